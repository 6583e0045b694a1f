"""Keywords as the options of a command, and their types."""

from __future__ import annotations

import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict

from .messages import InputError, Listener

if TYPE_CHECKING:
    from numpy.typing import NDArray

Path: TypeAlias = "str | os.PathLike[str]"
#: Bits, active counts or the names of active neurons, as text. An array of 0 and 1, or of spins, will do too.
State: TypeAlias = "str | Sequence[int] | NDArray[Any]"
#: States in order of time: a list, or text with slashes between them.
States: TypeAlias = "str | Sequence[State] | NDArray[Any]"
#: Names, populations and patterns such as `AV*`.
Neurons: TypeAlias = "str | Iterable[str | int]"
#: `("A", "B")` or `"A,B"` for the connection from A to B, or a list of such.
Cuts: TypeAlias = "str | tuple[str, str] | Iterable[str | tuple[str, str]]"
#: A stimulus or a parameter: `"E"`, `("E", -5, 5)` or `("E", -5, 5, 101)`.
Axis: TypeAlias = "str | tuple[str, float, float] | tuple[str, float, float, int]"
#: `(stimulus, value, from, to)`, or text such as `"E=2@10:15"`.
Pulse: TypeAlias = "str | tuple[str, float, float, float]"
#: The name of one of the file's, or names with their conditions, as in `{"hybrid": "A,B"}`.
Readouts: TypeAlias = "str | Sequence[str] | Mapping[str, str]"
Method: TypeAlias = Literal["exact", "sampled", "gumbel", "permanent"]


#: An empty list of these changes nothing, as in the control of an experiment.
_MAY_BE_EMPTY = ("off", "on", "cut", "given")


class Common(TypedDict, total=False):
    """The keywords of every command."""

    set: Mapping[str, float]
    off: Neurons
    on: Neurons
    cut: Cuts
    given: State | Sequence[State]
    given_path: States | Sequence[States]
    method: str | Sequence[Method]
    realizations: float
    seed: int
    update: Literal["sync", "async"]
    probit: Literal["exact", "asymptotic"]
    output: Path
    progress: bool | Listener


class Saving(Common, total=False):
    """The keywords of a command whose sample can be saved."""

    save: Path
    shard: str
    dry_run: bool


class Following(Saving, total=False):
    """The keywords of a command that follows activity in time."""

    from_: State
    corrupt: float
    pulse: Pulse | Sequence[Pulse]
    #: As in `{"sd": 0.2}`.
    noise: str | Mapping[str, float]
    starts: float
    horizon: int


class Import(TypedDict, total=False):
    """The keywords that say how to read weights, and what network to make of them."""

    rows: Literal["sources", "targets"]
    transpose: bool
    neurons: Neurons
    population: Mapping[str, Neurons]
    inhibitory: Neurons
    threshold: float | Sequence[float] | NDArray[Any] | Mapping[str, float] | Path
    probability: float
    distribution: str
    spread: float
    signs_only: bool
    ties: Literal["fire", "silent", "keep"]
    spins: bool
    layout: Literal["matrix", "edges"]
    missing: Literal["skip", "name"]
    source: str | int
    target: str | int
    weight: str | int
    unweighted: bool
    sign: str | int
    unsigned: bool
    where: Mapping[str, str | Sequence[str]]
    negative: Mapping[str, str | Sequence[str]]
    undirected: bool | Mapping[str, str | Sequence[str]]
    unknown_sign: Literal["skip", "excite", "inhibit"]
    repeats: Literal["sum", "once"]
    delimiter: str
    decimal: Literal["point", "comma"]
    names: Literal["none", "rows", "columns", "both"]
    header: int | Literal["none"]
    comment: str
    sheet: str | int
    variable: str


def spelled(keywords: Mapping[str, object]) -> list[tuple[str, list[str]]]:
    """The name and the values of each option. A keyword that is `None` is left out."""
    options = []
    for name, value in keywords.items():
        value = plain(value)
        if value is not None and not (name in _MAY_BE_EMPTY and value == []):
            option = name.rstrip("_").replace("_", "-")
            options.append((option, _values(name, value)))
    return options


