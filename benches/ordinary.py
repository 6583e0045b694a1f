"""Times default commands on networks that neuroscientists write, as shares of the NumPy baseline.

    cargo build --release && python3 benches/ordinary.py [ROUNDS]

It needs NumPy and SciPy. multistab is timed as a whole process on two threads, and the baseline
by its computation of the exact values of mixed-12 on one.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = ROOT / "target/release/multistab"

DEFAULT_ROUNDS = 3

EXACT = "--method exact --quantities p_here"
# Questions beyond the full list, about the networks in tests/cases.
QUESTIONS = [
    f"report constant-4.toml {EXACT} --top 1",
    f"report narrow-6.toml {EXACT} --top 2",
    f"report ordinary-6.toml {EXACT} --top 5",
    f"report modules-40.toml {EXACT} --top 20",
    f"report teams-24-random.toml {EXACT} --above 0.001",
    f"report line-300-random.toml {EXACT} --top 1",
    f"report rivals.toml {EXACT}",
    "dynamics line-300.toml --periods 1 --top 1",
    "cycles cycles-12.toml --method exact --top 2",
    "diagram dense-21.toml --x P0=-3:3:7 --y none",
    "diagram rivals.toml --x Q=2:15:14 --y C=-0.5:0.5:11",
]

Matrix = list[list[float]]


@dataclass
class Population:
    name: str
    size: int
    stimulus: str
    threshold: float = 1


def network_text(
    stimuli: dict[str, float],
    populations: list[Population],
    distribution: str,
    **keys: float | Matrix,
) -> str:
    """A network file with one block of connections, whose keys are given by population."""
    lines = ["[stimuli]"]
    lines += [f"{name} = {value}" for name, value in stimuli.items()]
    for population in populations:
        lines += [
            "[[population]]",
            f"name = '{population.name}'",
            f"size = {population.size}",
            f"threshold = {population.threshold}",
            f"stimulus = '{population.stimulus}'",
            "autapse = false",
        ]
    lines += ["[[connection]]", f"distribution = '{distribution}'"]
    lines += [f"{key} = {value}" for key, value in keys.items()]
    return "\n".join(lines)


def excitatory_and_inhibitory(neurons: int, threshold: float = 1) -> list[Population]:
    inhibitory = neurons // 5
    return [
        Population("E", neurons - inhibitory, "E", threshold),
        Population("I", inhibitory, "I", threshold),
    ]


def lognormal(neurons: int) -> str:
    """Sparse lognormal weights whose standard deviation is 1.2 times the mean."""
    return network_text(
        {"E": 1.5, "I": 1},
        excitatory_and_inhibitory(neurons),
        "lognormal",
        probability=[[0.116, 0.4], [0.4, 0.4]],
        mean=[[0.77, -1]] * 2,
        sd=[[0.92, 1.2]] * 2,
    )


def wide_lognormal() -> str:
    """Sparse lognormal weights whose standard deviation is twice the mean."""
    return network_text(
        {"E": 1.5, "I": 1},
        excitatory_and_inhibitory(1000),
        "lognormal",
        probability=0.1,
        mean=[[0.5, -2]] * 2,
        sd=[[1, 4]] * 2,
    )


def constant() -> str:
    """Sparse constant weights, with inhibition five times as strong as excitation."""
    return network_text(
        {"E": 21, "I": 21},
        excitatory_and_inhibitory(1000, threshold=20),
        "constant",
        probability=0.1,
        value=[[0.1, -0.5]] * 2,
    )


def four_types() -> str:
    """Pyramidal cells and three kinds of interneuron."""
    mean = [
        [0.4, -0.8, -0.5, -0.1],
        [0.8, -0.7, -0.4, -0.1],
        [0.3, -0.1, -0.1, -0.4],
        [0.5, -0.2, -0.4, -0.1],
    ]
    return network_text(
        {"drive": 2, "mod": 1.2},
        [
            Population("E", 800, "drive"),
            Population("PV", 100, "drive"),
            Population("SST", 50, "mod"),
            Population("VIP", 50, "mod"),
        ],
        "normal",
        probability=[
            [0.1, 0.6, 0.6, 0],
            [0.45, 0.5, 0.6, 0],
            [0.35, 0, 0, 0.5],
            [0.1, 0.1, 0.45, 0],
        ],
        mean=mean,
        sd=[[abs(entry) / 4 for entry in row] for row in mean],
    )


def clusters(count: int) -> str:
    """Excitatory clusters that compete through one inhibitory population."""

    def matrix(within: float, between: float, e_from_i: float, i_from_e: float, i_from_i: float) -> Matrix:
        rows = [[between] * count + [e_from_i] for _ in range(count)]
        for index, row in enumerate(rows):
            row[index] = within
        return rows + [[i_from_e] * count + [i_from_i]]

    excitatory = [Population(f"E{index}", 80, "E") for index in range(count)]
    return network_text(
        {"E": 1.1, "I": 1},
        [*excitatory, Population("I", 400, "I")],
        "constant",
        probability=matrix(0.5, 0.18, 0.5, 0.5, 0.5),
        value=matrix(0.046, 0.024, -0.045, 0.014, -0.057),
    )


def write_networks(folder: Path) -> dict[str, str]:
    """Each network's name, and its argument on the command line."""
    texts = {
        "lognormal-100": lognormal(100),
        "lognormal-10000": lognormal(10_000),
        "lognormal-wide-1000": wide_lognormal(),
        "constant-1000": constant(),
        "four-types-1000": four_types(),
        "clusters-20": clusters(20),
    }
    arguments = {}
    for name, text in texts.items():
        path = folder / f"{name}.toml"
        path.write_text(text)
        arguments[name] = str(path)
    return arguments | {"clusters-5": "clusters-5", "brunel": "brunel"}


def time_baseline() -> float:
    command = [sys.executable, "benches/baseline.py", "exact", "networks/mixed-12.toml"]
    one_core = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    output = subprocess.check_output(command, cwd=ROOT, env=one_core)
    return json.loads(output)["seconds"]


def time_multistab(*arguments: str) -> float:
    command = [str(PROGRAM), *arguments, "--format", "json", "--threads", "2"]
    began = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    return time.perf_counter() - began


def main(rounds: int) -> None:
    baseline = median(time_baseline() for _ in range(rounds))

    def cell(*arguments: str) -> str:
        seconds = median(time_multistab(*arguments) for _ in range(rounds))
        return f"{seconds:.2f} s, {seconds / baseline:.2f}"

    print(f"The baseline takes {baseline:.2f} s.\n")
    print("| Network | `report --top 20` | `diagram` |")
    print("| --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        networks = write_networks(Path(folder))
        for name, network in networks.items():
            report = cell("report", network, "--top", "20")
            diagram = cell("diagram", network)
            print(f"| {name} | {report} | {diagram} |", flush=True)
        every_class = cell("report", networks["constant-1000"], "--method", "exact")
        print(f"\nAll quantities of all classes of constant-1000: {every_class}")

    print("\n| Question | Time |")
    print("| --- | --- |")
    for question in QUESTIONS:
        command, case, *options = question.split()
        timed = cell(command, str(ROOT / "tests/cases" / case), *options)
        print(f"| `{question.replace(f' {EXACT}', '')}` | {timed} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else DEFAULT_ROUNDS)
