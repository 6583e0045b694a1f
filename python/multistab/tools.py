"""What needs no network: permanents, and the number of threads."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from . import _native
from .messages import InputError
from .options import whole
from .weights import real_array

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class Permanent(NamedTuple):
    """A permanent. Its `log10` holds where its `value` overflows."""

    value: float
    log10: float
    relative_error: float


def permanent(
    matrix: ArrayLike, *, rows: Sequence[int] | None = None, columns: Sequence[int] | None = None
) -> Permanent:
    """The permanent of a square matrix, or of homogeneous blocks with the heights `rows` and the widths `columns`."""
    entries = real_array("matrix", matrix)
    if entries.ndim != 2:
        raise InputError(f"`matrix` must have two dimensions, but has the shape {entries.shape}")
    blocks = None
    if rows is not None and columns is not None:
        blocks = ([whole("rows", size) for size in rows], [whole("columns", size) for size in columns])
    elif rows is not None or columns is not None:
        raise InputError("`rows` and `columns` go together; give both, or neither")
    return Permanent(*_native.permanent(entries.tolist(), blocks))


def threads(number: int | None = None) -> int:
    """The number of threads, after setting it to any `number`. The default is what this process is allowed."""
    return _native.threads(None if number is None else whole("number", number, 1, 1024))
