"""The cost of the Python package: benches/python.py PROGRAM, where the package of the same build is installed."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import multistab as ms
import numpy as np
from scipy import sparse

NEURONS = 100_000
CONNECTIONS = 2_000_000


def median_seconds(work: Callable[[], object], rounds: int) -> float:
    times = []
    for _ in range(rounds):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def run(*words: str | Path) -> None:
    subprocess.run(words, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def importing() -> None:
    alone = median_seconds(lambda: run(sys.executable, "-c", "import numpy"), 15)
    both = median_seconds(lambda: run(sys.executable, "-c", "import numpy, multistab"), 15)
    print(f"import multistab, beyond NumPy: {both - alone:.3f} s")


def reporting() -> None:
    """`cargo bench --bench report` times the same reports in the library."""
    network = ms.load("four-neurons")
    stimuli = iter(np.linspace(-5, 5, 500))
    seconds = median_seconds(lambda: network.set(E=next(stimuli)).report(method="exact"), 500)
    print(f"exact report of four-neurons at a new stimulus: {1e3 * seconds:.2f} ms")


def large_matrix(program: str) -> None:
    rng = np.random.default_rng(0)
    matrix = sparse.random_array((NEURONS, NEURONS), density=CONNECTIONS / NEURONS**2, rng=rng)
    matrix.data = rng.integers(1, 30, matrix.nnz).astype(float)
    from_memory = median_seconds(lambda: ms.from_matrix(matrix, rows="sources", spread=0.3), 3)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "edges.csv"
        np.savetxt(file, np.c_[matrix.row, matrix.col, matrix.data], "%d", ",", header="pre,post,weight", comments="")
        from_file = median_seconds(lambda: run(program, "import", file, "--spread", "0.3"), 3)
    print(f"{NEURONS:,} neurons: {from_memory:.2f} s from a sparse matrix, {from_file:.2f} s by `import` from a file")


if __name__ == "__main__":
    importing()
    reporting()
    large_matrix(sys.argv[1])
