"""Times outcomes, screens and observations, each beside what it is compared with.

    cargo build --release && python3 benches/questions.py [PROGRAM]

It needs NumPy and SciPy. multistab is timed as a whole process on two threads, and NumPy by its computation on one.
peer_maboss.py has the comparison with MaBoSS.
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import numpy as np
from ordinary import PROGRAM, ROOT, time_baseline

TEAMS = ROOT / "tests/cases/teams-22.toml"
TERNARY = ROOT / "tests/cases/ternary-11.toml"

# A command is repeated for this long, up to five times, and its median counts.
PATIENCE_SECONDS = 1
MAX_ROUNDS = 5

# The yeast's cell cycle, from its start to the stationary G1 state.
CELL_CYCLE = [
    "10001000100",
    "01101000100",
    "01111000100",
    "01110000000",
    "01110001000",
    "01110001011",
    "00010011011",
    "00000110011",
    "00000110111",
    "00000110101",
    "00001110100",
    "00001100100",
    "00001000100",
    "00001000100",
]
# One of the worm's likeliest stationary states, and its response to a touch.
WORM_STATE = "LegacyBodyWallMuscles,RMDDR,RMDVL"
WORM_RESPONSE = "--from ALM*,AVM --readout backward=AVAL,AVAR"

# It never settles, so the number of flips follows the number of neurons and the time.
RESTLESS = """
spins = true
update = "async"

[[population]]
name = "all"
size = {neurons}

