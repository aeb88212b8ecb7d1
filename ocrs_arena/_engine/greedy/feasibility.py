"""A compiled feasibility oracle: it holds an accepted set, and says whether an element fits.

It serves any intersection of three sorts of limit:

- linear rows, for each of which it keeps the spare capacity;
- graphic matroids, for which it keeps the forest's components by union-find;
- transversal matroids, for which it keeps a matching of the accepted elements to the vertices of a
  bipartite graph. An element fits if a breadth-first search finds an augmenting path.

Kernels call `fits`, `add` and `clear`. The matroids are numbered, the graphic ones first, and a
caller may ask about one of them alone or about the `WHOLE_FAMILY`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ocrs_arena._arrays import Flags, Indices
from ocrs_arena._compile import leaf
from ocrs_arena._constraints.base import Bipartite, Constraint, Forest, kernel_form_of
from ocrs_arena._constraints.limits import Row

WHOLE_FAMILY = -1

# The columns of `FeasibilityOracle.entries`.
ROW, WEIGHT = 0, 1
# The rows of `FeasibilityOracle.matching`: each vertex's matched element; the vertex from which
# the current search reached it; and that search's queue of vertices.
_OWNER, _CAME_FROM, _QUEUE = 0, 1, 2
_NOBODY = -1
_UNSEEN = -2
# A row's capacity and weights must add up within a signed machine word, with a bit to spare.
_MAX_ROW_TOTAL = 1 << 62


class FeasibilityOracle(NamedTuple):
    """A family as arrays, together with the set that is now accepted.

    Several graphs of one sort share the arrays, with their vertices and arcs numbered in turn.
    """

    # Linear rows. Element e's entries are those from `entry_starts[e]` up to the next element's.
    entry_starts: Indices
    entries: Indices  # [entry, (ROW, WEIGHT)]
    spare: Indices  # [row]: the capacity that the accepted set leaves
    # Graphic matroids.
    ends: Indices  # [graph, element, end]: a vertex
    parent: Indices  # [vertex]: the union-find forest
    # Transversal matroids. An *arc* joins an element to a vertex, and they are listed by element.
    arc_starts: Indices  # [graph, element]
    arc_vertex: Indices  # [arc]
    has_arc: Flags  # [arc]: whether the current game's family keeps it
    matching: Indices  # [(_OWNER, _CAME_FROM, _QUEUE), vertex]


def compile_oracle(constraints: Sequence[Constraint], n: int) -> FeasibilityOracle | None:
    """The oracle of an intersection, with nothing accepted.

    None if a constraint is of none of the three sorts, or has numbers too large for machine words.
    """
    rows: list[Row] = []
    forests: list[Forest] = []
    bipartite_graphs: list[Bipartite] = []
    for constraint in constraints:
        form = kernel_form_of(constraint)
        if form is None:
            return None
        if isinstance(form, Forest):
            forests.append(form)
        elif isinstance(form, Bipartite):
            bipartite_graphs.append(form)
        else:
            rows += form
    if any(row.capacity + sum(row.weights or ()) >= _MAX_ROW_TOTAL for row in rows):
        return None
    entry_starts, entries, spare = _row_arrays(rows, n)
    ends, parent = _forest_arrays(forests, n)
    arc_starts, arc_vertex, has_arc, matching = _bipartite_arrays(bipartite_graphs, n)
    return FeasibilityOracle(
        entry_starts, entries, spare, ends, parent, arc_starts, arc_vertex, has_arc, matching
    )


def _row_arrays(rows: list[Row], n: int) -> tuple[Indices, Indices, Indices]:
    """The oracle's `entry_starts`, `entries` and `spare`."""
    blocks = [np.empty((0, 3), dtype=np.int64)]
    for number, row in enumerate(rows):
        block = np.empty((len(row.members), 3), dtype=np.int64)
        block[:, 0] = row.members
        block[:, 1 + ROW] = number
        block[:, 1 + WEIGHT] = row.weights or 1
        blocks.append(block)
    triples = np.concatenate(blocks)
    triples = triples[np.argsort(triples[:, 0], kind="stable")]
    entry_starts = np.searchsorted(triples[:, 0], np.arange(n + 1))
    capacities = np.array([row.capacity for row in rows], dtype=np.int64)
    return entry_starts, triples[:, 1:].copy(), capacities


def _forest_arrays(forests: list[Forest], n: int) -> tuple[Indices, Indices]:
    """The oracle's `ends` and `parent`."""
    ends = np.empty((len(forests), n, 2), dtype=np.int64)
    vertex_count = 0
    for number, forest in enumerate(forests):
        ends[number] = forest.ends + vertex_count
        vertex_count += forest.vertices
    return ends, np.arange(vertex_count)


def _bipartite_arrays(graphs: list[Bipartite], n: int) -> tuple[Indices, Indices, Flags, Indices]:
    """The oracle's `arc_starts`, `arc_vertex`, `has_arc` and `matching`."""
    arc_starts = np.empty((len(graphs), n + 1), dtype=np.int64)
    arc_vertex = np.empty(0, dtype=np.int64)
    vertex_count = 0
    for number, graph in enumerate(graphs):
        arc_starts[number] = graph.starts + len(arc_vertex)
        arc_vertex = np.concatenate([arc_vertex, graph.arc_vertex + vertex_count])
        vertex_count += graph.vertices
    matching = np.zeros((3, vertex_count), dtype=np.int64)
    matching[_OWNER] = _NOBODY
    matching[_CAME_FROM] = _UNSEEN
    return arc_starts, arc_vertex, np.ones(len(arc_vertex), dtype=np.bool_), matching


