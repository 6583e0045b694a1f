"""Times the complete search beside CP-SAT on the same matrices, for docs/performance.md.

    cargo build --release && python3 benches/search.py [WORM.toml]

It needs NumPy and OR-Tools. WORM.toml is an imported connectome with one threshold and no
stimulus. multistab is timed as a whole process, and CP-SAT by its computation alone.
"""

import csv
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import tomllib
from peer_cpsat import stationary_states

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = ROOT / "target/release/multistab"

DENSE_THRESHOLD = 0.01
DENSE = f"""
[[population]]
name = "A"
size = 38
threshold = {DENSE_THRESHOLD}
autapse = false

[[connection]]
distribution = "normal"
mean = 0
sd = 1
"""
DENSE_MATRICES = 5
CENSUS_MATRICES = 20
CENSUS_REALIZATIONS = 2000
RUNS = 5


def search(network: Path, *options: object) -> tuple[float, dict[str, Any]]:
    """The seconds that the command takes, and its result."""
    command = [PROGRAM, "dynamics", network, "--periods", 1, "--format", "json", *options]
    began = time.perf_counter()
    output = subprocess.check_output([str(word) for word in command])
    return time.perf_counter() - began, json.loads(output)


def time_search(network: Path, *options: object) -> float:
    return median(search(network, *options)[0] for _ in range(RUNS))


def time_peer(network: Path, realization: int, threshold: float, folder: Path) -> float:
    """CP-SAT's seconds for one realization, after checking that both find the same states."""
    path = folder / "weights.csv"
    _, result = search(network, "--realization", realization, "--weights", path)
    with path.open() as file:
        rows = list(csv.reader(file))[1:]
    weights = np.array([row[1:] for row in rows], dtype=float)

    began = time.perf_counter()
    states = stationary_states(weights, threshold)
    seconds = time.perf_counter() - began
    assert result["periods"][0]["complete"]
    assert sorted(states) == sorted(attractor["states"][0] for attractor in result["attractors"])
    return seconds


def print_row(work: str, peer: float, two_cores: float, one_core: float) -> None:
    cells = [work, f"{peer:.3g} s"]
    for seconds in (two_cores, one_core):
        cells += [f"{1000 * seconds:.3g} ms", f"{peer / seconds:.0f}×"]
    print(f"| {' | '.join(cells)} |", flush=True)


def bench_dense(folder: Path) -> None:
    network = folder / "dense.toml"
    network.write_text(DENSE)
    for realization in range(DENSE_MATRICES):
        print_row(
            f"38 dense neurons, realization {realization}",
            time_peer(network, realization, DENSE_THRESHOLD, folder),
            time_search(network, "--realization", realization, "--threads", 2),
            time_search(network, "--realization", realization, "--threads", 1),
        )


def bench_census(network: Path, folder: Path) -> None:
    threshold = tomllib.loads(network.read_text())["population"][0]["threshold"]
    peer = [time_peer(network, number, threshold, folder) for number in range(CENSUS_MATRICES)]
    census = ["--realizations", CENSUS_REALIZATIONS, "--top", 0]
    print_row(
        f"Each realization in a census of {network.stem}",
        sum(peer) / len(peer),
        time_search(network, *census, "--threads", 2) / CENSUS_REALIZATIONS,
        time_search(network, *census, "--threads", 1) / CENSUS_REALIZATIONS,
    )


def main(connectomes: list[str]) -> None:
    print("| Work | CP-SAT | Two cores | Ratio | One core | Ratio |")
    print("| --- | --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        bench_dense(Path(folder))
        for connectome in connectomes:
            bench_census(Path(connectome), Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:])
