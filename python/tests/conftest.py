import subprocess
import sys

import pytest


@pytest.fixture
def program(tmp_path, monkeypatch):
    """Runs the package's own `multistab` program in an empty folder, and returns what it prints."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        words = [sys.executable, "-m", "multistab", *line.split()]
        return subprocess.run(words, capture_output=True, text=True, check=True).stdout

    return run
