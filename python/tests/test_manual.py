"""The examples of the manual and of the docstrings run, and what they assert holds."""

import doctest
import re
from pathlib import Path

import multistab
import pytest

MANUAL = (Path(__file__).parents[2] / "docs" / "python.md").read_text()
EXAMPLES = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)


@pytest.mark.parametrize("number", range(len(EXAMPLES)))
def test_an_example_of_the_manual(number):
    assert "assert" in EXAMPLES[number]
    exec(EXAMPLES[number], {})


def test_the_example_of_the_package():
    outcome = doctest.testmod(multistab)
    assert outcome.attempted and not outcome.failed
