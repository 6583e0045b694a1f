"""Networks from populations and laws, in the words of network files."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from . import _native
from .messages import InputError
from .network import Network
from .options import plain

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

#: A number, an expression in the parameters such as `"-g * J"`, or an array. The rows of a matrix are targets.
Numbers: TypeAlias = "float | str | ArrayLike"


class Law(dict[str, Any]):
    """A distribution with its parameters, as in `Law("normal", mean=0.2, sd=0.05, probability=0.1)`."""

    def __init__(self, distribution: str, **parameters: Numbers) -> None:
        super().__init__(distribution=distribution, **parameters)


class Population(dict[str, Any]):
    """Neurons that receive one stimulus. They have a `size`, or the names `neurons`."""

    def __init__(
        self,
        name: str,
        size: int | str | None = None,
        *,
        neurons: Iterable[str] | None = None,
        threshold: Numbers | Law | None = None,
        stimulus: str | None = None,
        autapse: Law | Literal[False] | None = None,
        copies: int | str | None = None,
        noise: Mapping[str, float | str] | None = None,
    ) -> None:
        super().__init__(name=name, size=size, neurons=plain(neurons), threshold=threshold)
        self.update(stimulus=stimulus, autapse=autapse, copies=copies, noise=noise)


class Connection(dict[str, Any]):
    """The connections `from_` some populations `to` others, by default among all. A later one replaces an earlier."""

    def __init__(
        self,
        law: Law,
        *,
        from_: str | Sequence[str] | None = None,
        to: str | Sequence[str] | None = None,
        probability: Numbers | None = None,
        indegree: Numbers | None = None,
        correlation: Numbers | None = None,
        reciprocity: Numbers | None = None,
        scaled: bool | None = None,
        same_copy: bool | None = None,
    ) -> None:
        if not isinstance(law, Mapping):
            raise InputError('`law` must be a Law, such as Law("constant", value=1)')
        super().__init__({"from": from_, "to": to, "probability": probability, **law})
        if probability is not None and "probability" in law:
            raise InputError("`probability` is given twice, for the connection and in its law")
        self.update(indegree=indegree, correlation=correlation, reciprocity=reciprocity)
        self.update(scaled=scaled, same_copy=same_copy)


def build(
    populations: Iterable[Population],
    connections: Iterable[Connection] = (),
    *,
    name: str | None = None,
    description: str | None = None,
    parameters: Mapping[str, float | str] | None = None,
    stimuli: Mapping[str, float | str] | None = None,
    ties: Literal["fire", "silent", "keep"] | None = None,
    spins: bool | None = None,
    update: Literal["sync", "async"] | None = None,
    noise: Mapping[str, float | str] | None = None,
    readouts: Mapping[str, str] | None = None,
    protocol: Mapping[str, Any] | None = None,
) -> Network:
    """Makes a network. Every keyword means what its key does in a network file."""
    tables = dict(locals())
    tables["population"] = _tables("populations", tables.pop("populations"))
    tables["connection"] = _tables("connections", tables.pop("connections")) or None
    return Network(_native.Work.from_tables(_checked("", plain(tables))))


def _tables(name: str, tables: object) -> list[Any]:
    listed = [tables] if isinstance(tables, Mapping) else plain(tables)
    if not isinstance(listed, list) or not all(isinstance(table, Mapping) for table in listed):
        raise InputError(f"`{name}` must be a list of {name[:-1].title()}")
    return listed


def _checked(key: str, value: Any) -> Any:
    """A description without the keys that are `None`, if a file could hold it."""
    if isinstance(value, dict):
        return {inner: _checked(inner, item) for inner, item in value.items() if item is not None}
    if isinstance(value, list):
        return [_checked(key, item) for item in value]
    if not isinstance(value, (str, numbers.Real)):
        raise InputError(f"`{key}` takes numbers or text, and not {type(value).__name__}")
    return value
