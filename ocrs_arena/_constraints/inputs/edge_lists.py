"""Taking a graph's edges out of the object that a user passes to `Graphic` or `Matching`.

It may be a list of pairs, a NetworkX graph, a sparse adjacency matrix, a DataFrame or a mapping. An
object that could stand for two different graphs is refused.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ocrs_arena._constraints.inputs.containers import Labelled, is_frame, is_sparse, listed, rows_of
from ocrs_arena._errors import InputError

_END_COLUMNS = (("source", "target"), ("from", "to"), ("u", "v"))


def edge_list(given: Any) -> Labelled:
    """The edges as pairs of vertices, with the edges' labels if the object has any."""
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
    """The edges of an adjacency matrix, whose vertices may have `names`.

    A square matrix joins one set of vertices, and must be symmetric or triangular. Any other joins
    its rows to its columns, which are numbered after the rows.
    """
    rows, columns = weights.nonzero()
    pairs = sorted(zip(rows.tolist(), columns.tolist(), strict=True))
    height, width = weights.shape
    if height != width:
        return [(u, height + v) for u, v in pairs]
    asymmetric_rows, _ = (weights != weights.T).nonzero()
    if len(asymmetric_rows) == 0:
        pairs = [(u, v) for u, v in pairs if u <= v]
    elif any(u < v for u, v in pairs) and any(u > v for u, v in pairs):
        raise InputError(
            "edges is a square matrix that is not symmetric, so it could be a directed or a "
            "bipartite graph. Pass a NetworkX graph, or a list of pairs."
        )
    return pairs if names is None else [(names[u], names[v]) for u, v in pairs]


def _from_frame(frame: Any) -> Labelled:
    """A DataFrame is an adjacency matrix if both axes have the same labels, or else edges."""
    columns = list(frame.columns)
    if columns == list(frame.index):
        if columns == [0, 1]:
            raise InputError("edges could be two pairs or an adjacency matrix. Pass a list.")
        return Labelled(_adjacent_pairs(frame.to_numpy(), columns), None)
    ends = _end_columns(columns)
    if len(ends) != 2:
        raise InputError(
            f"edges has the columns {', '.join(map(str, columns))}. "
            "Pass the two that hold the ends, or name them source and target."
        )
    rows, labels = rows_of(frame[ends], "edges")
    return Labelled([[_plain_vertex(end) for end in row.values()] for row in rows], labels)


def _end_columns(columns: list[Any]) -> list[Any]:
    """The two columns with titles such as source and target or, with none such, all of them."""
    by_title = {str(column).lower(): column for column in columns}
    for source, target in _END_COLUMNS:
        if source in by_title and target in by_title:
            return [by_title[source], by_title[target]]
    return columns


def _from_mapping(given: Mapping[Any, Any]) -> Labelled:
    """The edges that are a mapping's keys, or else its values.

    If a key is also inside a value, the keys may be vertices, and the mapping is refused.
    """
    inner = (each for value in given.values() if isinstance(value, Iterable) for each in value)
    keys = list(given)
    if all(isinstance(key, tuple | frozenset) for key in keys):
        if set(keys).isdisjoint(each for each in inner if isinstance(each, tuple)):
            return Labelled(keys, None)
    else:
        is_dict_of_dicts = any(isinstance(value, Mapping) for value in given.values())
        if not is_dict_of_dicts and not set(keys).intersection(inner):
            return Labelled(list(given.values()), tuple(keys))
    raise InputError(
        "edges could map each vertex to its neighbors. If so, pass networkx.Graph(edges), and "
        "otherwise a list of pairs."
    )


def _plain_vertex(label: Any) -> Any:
    """A DataFrame's cell as a Python value, rather than a NumPy one."""
    if label != label:  # only NaN differs from itself
        raise InputError("edges has a missing end")
    return label.item() if isinstance(label, np.generic) else label
