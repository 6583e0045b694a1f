"""Time and peak memory at ten times the realizations, the population sizes and the diagram points.

    cargo build --release && python3 benches/growth.py
"""
import os
import subprocess
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = ROOT / "target/release/multistab"


def measure(command: str) -> str:
    began = time.perf_counter()
    words = [str(PROGRAM), *command.split(), "--threads", "2", "--format", "json"]
    _, status, usage = os.wait4(subprocess.Popen(words, stdout=subprocess.DEVNULL).pid, 0)
    assert status == 0, command
    return f"{time.perf_counter() - began:.3g} s, {usage.ru_maxrss * 1024 / 1e6:.0f} MB"


def main(folder: Path) -> None:
    source = (ROOT / "networks/large-ei.toml").read_text()

    def sized(excitatory: int) -> Path:
        path = folder / f"{excitatory}.toml"
        path.write_text(source.replace("size = 160", f"size = {excitatory // 4}").replace("size = 640", f"size = {excitatory}"))
        return path

    def one_class(size: int, options: str) -> str:
        return f"report {sized(size)} --state E={size * 3 // 8},I={size // 8} {options}"

    def plane(points: int) -> str:
        return f"--x E=-10:10:{points} --y I=-10:10:100"

    jobs = {
        "mixed-12, exact and 100,000 realizations": [f"report mixed-12 --realizations {n}" for n in (10**5, 10**6)],
        "mixed-20, all states sampled 500 times": [f"report mixed-20 --method sampled --top 20 --realizations {n}" for n in (500, 5000)],
        "One class of 8,000 neurons, exact": [one_class(n, "--method exact") for n in (6400, 64000)],
        "The same, 1,000 realizations": [one_class(n, "--method sampled --realizations 1000") for n in (6400, 64000)],
        "`p_here` of all 103,201 classes": [f"report {sized(n)} --method exact --quantities p_here --top 20" for n in (640, 2040)],
        "Expected diagram of mixed-12, 10,000 points": [f"diagram mixed-12 --kind expected --method exact {plane(n)}" for n in (100, 1000)],
        "Its sampled `none` diagram": [f"diagram mixed-12 --kind none {plane(n)}" for n in (100, 1000)],
    }
    print("| Job | As stated | Ten times as much |\n| --- | --- | --- |")
    for name, commands in jobs.items():
        print(f"| {name} | {' | '.join(map(measure, commands))} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
