"""What commands return."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import _native
from .messages import InputError, with_keywords

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray
    from scipy import sparse

    Floats = NDArray[np.float64]

_MAX_LINES = 40


def floats(buffer: bytearray) -> Floats:
    """The array that some bytes hold. NumPy is imported only now, so that the program starts without it."""
    import numpy as np

    return np.frombuffer(buffer, dtype=np.float64)


class Result:
    """A command's result. Each key of its JSON is an attribute, as in `report.expected_states`."""

    _FORMS = ("_json", "_text", "_svg", "_columns")

    def __init__(self, reply: _native.Reply) -> None:
        self._reply = reply

    @cached_property
    def _json(self) -> str:
        return self._reply.json()

    @cached_property
    def _text(self) -> str:
        return self._reply.text()

    @cached_property
    def _svg(self) -> str | None:
        return self._reply.svg()

    @cached_property
    def _columns(self) -> list[tuple[str, bytearray | list[Any]]]:
        return self._reply.columns()

    @cached_property
    def _keys(self) -> dict[str, Any]:
        return self.to_dict()

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--format json`."""
        keys: dict[str, Any] = json.loads(self._json)
        return keys

    @property
    def columns(self) -> dict[str, Floats | list[Any]]:
        """The columns of the command's CSV, which need no pandas. An unknown number is NaN."""
        return dict(self._arrays())

    def _arrays(self) -> list[tuple[str, Floats | list[Any]]]:
        return [
            (name, floats(cells).copy() if isinstance(cells, bytearray) else list(cells))
            for name, cells in self._columns
        ]

    @cached_property
    def table(self) -> pd.DataFrame:
        """The command's CSV as a data frame. States stay strings."""
        try:
            import pandas as pd
        except ImportError as error:
            raise ImportError("`table` needs pandas; install it, or use `columns`") from error
        names, columns = zip(*self._arrays(), strict=True)
        # Two columns can have one name, as when a stimulus is called `exact`.
        return pd.DataFrame(dict(enumerate(columns))).set_axis(list(names), axis="columns")

    @property
    def figure(self) -> Figure:
        """What the keyword `output` draws."""
        if self._svg is None:
            raise InputError("this result has no figure")
        return Figure(self._svg)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._keys:
            raise AttributeError(f"the result has no key `{name}`")
        return self._keys[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._keys]

    def __getstate__(self) -> dict[str, Any]:
        return {form: getattr(self, form) for form in self._FORMS}

    def __repr__(self) -> str:
        lines = with_keywords(self._text).splitlines()
        if len(lines) > _MAX_LINES:
            lines[_MAX_LINES:] = [f"and {len(lines) - _MAX_LINES:,} more lines"]
        return "\n".join(lines)


class Diagram(Result):
    """A map over stimuli or parameters. A notebook shows its figure.

    `x` and `y` are the values along the axes. Each method's grid, such as `exact` or `sampled`, is an array with a row
    for each `y`, or with one dimension for a curve.
    """

    def __getattr__(self, name: str) -> Any:
        import numpy as np

        value = super().__getattr__(name)
        if name in ("x", "y") and value is not None:
            return np.array(value["values"], dtype=float)
        if isinstance(value, list) and value and isinstance(value[0], list):
            return np.array(value if self._keys["y"] else value[0], dtype=float)
        return value

    def _repr_svg_(self) -> str | None:
        return self._svg


@dataclass(frozen=True)
class Figure:
    """A picture, which a notebook shows."""

    svg: str = field(repr=False)

    def _repr_svg_(self) -> str:
        return self.svg


@dataclass(frozen=True, eq=False)
class Realization:
    """One draw of all weights and thresholds."""

    number: int
    seed: int
    thresholds: Floats = field(repr=False)
    #: A row for each connection that is present: its target, its source and its weight.
    connections: Floats = field(repr=False)

    @cached_property
    def weights(self) -> Floats:
        """The matrix J. Rows are targets."""
        import numpy as np

        targets, sources, values = self.connections.T
        weights = np.zeros((len(self.thresholds),) * 2)
        weights[targets.astype(int), sources.astype(int)] = values
        return weights

    @cached_property
    def sparse_weights(self) -> sparse.csr_array:
        """The same for a large network. It needs SciPy."""
        from scipy import sparse

        targets, sources, values = self.connections.T
        places = (targets.astype(int), sources.astype(int))
        return sparse.csr_array((values, places), shape=(len(self.thresholds),) * 2)
