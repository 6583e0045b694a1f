"""Time and peak memory at ten times the realizations, the population sizes and the diagram points.

Run it as `cargo build --release && python3 benches/growth.py`.
"""

import os
import random
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = ROOT / "target/release/multistab"


@dataclass
class Job:
    name: str
    command: Callable[[int], str]  # for a size
    stated_size: int
    larger_size: int  # for ten times the work


def measure(command: str) -> str:
    """The command may end in `> FILE`, to keep its output."""
    command, _, output = command.partition(" > ")
    arguments = [str(PROGRAM), *command.split(), "--threads", "2"]
    if not output:
        arguments += ["--format", "json"]
    with open(output or os.devnull, "w") as file:
        began = time.perf_counter()
        process = subprocess.Popen(arguments, stdout=file, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    seconds = time.perf_counter() - began
    megabytes = usage.ru_maxrss * 1024 / 1e6  # Linux counts in KiB.
    return f"{seconds:.3g} s, {megabytes:.0f} MB"


def write_large_ei(folder: Path, excitatory: int) -> Path:
    """Writes large-ei with this many excitatory neurons, and a quarter as many inhibitory ones."""
    source = (ROOT / "networks/large-ei.toml").read_text()
    source = source.replace("size = 160", f"size = {excitatory // 4}")
    source = source.replace("size = 640", f"size = {excitatory}")
    path = folder / f"{excitatory}.toml"
    path.write_text(source)
    return path


def write_edge_list(folder: Path, neurons: int) -> Path:
    """Writes a random network in which each neuron has 20 sources, all with different weights."""
    rng = random.Random(0)
    path = folder / f"edges-{neurons}.csv"
    with path.open("w") as file:
        file.write("source,target,weight\n")
        for target in range(neurons):
            for source in rng.sample(range(neurons), 20):
                file.write(f"n{source},n{target},{rng.gauss(0, 1):.6f}\n")
    return path


def plane(columns: int) -> str:
    return f"--x E=-10:10:{columns} --y I=-10:10:100"


def jobs(folder: Path) -> list[Job]:
    def all_classes(excitatory: int) -> str:
        return f"report {write_large_ei(folder, excitatory)}"

    def one_class(excitatory: int) -> str:
        return f"{all_classes(excitatory)} --state E={excitatory * 3 // 8},I={excitatory // 8}"

    def sparse(neurons: int) -> Path:
        return folder / f"sparse-{neurons}.toml"

    def import_sparse(neurons: int) -> str:
        edges = write_edge_list(folder, neurons)
        return f"import {edges} --spread 0.3 --threshold 0.5 > {sparse(neurons)}"

    return [
        Job(
            "mixed-12, exact and 100,000 realizations",
            lambda n: f"report mixed-12 --realizations {n}",
            stated_size=100_000,
            larger_size=1_000_000,
        ),
        Job(
            "mixed-20, all states sampled 500 times",
            lambda n: f"report mixed-20 --method sampled --top 20 --realizations {n}",
            stated_size=500,
            larger_size=5_000,
        ),
        Job(
            "One class of 8,000 neurons, exact",
            lambda n: f"{one_class(n)} --method exact",
            stated_size=6_400,
            larger_size=64_000,
        ),
        Job(
            "The same, 1,000 realizations",
            lambda n: f"{one_class(n)} --method sampled --realizations 1000",
            stated_size=6_400,
            larger_size=64_000,
        ),
        # The number of classes grows as the square of the size.
        Job(
            "`p_here` of all 103,201 classes",
            lambda n: f"{all_classes(n)} --method exact --quantities p_here --top 20",
            stated_size=640,
            larger_size=2_040,
        ),
        Job(
            "Expected diagram of mixed-12, 10,000 points",
            lambda n: f"diagram mixed-12 --kind expected --method exact {plane(n)}",
            stated_size=100,
            larger_size=1_000,
        ),
        Job(
            "Its sampled `none` diagram",
            lambda n: f"diagram mixed-12 --kind none {plane(n)}",
            stated_size=100,
            larger_size=1_000,
        ),
        Job(
            "Importing 10,000 neurons with 200,000 connections",
            import_sparse,
            stated_size=10_000,
            larger_size=100_000,
        ),
        Job(
            "Exact `p_here` of a state with half of them active",
            lambda n: f"report {sparse(n)} --state all={n // 2} --method exact --quantities p_here",
            stated_size=10_000,
            larger_size=100_000,
        ),
        Job(
            "200 steps from that state, with 8 more starts and the search",
            lambda n: f"dynamics {sparse(n)} --from all={n // 2}",
            stated_size=10_000,
            larger_size=100_000,
        ),
    ]


def main() -> None:
    print("| Job | As stated | Ten times as much |")
    print("| --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for job in jobs(Path(folder)):
            stated = measure(job.command(job.stated_size))
            larger = measure(job.command(job.larger_size))
            print(f"| {job.name} | {stated} | {larger} |", flush=True)


if __name__ == "__main__":
    main()
