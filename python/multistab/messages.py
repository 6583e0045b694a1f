"""Errors, warnings and progress, in the words of Python."""

from __future__ import annotations

import contextlib
import keyword
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from types import FrameType

Listener = Callable[[int, int, str], object]

# A flag, also as the parser of the command line quotes it: '--top <K>'.
_FLAG = re.compile(r"'--([a-z][a-z-]*)(?: [^']*)?'|(?<![\w+`-])--([a-z][a-z-]*)(?: <[^>]*>)?")


class InputError(ValueError):
    """A file, an array or a keyword is wrong, or asks for more than can be done."""


class MultistabWarning(UserWarning):
    """A note on a result, such as that a list is partial."""


def with_keywords(message: str) -> str:
    """A message of the program, with keywords in place of its flags."""

    def as_keyword(flag: re.Match[str]) -> str:
        name = (flag[1] or flag[2]).replace("-", "_")
        return f"`{name}_`" if keyword.iskeyword(name) else f"`{name}`"

    return _FLAG.sub(as_keyword, message)


def exception(message: str, is_input: bool) -> Exception:
    """What an error of the library is raised as."""
    kind = InputError if is_input else OSError
    return kind(with_keywords(message))


def warn(remark: str) -> None:
    """Issues a remark as a warning about the first line outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        level += 1
    text = re.sub(r"^(note|[wW]arning): ", "", remark)
    warnings.warn(with_keywords(text), MultistabWarning, stacklevel=level)


@contextlib.contextmanager
def listening(progress: bool | Listener) -> Iterator[Listener | None]:
    """Whoever hears of the progress: nobody, the caller's function, or a line on standard error."""
    if callable(progress) or not progress:
        yield progress or None
        return
    width = 0

    def show(done: int, total: int, unit: str) -> None:
        nonlocal width
        line = f"{done:,} / {total:,} {unit}".ljust(width)
        width = len(line)
        print(f"\r{line}", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if width:
            print("\r" + " " * width + "\r", end="", file=sys.stderr, flush=True)
