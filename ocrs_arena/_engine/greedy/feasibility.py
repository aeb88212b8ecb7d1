"""Constraints as arrays, with a compiled feasibility test that grows a set."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ocrs_arena._arrays import Flags, Indices
from ocrs_arena._compile import leaf
from ocrs_arena._constraints.base import Bipartite, Constraint, Forest, kernel_form_of
from ocrs_arena._constraints.limits import Row

EVERY_MEMBER = -1
_UNSEEN = -2


class Feasibility(NamedTuple):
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


def compile_feasibility(members: Sequence[Constraint], n: int) -> Feasibility | None:
    """None if a member offers no such form, or has numbers too large for machine words."""
    rows: list[Row] = []
    ends, arc_starts, arc_vertex = [], [], [np.empty(0, dtype=np.int64)]
    graph_vertices = vertices = arcs = 0
    for member in members:
        if (form := kernel_form_of(member)) is None:
            return None
        if isinstance(form, Forest):
            ends.append(form.ends + graph_vertices)
            graph_vertices += form.vertices
        elif isinstance(form, Bipartite):
            arc_starts.append(form.starts + arcs)
            arc_vertex.append(form.arc_vertex + vertices)
            vertices, arcs = vertices + form.vertices, arcs + len(form.arc_vertex)
        else:
            rows += form
    if any(row.capacity + sum(row.weights or ()) >= 1 << 62 for row in rows):
        return None
    entries = np.concatenate(
        [np.empty((0, 3), dtype=np.int64), *(_entries(row, at) for at, row in enumerate(rows))]
    )
    entries = entries[np.argsort(entries[:, 0], kind="stable")]
    return Feasibility(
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
def _augment(test: Feasibility, graph: int, element: int, commit: bool) -> bool:
    work, starts = test.vertices, test.arc_starts
    head, count, free = 0, 0, -1
    mover, previous = element, -1
    while free < 0:
        for arc in range(starts[graph, mover], starts[graph, mover + 1]):
            vertex = test.arc_vertex[arc]
            if test.kept[arc] and work[1, vertex] == _UNSEEN:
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
def fits(test: Feasibility, element: int, member: int) -> bool:
    if member == EVERY_MEMBER:
        for entry in range(test.column_starts[element], test.column_starts[element + 1]):
            if test.column[entry, 1] > test.room[test.column[entry, 0]]:
                return False
    graphs = len(test.ends)
    for graph in range(graphs):
        if member == EVERY_MEMBER or member == graph:  # noqa: SIM109
            u = _root(test.parent, test.ends[graph, element, 0])
            if u == _root(test.parent, test.ends[graph, element, 1]):
                return False
    for graph in range(len(test.arc_starts)):
        is_asked = member == EVERY_MEMBER or member == graphs + graph
        if is_asked and not _augment(test, graph, element, False):
            return False
    return True


@leaf
def add(test: Feasibility, element: int, member: int) -> None:
    """Accept an element that fits `member`. The other members then mean nothing until `clear`."""
    for entry in range(test.column_starts[element], test.column_starts[element + 1]):
        test.room[test.column[entry, 0]] -= test.column[entry, 1]
    graphs = len(test.ends)
    for graph in range(graphs):
        u = _root(test.parent, test.ends[graph, element, 0])
        test.parent[u] = _root(test.parent, test.ends[graph, element, 1])
    for graph in range(len(test.arc_starts)):
        if member == EVERY_MEMBER or member == graphs + graph:
            _augment(test, graph, element, True)


@leaf
def clear(test: Feasibility, added: Indices, count: int) -> None:
    """Return to the empty set, given all that was added."""
    for position in range(count):
        element = added[position]
        for entry in range(test.column_starts[element], test.column_starts[element + 1]):
            test.room[test.column[entry, 0]] += test.column[entry, 1]
        for graph in range(len(test.ends)):
            for end in range(2):
                test.parent[test.ends[graph, element, end]] = test.ends[graph, element, end]
        starts = test.arc_starts
        for graph in range(len(starts)):
            for arc in range(starts[graph, element], starts[graph, element + 1]):
                test.vertices[0, test.arc_vertex[arc]] = -1


@leaf
def use_arcs(test: Feasibility, kept: Flags, trial: int) -> None:
    """Switch to a trial's subgraph. One row of `kept` serves all trials."""
    if trial < len(kept):
        for arc in range(kept.shape[1]):
            test.kept[arc] = kept[trial, arc]
