"""Networks from measured weights in memory. All take the options of `import` as keywords."""

from __future__ import annotations

import numbers
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from . import _native
from .messages import InputError
from .network import Network, imported
from .options import Import, plain, spelled

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .results import Floats


def from_matrix(weights: Any, labels: Sequence[str] | None = None, /, **options: Unpack[Import]) -> Network:
    """Makes a network of a square matrix: NumPy's, SciPy's sparse one, or a data frame.

    Unless it is symmetric, `rows` must say whether its rows are `"sources"` or `"targets"`. The neurons are named by
    `labels`, or by those of a frame, whose rows and columns are matched by name.
    """
    import numpy as np

    if hasattr(weights, "columns") and hasattr(weights, "reindex"):
        weights, own_labels = _aligned(weights)
        labels = own_labels if labels is None else labels
    if hasattr(weights, "tocoo"):
        _check_square(weights.shape)
        entries = weights.tocoo()
        rows, columns, values = entries.row, entries.col, real_array("weights", entries.data)
    else:
        weights = real_array("weights", weights)
        _check_square(weights.shape)
        rows, columns = np.nonzero(weights)
        values = weights[rows, columns]
    names = None if labels is None else [str(label) for label in labels]
    return _from_entries(weights.shape[0], (rows, columns, values), names, options)


def from_edges(edges: Any, /, **options: Unpack[Import]) -> Network:
    """Makes a network of a data frame, a dictionary of columns, or tuples `(source, target, weight)`.

    Columns are recognized as in a file, or named by `source`, `target`, `weight` and `sign`.
    """
    rows: list[Sequence[Any]]
    if hasattr(edges, "itertuples"):
        if any(name is not None for name in edges.index.names):
            edges = edges.reset_index()
        cells = edges.astype(object).where(edges.notna(), None)
        rows = list(cells.itertuples(index=False, name=None))
        if not all(isinstance(heading, numbers.Integral) for heading in edges.columns):
            rows.insert(0, list(edges.columns))
    elif isinstance(edges, Mapping):
        columns = list(plain(edges).values())
        if not all(isinstance(column, list) and len(column) == len(columns[0]) for column in columns):
            raise InputError("the columns of `edges` must be lists of one length")
        rows = [list(edges), *zip(*columns, strict=True)]
    else:
        rows = plain(edges)
        if not isinstance(rows, list) or not all(isinstance(row, list) and len(row) in (2, 3) for row in rows):
            raise InputError("`edges` must be a data frame, a dictionary of columns, or (source, target, weight)")
        rows.insert(0, ["source", "target", "weight"][: max(map(len, rows), default=2)])
    keywords = {"layout": "edges", "decimal": "point", "comment": "none", **options}
    words = [[_cell(value) for value in row] for row in rows]
    return imported(_native.Work.from_cells(words, spelled(keywords)))


def from_networkx(graph: Any, /, **options: Unpack[Import]) -> Network:
    """Makes a network of a NetworkX graph. An undirected edge runs both ways, and parallel edges add up.

    `weight` and `sign` name the attributes of the edges, and are by default those words. A sign is +1, -1, "+" or "-".
    """
    if not hasattr(graph, "is_directed"):
        raise InputError(f"`graph` must be a NetworkX graph, and not {type(graph).__name__}")
    edges = list(graph.edges(data=True))
    weights = _attribute(edges, "weight", options.pop("weight", None), options.pop("unweighted", False))
    signs = _attribute(edges, "sign", options.pop("sign", None), options.pop("unsigned", False))
    values = real_array("weight", [1] * len(edges) if weights is None else weights)
    if signs is not None:
        if any(sign not in (1, -1, "+", "-") for sign in signs):
            raise InputError('each `sign` must be +1, -1, "+" or "-"; `unsigned=True` takes none')
        values = abs(values) * [1 if sign in (1, "+") else -1 for sign in signs]
    places = {node: place for place, node in enumerate(graph)}
    entries = [
        (places[source], places[target], value) for (source, target, _), value in zip(edges, values, strict=True)
    ]
    if not graph.is_directed():
        entries += [(target, source, value) for source, target, value in entries if source != target]
    columns = [[entry[column] for entry in entries] for column in range(3)]
    return _from_entries(None, columns, [str(node) for node in graph], options)


def _attribute(edges: list[Any], keyword: str, given: object, is_left_out: bool) -> list[Any] | None:
    """One attribute of all edges. `None` if no edge has it, and it was not asked for."""
    name = keyword if given is None else given
    values = [attributes.get(name) for _, _, attributes in edges]
    if is_left_out or (given is None and all(value is None for value in values)):
        return None
    for (source, target, _), value in zip(edges, values, strict=True):
        if value is None:
            raise InputError(f"`{keyword}`: the edge from {source} to {target} has no attribute {name!r}")
    return values


def real_array(name: str, values: Any) -> Floats:
    """A keyword's value, if it is an array of real numbers."""
    import numpy as np

    if np.ma.is_masked(values):
        raise InputError(f"`{name}` has masked entries; fill them with 0 if there is no connection")
    try:
        array = np.asarray(values)
        if array.dtype.kind in "biufO":
            return array.astype(np.float64, copy=False)
        cause = f"it holds {array.dtype}"
    except (TypeError, ValueError) as error:
        cause = str(error)
    raise InputError(f"`{name}` must be an array of real numbers, but {cause}")


def _check_square(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(f"`weights` must be a square matrix, but has the shape {shape}; `from_edges` takes edges")


def _aligned(frame: Any) -> tuple[Any, list[str] | None]:
    """A frame's numbers with the same neurons on both sides, and their names if it has any."""
    rows = [str(label) for label in frame.index]
    columns = [str(label) for label in frame.columns]
    for side in (rows, columns):
        if len(set(side)) < len(side):
            raise InputError("`weights` has a label twice on one side")
    named = [side for side in (rows, columns) if side != [str(place) for place in range(len(side))]]
    if not named or (len(named) == 1 and set(rows).isdisjoint(columns)):
        return frame.to_numpy(), named[0] if named else None
    labels = list(dict.fromkeys(rows + columns))
    frame = frame.set_axis(rows, axis="index").set_axis(columns, axis="columns")
    return frame.reindex(index=labels, columns=labels, fill_value=0).to_numpy(), labels


def _cell(value: object) -> str:
    if value is None:
        return ""
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)


def _from_entries(
    size: int | None, entries: Sequence[Any], names: list[str] | None, options: Mapping[str, object]
) -> Network:
    import numpy as np

    kinds = (np.uint64, np.uint64, np.float64)
    buffers = [np.asarray(column, dtype=kind).tobytes() for column, kind in zip(entries, kinds, strict=True)]
    return imported(_native.Work.from_entries(size, buffers, names, spelled(options)))