@leaf
def fits(oracle: FeasibilityOracle, element: int, matroid: int) -> bool:
    """Whether the element can join the accepted set, in one matroid or in the `WHOLE_FAMILY`."""
    if matroid == WHOLE_FAMILY:
        for entry in range(oracle.entry_starts[element], oracle.entry_starts[element + 1]):
            if oracle.entries[entry, WEIGHT] > oracle.spare[oracle.entries[entry, ROW]]:
                return False
    forests = len(oracle.ends)
    for graph in range(forests):
        if matroid == WHOLE_FAMILY or matroid == graph:  # noqa: SIM109
            component = _root(oracle.parent, oracle.ends[graph, element, 0])
            if component == _root(oracle.parent, oracle.ends[graph, element, 1]):
                return False
    for graph in range(len(oracle.arc_starts)):
        is_asked = matroid == WHOLE_FAMILY or matroid == forests + graph
        if is_asked and not _find_augmenting_path(oracle, graph, element, False):
            return False
    return True


@leaf
def add(oracle: FeasibilityOracle, element: int, matroid: int) -> None:
    """Accept an element that fits `matroid`. Until `clear`, ask about no other."""
    for entry in range(oracle.entry_starts[element], oracle.entry_starts[element + 1]):
        oracle.spare[oracle.entries[entry, ROW]] -= oracle.entries[entry, WEIGHT]
    forests = len(oracle.ends)
    for graph in range(forests):
        component = _root(oracle.parent, oracle.ends[graph, element, 0])
        oracle.parent[component] = _root(oracle.parent, oracle.ends[graph, element, 1])
    for graph in range(len(oracle.arc_starts)):
        if matroid == WHOLE_FAMILY or matroid == forests + graph:
            _find_augmenting_path(oracle, graph, element, True)


@leaf
def clear(oracle: FeasibilityOracle, added: Indices, count: int) -> None:
    """Return to the empty set, given that the accepted set is `added[:count]`."""
    for position in range(count):
        element = added[position]
        for entry in range(oracle.entry_starts[element], oracle.entry_starts[element + 1]):
            oracle.spare[oracle.entries[entry, ROW]] += oracle.entries[entry, WEIGHT]
        for graph in range(len(oracle.ends)):
            for end in range(2):
                vertex = oracle.ends[graph, element, end]
                oracle.parent[vertex] = vertex
        arc_starts = oracle.arc_starts
        for graph in range(len(arc_starts)):
            for arc in range(arc_starts[graph, element], arc_starts[graph, element + 1]):
                oracle.matching[_OWNER, oracle.arc_vertex[arc]] = _NOBODY


@leaf
def use_arcs(oracle: FeasibilityOracle, kept_arcs: Flags, game: int) -> None:
    """Switch to the arcs `kept_arcs[game]`. A lone row is set for game 0, and stays for all."""
    if game < len(kept_arcs):
        for arc in range(kept_arcs.shape[1]):
            oracle.has_arc[arc] = kept_arcs[game, arc]


@leaf
def _root(parent: Indices, vertex: int) -> int:
    """The vertex that names this one's component. Halves the path to it on the way."""
    while parent[vertex] != vertex:
        parent[vertex] = parent[parent[vertex]]
        vertex = parent[vertex]
    return vertex


@leaf
def _find_augmenting_path(
    oracle: FeasibilityOracle, graph: int, element: int, augment: bool
) -> bool:
    """Whether an alternating path leads from the element to a free vertex.

    With `augment`, the element is then matched along that path.
    """
    matching = oracle.matching
    head = 0
    queued = 0
    free_vertex = _NOBODY
    # The element whose arcs are being tried, and the vertex that it would leave.
    mover = element
    vacated = _NOBODY
    while free_vertex < 0:
        for arc in range(oracle.arc_starts[graph, mover], oracle.arc_starts[graph, mover + 1]):
            vertex = oracle.arc_vertex[arc]
            if oracle.has_arc[arc] and matching[_CAME_FROM, vertex] == _UNSEEN:
                matching[_CAME_FROM, vertex] = vacated
                matching[_QUEUE, queued] = vertex
                queued += 1
                if matching[_OWNER, vertex] < 0:
                    free_vertex = vertex
                    break
        if head == queued:
            break
        vacated = matching[_QUEUE, head]
        mover = matching[_OWNER, vacated]
        head += 1
    if augment and free_vertex >= 0:
        vertex = free_vertex
        while matching[_CAME_FROM, vertex] >= 0:
            previous = matching[_CAME_FROM, vertex]
            matching[_OWNER, vertex] = matching[_OWNER, previous]
            vertex = previous
        matching[_OWNER, vertex] = element
    for position in range(queued):
        matching[_CAME_FROM, matching[_QUEUE, position]] = _UNSEEN
    return free_vertex >= 0
