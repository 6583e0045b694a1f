"""Times multistab beside its peers, in turns, and prints the table of docs/performance.md.

    python3 benches/peers.py [ROUNDS]

It needs NumPy, SciPy and thewalrus. multistab is timed as a whole process, and a peer by its
computation alone.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import Any

# The peers run on one core. Their libraries read these variables when they are imported.
os.environ["OMP_NUM_THREADS"] = "1"
os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["NUMBA_NUM_THREADS"] = "1"

import numpy as np
import thewalrus

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = ROOT / "target/release/multistab"

DEFAULT_ROUNDS = 5
RUNS_PER_ROUND = 3
# Twice the error of the baseline's lattice.
TOLERANCE = 2e-5


@dataclass
class Timing:
    """The seconds of one round."""

    peer: float
    two_cores: float
    one_core: float


@dataclass
class Benchmark:
    name: str
    time_peer: Callable[[], float]  # seconds for as much work as the command does
    command: str
    timings: list[Timing] = field(default_factory=list)


def time_call(call: Callable[[], object]) -> float:
    began = time.perf_counter()
    call()
    return time.perf_counter() - began


def time_multistab(command: str, threads: int) -> float:
    """The median over a few runs."""
    arguments = [str(PROGRAM), *command.split(), "--format", "json", "--threads", str(threads)]

    def run() -> None:
        subprocess.run(arguments, check=True, stdout=subprocess.DEVNULL)

    return median(time_call(run) for _ in range(RUNS_PER_ROUND))


def run_baseline(method: str, *options: str) -> dict[str, Any]:
    script = str(ROOT / "benches/baseline.py")
    network = str(ROOT / "networks/mixed-12.toml")
    output = subprocess.check_output([sys.executable, script, method, network, *options])
    return json.loads(output)


def sample_class(realizations: int) -> tuple[float, ...]:
    """The mean bifurcation points of class E=240, I=80 of large-ei, with every weight drawn."""
    rng = np.random.default_rng(0)
    sizes = np.array([640, 160])
    probability = np.array([[0.7, 0.9], [1, 0.8]])
    mu = np.array([[11, -8], [5, -10]])
    sigma = np.array([[0.8, 0.6], [0.7, 0.9]])
    mean = mu / sizes
    variance = sigma**2 / sizes + mean**2 * (probability - 1)
    laplace_scale = np.sqrt(variance / 2)

    population = np.repeat([0, 1], sizes)
    by_neuron = np.ix_(population, population)
    probability = probability[by_neuron]
    mean = mean[by_neuron]
    laplace_scale = laplace_scale[by_neuron]
    np.fill_diagonal(probability, 0)
    threshold = np.where(population == 0, 3, 0)
    active = np.concatenate([np.arange(640) < 240, np.arange(160) < 80])

    sums = np.zeros((2, 2))
    for _ in range(realizations):
        weights = rng.laplace(mean, laplace_scale)
        weights *= rng.random(probability.shape) < probability
        critical = threshold - weights @ active
        for index in range(len(sizes)):
            members = population == index
            lower = critical[active & members].max()
            upper = critical[~active & members].min()
            sums[index] += [lower, upper]
    return tuple(sums.ravel() / realizations)


def benchmarks(folder: Path) -> list[Benchmark]:
    matrix = np.random.default_rng(0).random((24, 24))
    np.savetxt(folder / "matrix.csv", matrix, delimiter=",")
    thewalrus.perm(matrix[:8, :8].copy(), method="bbfg")  # The first call compiles it.

    # Three rows share one run of the exact baseline in each round.
    exact_seconds = 0.0

    def time_exact_baseline() -> float:
        nonlocal exact_seconds
        exact_seconds = run_baseline("exact")["seconds"]
        return exact_seconds

    # The sampling peers draw fewer realizations, and their time is scaled up.
    p_here = "--method exact --quantities p_here --top 20"
    return [
        Benchmark(
            "Sample all states of mixed-12, 200,000 times",
            lambda: 200_000 / 5_000 * run_baseline("sample", "5000")["seconds"],
            "report mixed-12 --method sampled --realizations 200000",
        ),
        Benchmark(
            "Exact values of mixed-12",
            time_exact_baseline,
            "report mixed-12 --method exact",
        ),
        Benchmark(
            "Exact `p_here` of mixed-20",
            lambda: exact_seconds,
            f"report mixed-20 {p_here}",
        ),
        Benchmark(
            "Exact `p_here` of large-ei",
            lambda: exact_seconds,
            f"report large-ei {p_here}",
        ),
        Benchmark(
            "Sample one class of large-ei, 20,000 times",
            lambda: 20_000 / 50 * time_call(lambda: sample_class(50)),
            "report large-ei --method sampled --state E=240,I=80 --realizations 20000",
        ),
        Benchmark(
            "Permanent of a 24×24 matrix",
            lambda: time_call(lambda: thewalrus.perm(matrix, method="bbfg")),
            f"permanent {folder / 'matrix.csv'}",
        ),
    ]


def check_agreement() -> None:
    """The times can be compared only if both sides compute the same thing."""
    command = [str(PROGRAM), "report", "mixed-12", "--method", "exact", "--format", "json"]
    report = json.loads(subprocess.check_output(command))
    baseline = run_baseline("exact")
    for row in report["rows"]:
        state = int(row["state"], 2)
        for quantity in ("p_here", "p_any"):
            assert abs(row["exact"][quantity] - baseline[quantity][state]) < TOLERANCE


def table_row(benchmark: Benchmark) -> str:
    """The medians over the rounds."""
    timings = benchmark.timings
    peer = median(timing.peer for timing in timings)
    two_cores = median(timing.two_cores for timing in timings)
    one_core = median(timing.one_core for timing in timings)
    ratios_on_two = [timing.peer / timing.two_cores for timing in timings]
    ratios_on_one = [timing.peer / timing.one_core for timing in timings]
    cells = [
        benchmark.name,
        f"{peer:.3g} s",
        f"{two_cores:.3g} s",
        f"{median(ratios_on_two):.3g}× ({min(ratios_on_two):.3g} to {max(ratios_on_two):.3g})",
        f"{one_core:.3g} s",
        f"{median(ratios_on_one):.3g}×",
    ]
    return f"| {' | '.join(cells)} |"


def main(rounds: int) -> None:
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    check_agreement()
    with tempfile.TemporaryDirectory() as folder:
        all_benchmarks = benchmarks(Path(folder))
        for _ in range(rounds):
            for benchmark in all_benchmarks:
                timing = Timing(
                    peer=benchmark.time_peer(),
                    two_cores=time_multistab(benchmark.command, threads=2),
                    one_core=time_multistab(benchmark.command, threads=1),
                )
                benchmark.timings.append(timing)
    print("| Work | Peer | Two cores | Ratio (range) | One core | Ratio |")
    print("| --- | --- | --- | --- | --- | --- |")
    for benchmark in all_benchmarks:
        print(table_row(benchmark))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else DEFAULT_ROUNDS)
