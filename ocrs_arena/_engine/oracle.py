"""Built-in constraints as arrays, with a compiled feasibility test that grows a set."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ocrs_arena._arrays import Flags, Indices
from ocrs_arena._compile import leaf
from ocrs_arena._constraints.base import Constraint
from ocrs_arena._constraints.graphs import Graphic
from ocrs_arena._constraints.limits import Row
from ocrs_arena._constraints.transversal import Transversal

EVERY_MEMBER = -1
_UNSEEN = -2


class Oracle(NamedTuple):
    """An intersection of linear rows, graphs and bipartite graphs, with its working memory.

    The matroid *members* are numbered: the graphs, then the bipartite graphs.
    """

    column_starts: Indices
    column: Indices  # [entry, (row, weight)]
    room: Indices
    ends: Indices  # [graph, element, end]
    parent: Indices
    arc_starts: Indices  # [bipartite graph, element]
    arc_vertex: Indices
    kept: Flags
    vertices: Indices  # [(owner, the vertex that the search came from, search queue), vertex]


def compile_oracle(members: Sequence[Constraint], n: int) -> Oracle | None:
    """None if a member is of another kind, or has numbers too large for machine words."""
    rows: list[Row] = []
    ends, arc_starts, arc_vertex = [], [], [np.empty(0, dtype=np.int64)]
    graph_vertices = vertices = arcs = 0
    for member in members:
        if isinstance(member, Graphic):
            ends.append(member.ends + graph_vertices)
            graph_vertices += len(member.vertices)
        elif isinstance(member, Transversal):
            arc_starts.append(member._starts + arcs)
            arc_vertex.append(member._all_edges[:, 1] + vertices)
            vertices, arcs = vertices + len(member.vertices), arcs + len(member._all_edges)
        elif (own := member.linear_rows()) is not None:
            rows += own
        else:
            return None
    if any(row.capacity + sum(row.weights or ()) >= 1 << 62 for row in rows):
        return None
    entries = np.concatenate(
        [np.empty((0, 3), dtype=np.int64), *(_entries(row, at) for at, row in enumerate(rows))]
    )
    entries = entries[np.argsort(entries[:, 0], kind="stable")]
    return Oracle(
        np.searchsorted(entries[:, 0], np.arange(n + 1)),
        entries[:, 1:].copy(),
        np.array([row.capacity for row in rows], dtype=np.int64),
        np.array(ends, dtype=np.int64).reshape(len(ends), n, 2),
        np.arange(graph_vertices),
        np.array(arc_starts, dtype=np.int64).reshape(len(arc_starts), n + 1),
        np.concatenate(arc_vertex),
        np.ones(arcs, dtype=np.bool_),
        np.repeat(np.array([[-1], [_UNSEEN], [0]]), vertices, axis=1),
    )


def _entries(row: Row, index: int) -> Indices:
    entries = np.empty((len(row.members), 3), dtype=np.int64)
    entries[:, 0], entries[:, 1], entries[:, 2] = row.members, index, row.weights or 1
    return entries


@leaf
def _root(parent: Indices, vertex: int) -> int:
    while parent[vertex] != vertex:
        parent[vertex] = parent[parent[vertex]]
        vertex = parent[vertex]
    return vertex


@leaf
def _augment(oracle: Oracle, graph: int, element: int, commit: bool) -> bool:
    work, starts = oracle.vertices, oracle.arc_starts
    head, count, free = 0, 0, -1
    mover, previous = element, -1
    while free < 0:
        for arc in range(starts[graph, mover], starts[graph, mover + 1]):
            vertex = oracle.arc_vertex[arc]
            if oracle.kept[arc] and work[1, vertex] == _UNSEEN:
                work[1, vertex], work[2, count] = previous, vertex
                count += 1
                if work[0, vertex] < 0:
                    free = vertex
                    break
        if head == count:
            break
        previous = work[2, head]
        mover = work[0, previous]
        head += 1
    if commit and free >= 0:
        vertex = free
        while work[1, vertex] >= 0:
            work[0, vertex] = work[0, work[1, vertex]]
            vertex = work[1, vertex]
        work[0, vertex] = element
    for position in range(count):
        work[1, work[2, position]] = _UNSEEN
    return free >= 0


@leaf
def fits(oracle: Oracle, element: int, member: int) -> bool:
    if member == EVERY_MEMBER:
        for entry in range(oracle.column_starts[element], oracle.column_starts[element + 1]):
            if oracle.column[entry, 1] > oracle.room[oracle.column[entry, 0]]:
                return False
    graphs = len(oracle.ends)
    for graph in range(graphs):
        if member == EVERY_MEMBER or member == graph:  # noqa: SIM109
            u = _root(oracle.parent, oracle.ends[graph, element, 0])
            if u == _root(oracle.parent, oracle.ends[graph, element, 1]):
                return False
    for graph in range(len(oracle.arc_starts)):
        is_asked = member == EVERY_MEMBER or member == graphs + graph
        if is_asked and not _augment(oracle, graph, element, False):
            return False
    return True


@leaf
def add(oracle: Oracle, element: int, member: int) -> None:
    """Accept an element that fits `member`. The other members then mean nothing until `clear`."""
    for entry in range(oracle.column_starts[element], oracle.column_starts[element + 1]):
        oracle.room[oracle.column[entry, 0]] -= oracle.column[entry, 1]
    graphs = len(oracle.ends)
    for graph in range(graphs):
        u = _root(oracle.parent, oracle.ends[graph, element, 0])
        oracle.parent[u] = _root(oracle.parent, oracle.ends[graph, element, 1])
    for graph in range(len(oracle.arc_starts)):
        if member == EVERY_MEMBER or member == graphs + graph:
            _augment(oracle, graph, element, True)


@leaf
def clear(oracle: Oracle, added: Indices, count: int) -> None:
    """Return to the empty set, given all that was added."""
    for position in range(count):
        element = added[position]
        for entry in range(oracle.column_starts[element], oracle.column_starts[element + 1]):
            oracle.room[oracle.column[entry, 0]] += oracle.column[entry, 1]
        for graph in range(len(oracle.ends)):
            for end in range(2):
                oracle.parent[oracle.ends[graph, element, end]] = oracle.ends[graph, element, end]
        starts = oracle.arc_starts
        for graph in range(len(starts)):
            for arc in range(starts[graph, element], starts[graph, element + 1]):
                oracle.vertices[0, oracle.arc_vertex[arc]] = -1


@leaf
def use_arcs(oracle: Oracle, kept: Flags, trial: int) -> None:
    """Switch to a trial's subgraph. One row of `kept` serves all trials."""
    if trial < len(kept):
        for arc in range(kept.shape[1]):
            oracle.kept[arc] = kept[trial, arc]