def plain(value: Any) -> Any:
    """Arrays, series, tuples and NumPy's scalars as Python's own lists, dictionaries and numbers."""
    if isinstance(value, (str, bytes, os.PathLike)):
        return os.fsdecode(value)
    if isinstance(value, Mapping) or _is_named_series(value):
        return {str(key): plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, Iterable):
        return [plain(item) for item in value]
    return value


def each_state(arguments: Iterable[object]) -> list[Any]:
    """One list of states, from arguments that are each a state or several."""
    return [state for argument in arguments for state in _several(plain(argument), depth=1)]


def _is_named_series(value: Any) -> bool:
    """Whether it is a pandas series whose labels mean something."""
    return hasattr(value, "to_frame") and hasattr(value, "items") and any(isinstance(key, str) for key in value.index)


def _values(name: str, value: Any) -> list[str]:
    if name in ("state", "from_", "given"):
        return [_state(name, one) for one in _several(value, depth=1)]
    if name == "given_path" and isinstance(value, list) and value and all(map(_names_a_file, value)):
        return value
    if name in ("cycle", "given_path"):
        return [_states(name, one) for one in _several(value, depth=2)]
    if name in ("x", "y") and isinstance(value, list) and value:
        variable, *extent = value
        return [f"{variable}=" + ":".join(_word(name, number) for number in extent)]
    if name == "pulse" and isinstance(value, list):
        return [_pulse(one) for one in ([value] if _is_pulse(value) else value)] or ["none"]
    if name in ("off", "on") and isinstance(value, list) and not any("," in str(item) for item in value):
        return [_word(name, value)]
    if name == "cut" and isinstance(value, list) and _is_one_cut(value):
        return [_word(name, value)]
    if isinstance(value, dict):
        return [f"{key}={_word(name, item)}" for key, item in value.items()]
    if isinstance(value, list) and name != "threshold":
        return [_word(name, item) for item in value]
    return [_word(name, value)]


def _word(name: str, value: Any) -> str:
    if isinstance(value, list):
        return ",".join(_word(name, item) for item in value)
    if isinstance(value, bool):
        return "true" if value else "false"
    if not isinstance(value, (str, numbers.Real)):
        raise InputError(f"`{name}` takes numbers or text, and not {type(value).__name__}")
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _depth(value: Any) -> int:
    """0 for a bit, 1 for a state, 2 for states in order of time, and 3 for a list of those."""
    if isinstance(value, str):
        return 2 if "/" in value else 1
    if isinstance(value, list):
        return 1 + _depth(value[0]) if value else 3
    return 0


def _several(value: Any, depth: int) -> list[Any]:
    """A list of things of this depth, from such a list or from one of them."""
    return value if isinstance(value, list) and _depth(value) > depth else [value]


def _state(name: str, state: Any) -> str:
    if isinstance(state, str):
        return state
    if not isinstance(state, list) or any(bit not in (-1, 0, 1) for bit in state):
        raise InputError(f'`{name}` takes text such as "0010", or an array of 0 and 1, and not {state!r:.40}')
    return "".join("1" if bit == 1 else "0" for bit in state)


def _states(name: str, states: Any) -> str:
    return "/".join(_state(name, state) for state in _several(states, depth=1))


def _names_a_file(value: Any) -> bool:
    return isinstance(value, str) and value.startswith("@")


def _is_one_cut(value: list[Any]) -> bool:
    return len(value) == 2 and all(not isinstance(end, list) and "," not in str(end) for end in value)


def _is_pulse(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 4 and isinstance(value[1], numbers.Real)


def _pulse(pulse: Any) -> str:
    if not _is_pulse(pulse):
        return _word("pulse", pulse)
    stimulus, value, start, end = (_word("pulse", part) for part in pulse)
    return f"{stimulus}={value}@{start}:{end}"


def whole(name: str, value: object, least: int = 0, most: int = 2**64 - 1) -> int:
    """A keyword's value, if it is a whole number in this range."""
    if not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        raise InputError(f"`{name}` must be a whole number from {least} to {most:,}, and not {value!r}")
    return int(value)


def path(name: str, value: object) -> str:
    """A keyword's value, if it is a file's name."""
    if not isinstance(value, (str, os.PathLike)):
        raise InputError(f"`{name}` must be the name of a file, and not {type(value).__name__}")
    return os.fsdecode(value)
