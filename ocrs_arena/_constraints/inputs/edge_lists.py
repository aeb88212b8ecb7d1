"""A graph's edges, from the objects that people keep graphs in."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ocrs_arena._constraints.inputs.containers import Labelled, is_frame, is_sparse, listed, rows_of
from ocrs_arena._errors import InputError

_END_COLUMNS = (("source", "target"), ("from", "to"), ("u", "v"))


def edge_list(given: Any) -> Labelled:
    if is_sparse(given):
        return Labelled(_adjacent_pairs(given.tocsr()), None)
    if is_frame(given):
        return _from_frame(given)
    if isinstance(given, Mapping):
        return _from_mapping(given)
    if callable(getattr(given, "edges", None)):  # a NetworkX graph
        keys = tuple(given.edges) if given.is_multigraph() else None
        return Labelled(list(given.edges()), keys)
    return listed(given, "edges")


def _adjacent_pairs(weights: Any, names: Sequence[Any] | None = None) -> list[tuple[Any, Any]]:
    """A square matrix joins one set of vertices, and any other joins its rows to its columns."""
    pairs = sorted(zip(*(side.tolist() for side in weights.nonzero()), strict=True))
    height, width = weights.shape
    if height != width:
        return [(u, height + v) for u, v in pairs]
    if len((weights != weights.T).nonzero()[0]) == 0:
        pairs = [(u, v) for u, v in pairs if u <= v]
    elif any(u < v for u, v in pairs) and any(u > v for u, v in pairs):
        raise InputError(
            "edges is a square matrix that is not symmetric, so it could be a directed or a "
            "bipartite graph. Pass a NetworkX graph, or a list of pairs."
        )
    return pairs if names is None else [(names[u], names[v]) for u, v in pairs]


def _from_frame(frame: Any) -> Labelled:
    columns = list(frame.columns)
    if columns == list(frame.index):
        if columns == [0, 1]:
            raise InputError("edges could be two pairs or an adjacency matrix. Pass a list.")
        return Labelled(_adjacent_pairs(frame.to_numpy(), columns), None)
    spelled = {str(column).lower(): column for column in columns}
    named = (map(spelled.get, ends) for ends in _END_COLUMNS if spelled.keys() >= set(ends))
    ends = list(next(named, columns))
    if len(ends) != 2:
        raise InputError(
            f"edges has the columns {', '.join(map(str, columns))}. "
            "Pass the two that hold the ends, or name them source and target."
        )
    rows, labels = rows_of(frame[ends], "edges")
    return Labelled([[_plain(end) for end in row.values()] for row in rows], labels)


def _from_mapping(given: Mapping[Any, Any]) -> Labelled:
    """Edges as its keys, or as its values. A mapping from vertices to neighbors is refused."""
    inner = (each for value in given.values() if isinstance(value, Iterable) for each in value)
    keys = list(given)
    if all(isinstance(key, tuple | frozenset) for key in keys):
        if not set(keys).intersection(each for each in inner if isinstance(each, tuple)):
            return Labelled(keys, None)
    elif not any(isinstance(value, Mapping) for value in given.values()) and not (
        set(keys).intersection(inner)
    ):
        return Labelled(list(given.values()), tuple(keys))
    raise InputError(
        "edges could map each vertex to its neighbors. If so, pass networkx.Graph(edges), and "
        "otherwise a list of pairs."
    )


def _plain(label: Any) -> Any:
    if label != label:  # NaN
        raise InputError("edges has a missing end")
    return label.item() if isinstance(label, np.generic) else label