[[connection]]
indegree = {degree}
distribution = "normal"
mean = 0
sd = 1
"""


@dataclass
class Cost:
    seconds: float
    megabytes: float


@dataclass
class Comparison:
    what: str
    measured: float
    against: str
    reference: float
    goal: str
    unit: str = "s"

    def row(self) -> str:
        measured = f"{rounded(self.measured)} {self.unit}"
        reference = f"{self.against}: {rounded(self.reference)} {self.unit}"
        return f"| {self.what} | {measured} | {reference} | {rounded(self.measured / self.reference)} | {self.goal} |"


def rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


@dataclass
class Program:
    path: Path

    def run(self, command: str, network: str | Path, options: str) -> Cost:
        words = [str(self.path), command, str(network), *options.split(), "--format", "json", "--threads", "2"]
        began = time.perf_counter()
        process = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        if status != 0:
            raise SystemExit(f"this failed: {' '.join(words)}")
        return Cost(seconds, usage.ru_maxrss * 1024 / 1e6)  # Linux counts in KiB.

    def seconds(self, command: str, network: str | Path, options: str = "") -> float:
        times: list[float] = []
        while sum(times) < PATIENCE_SECONDS and len(times) < MAX_ROUNDS:
            times.append(self.run(command, network, options).seconds)
        return median(times)


def default_outcomes(program: Program, baseline: float) -> Iterator[Comparison]:
    for name in sorted(file.stem for file in (ROOT / "networks").glob("*.toml")):
        yield Comparison(f"`outcomes {name}`", program.seconds("outcomes", name), "baseline", baseline, "≤ 1")


def growth(program: Program) -> Iterator[Comparison]:
    with tempfile.TemporaryDirectory() as folder:
        network = Path(folder) / "restless.toml"

        def cost(neurons: int, degree: int, horizon: int) -> Cost:
            network.write_text(RESTLESS.format(neurons=neurons, degree=degree))
            return program.run("outcomes", network, f"--method sampled --realizations 2 --starts 1 --horizon {horizon}")

        small = cost(neurons=20_000, degree=40, horizon=10)
        larger = {
            "neurons": cost(neurons=200_000, degree=40, horizon=10),
            "degree": cost(neurons=20_000, degree=400, horizon=10),
            "horizon": cost(neurons=20_000, degree=40, horizon=100),
        }
    against = "20,000 neurons of degree 40"
    for name, large in larger.items():
        what = f"`outcomes` at ten times the {name}"
        memory_goal = "about 1" if name == "horizon" else "≤ 10"
        yield Comparison(f"{what}, time", large.seconds, against, small.seconds, "about 10")
        yield Comparison(f"{what}, memory", large.megabytes, against, small.megabytes, memory_goal, "MB")


def screens(program: Program, baseline: float) -> Iterator[Comparison]:
    clamps = program.seconds("screen", TEAMS)
    yield Comparison("All 44 clamps of teams-22", clamps, "baseline", baseline, "≤ 1, aim 0.1")

    exact = f"--state {WORM_STATE} --method exact"
    cuts = program.seconds("screen", "worm", f"{exact} --each cut --measure p_here")
    single = program.seconds("report", "worm", f"{exact} --quantities p_here")
    yield Comparison("Exact `p_here` under each of the worm's 2,386 cuts", cuts, "one evaluation", single, "≤ 10")

    knockouts = program.seconds("screen", "worm", f"{WORM_RESPONSE} --each off --realizations 200")
    yield Comparison("The worm's 303 knock-outs, 200 realizations", knockouts, "baseline", baseline, "≤ 5")


def rejection_rate(networks: int) -> float:
    """How many networks of ternary-11 that make the cell cycle NumPy draws in a second, row by row."""
    rng = np.random.default_rng(0)
    states = np.array([[int(bit) for bit in state] for state in CELL_CYCLE], dtype=np.float32)
    before, active_next = states[:-1], states[1:] == 1
    neurons = states.shape[1]
    weights = np.empty((networks, neurons, neurons), dtype=np.float32)

    began = time.perf_counter()
    for neuron in range(neurons):
        found = 0
        while found < networks:
            # Each column is a candidate for the neuron's row of weights.
            candidates = rng.integers(-1, 2, size=(neurons, 4_096), dtype=np.int16).astype(np.float32)
            # Inputs are whole numbers, so half a unit towards the present value makes a tie keep it.
            fires = before @ candidates > 0.5 - before[:, [neuron]]
            fitting = candidates.T[(fires == active_next[:, [neuron]]).all(axis=0)][: networks - found]
            weights[found : found + len(fitting), neuron] = fitting
            found += len(fitting)
    return networks / (time.perf_counter() - began)


def rejection_rate_on_one_core(networks: int) -> float:
    """Threads only slow such small products down, and BLAS reads their number when a process loads it."""
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(rejection_rate, (networks,))


def observations(program: Program, baseline: float) -> Iterator[Comparison]:
    networks = 10_000
    seconds = program.seconds("weights", TERNARY, f"--given-path {'/'.join(CELL_CYCLE)} --realizations {networks}")
    yield Comparison("10,000 networks that make the yeast's cycle", seconds, "baseline", baseline, "≤ 1")
    in_numpy = rejection_rate_on_one_core(networks)
    yield Comparison("The same, as a rate", networks / seconds, "rejection in NumPy", in_numpy, "aim ≥ 100", "a second")

    def each_worm(options: str) -> float:
        """Microseconds for one more realization, without the cost of starting."""
        few, many = 1_000, 11_000
        sampled = f"--state {WORM_STATE} --quantities p_here --method sampled {options} --realizations"
        times = [program.seconds("report", "worm", f"{sampled} {count}") for count in (few, many)]
        return 1e6 * (times[1] - times[0]) / (many - few)

    given = each_worm(f"--given {WORM_STATE}")
    yield Comparison("A realization of the worm given a likely state", given, "a plain one", each_worm(""), "≤ 3", "µs")


def main(program: Program) -> None:
    baseline = time_baseline()
    print("| Job | Measured | Compared with | Ratio | Goal |")
    print("| --- | --- | --- | --- | --- |")
    parts = [
        default_outcomes(program, baseline),
        growth(program),
        screens(program, baseline),
        observations(program, baseline),
    ]
    for part in parts:
        for comparison in part:
            print(comparison.row(), flush=True)


if __name__ == "__main__":
    main(Program(Path(sys.argv[1]) if len(sys.argv) > 1 else PROGRAM))
