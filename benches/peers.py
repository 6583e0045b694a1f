"""Times multistab beside its peers, in turns, and prints the table of docs/performance.md.

    python3 benches/peers.py [ROUNDS]

It needs NumPy, SciPy and thewalrus. multistab is timed as a whole process, and a peer by its computation alone.
"""
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

os.environ.update(dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"], "1"))

import numpy as np
import thewalrus

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = ROOT / "target/release/multistab"


@dataclass
class Race:
    work: str
    peer: Callable[[], float]  # seconds for as much work as the command does
    command: str


def seconds(run: Callable[[], object]) -> float:
    began = time.perf_counter()
    run()
    return time.perf_counter() - began


def ours(command: str, threads: int) -> float:
    words = [str(PROGRAM), *command.split(), "--format", "json", "--threads", str(threads)]
    return seconds(lambda: subprocess.run(words, check=True, stdout=subprocess.DEVNULL))


def baseline(command: str, *more: str) -> dict[str, Any]:
    words = [sys.executable, ROOT / "benches/baseline.py", command, ROOT / "networks/mixed-12.toml", *more]
    return json.loads(subprocess.check_output(words))


def sample_class(realizations: int) -> tuple[float, ...]:
    """The mean bifurcation points of class E=240, I=80 of large-ei, with every weight drawn."""
    rng, sizes = np.random.default_rng(0), np.array([640, 160])
    group = np.repeat([0, 1], sizes)
    p, mu, sigma = (np.array(m) for m in ([[0.7, 0.9], [1, 0.8]], [[11, -8], [5, -10]], [[0.8, 0.6], [0.7, 0.9]]))
    scale = np.sqrt((sigma**2 / sizes + (mu / sizes) ** 2 * (p - 1)) / 2)
    p, mean, scale = (m[np.ix_(group, group)] for m in (p, mu / sizes, scale))
    np.fill_diagonal(p, 0)
    active, sums = np.concatenate([np.arange(640) < 240, np.arange(160) < 80]), np.zeros((2, 2))
    for _ in range(realizations):
        critical = np.where(group == 0, 3, 0) - (rng.laplace(mean, scale) * (rng.random(p.shape) < p)) @ active
        sums += [[critical[active & (group == g)].max(), critical[~active & (group == g)].min()] for g in (0, 1)]
    return tuple(sums.ravel() / realizations)


def races(folder: Path) -> list[Race]:
    matrix = np.random.default_rng(0).random((24, 24))
    np.savetxt(folder / "matrix.csv", matrix, delimiter=",")
    thewalrus.perm(matrix[:8, :8].copy(), method="bbfg")  # compiles it
    latest = [0.0]

    def exact() -> float:
        latest[0] = baseline("exact")["seconds"]
        return latest[0]

    p_here = "--method exact --quantities p_here --top 20"
    return [
        Race(
            "Sample all states of mixed-12, 200,000 times",
            lambda: 40 * baseline("sample", "5000")["seconds"],
            "report mixed-12 --method sampled --realizations 200000",
        ),
        Race("Exact values of mixed-12", exact, "report mixed-12 --method exact"),
        Race("Exact `p_here` of mixed-20", lambda: latest[0], f"report mixed-20 {p_here}"),
        Race("Exact `p_here` of large-ei", lambda: latest[0], f"report large-ei {p_here}"),
        Race(
            "Sample one class of large-ei, 20,000 times",
            lambda: 400 * seconds(lambda: sample_class(50)),
            "report large-ei --method sampled --state E=240,I=80 --realizations 20000",
        ),
        Race(
            "Permanent of a 24×24 matrix",
            lambda: seconds(lambda: thewalrus.perm(matrix, method="bbfg")),
            f"permanent {folder / 'matrix.csv'}",
        ),
    ]


def check_agreement() -> None:
    """A race means nothing unless both sides compute the same thing."""
    command = [str(PROGRAM), "report", "mixed-12", "--method", "exact", "--format", "json"]
    theirs = baseline("exact")
    for row in json.loads(subprocess.check_output(command))["rows"]:
        assert all(abs(row["exact"][key] - theirs[key][int(row["state"], 2)]) < 2e-5 for key in ("p_here", "p_any"))


def main(rounds: int) -> None:
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    check_agreement()
    with tempfile.TemporaryDirectory() as folder:
        all_races = races(Path(folder))
        times: dict[str, list[list[float]]] = {race.work: [] for race in all_races}
        for race in all_races * rounds:
            peer = race.peer()
            times[race.work].append([peer, *(statistics.median(ours(race.command, t) for _ in range(3)) for t in (2, 1))])
    print("| Work | Peer | Two cores | Ratio (range) | One core | Ratio |\n| --- | --- | --- | --- | --- | --- |")
    for work, rows in times.items():
        (peer, two, one), ratios = np.median(rows, 0), np.array([[r[0] / r[1], r[0] / r[2]] for r in rows])
        (on_two, on_one), low, high = np.median(ratios, 0), ratios[:, 0].min(), ratios[:, 0].max()
        print(f"| {work} | {peer:.3g} s | {two:.3g} s | {on_two:.3g}× ({low:.3g} to {high:.3g}) | {one:.3g} s | {on_one:.3g}× |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 5)
