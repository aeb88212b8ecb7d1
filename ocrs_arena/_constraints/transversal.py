"""Transversal matroids: the sets of elements that can be matched to distinct vertices.

A set is tested by growing a matching along augmenting paths. A point x is tested by a flow that
spreads each x[e] over e's neighbors: it lies in the polytope if no vertex need get more than 1.
"""

import math
from collections.abc import Hashable, Iterable
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._constraints.algorithms.flow import spread_evenly
from ocrs_arena._constraints.algorithms.span_kernels import fit_last_in_matching
from ocrs_arena._constraints.base import (
    Bipartite,
    Constraint,
    Matroid,
    Sealed,
    Shape,
    is_within,
    shape_of,
)
from ocrs_arena._constraints.inputs.arguments import element_count, plain_labels
from ocrs_arena._constraints.inputs.containers import (
    Labelled,
    is_frame,
    is_labelled,
    is_sparse,
    members_of,
    rows_of,
    sparse_rows,
)
from ocrs_arena._constraints.limits import Inequality
from ocrs_arena._errors import InputError


class Transversal(Sealed, Matroid):
    """A transversal matroid: a set is feasible if its elements can have distinct neighbors.

    `neighbors` is a list of vertices for each element, a NumPy or SciPy matrix of 0 and 1 with a
    row for each, or a NetworkX graph whose elements have the node attribute `bipartite` 0. A nested
    list always names vertices, and is never a matrix.
    `edges` has a row (element, index into `vertices`) for each edge, sorted by element.
    """

    kind = "transversal"

    def __init__(self, neighbors: Iterable[Iterable[Hashable]]) -> None:
        index_of_vertex: dict[Hashable, int] = {}
        edges = []
        degrees = []
        lists, self._element_labels = _neighbor_lists(neighbors)
        for element, given in enumerate(lists):
            labels = members_of(given, f"neighbors[{element}]")
            adjacent = [index_of_vertex.setdefault(each, len(index_of_vertex)) for each in labels]
            if len(set(adjacent)) < len(adjacent):
                raise InputError(f"neighbors[{element}] names a vertex twice. List each once.")
            edges += [(element, vertex) for vertex in adjacent]
            degrees.append(len(adjacent))
        self.n = element_count(len(degrees), "neighbors")
        self.vertices = tuple(index_of_vertex)
        # A subgraph from `keep_edges` shares these two arrays with the whole graph. Element e has
        # the edges from _starts[e] up to _starts[e + 1].
        self._all_edges: Indices = np.array(edges, dtype=np.int64).reshape(-1, 2)
        self._starts: Indices = np.array(list(accumulate(degrees, initial=0)), dtype=np.int64)
        self._kept: Flags = np.ones(len(edges), dtype=np.bool_)  # which of them this graph has
        self._whole: Transversal | None = None  # what this is a subgraph of

    @cached_property
    def edges(self) -> Indices:
        """A row (element, index into `vertices`) for each edge, sorted by element."""
        edges: Indices = self._all_edges[self._kept]
        edges.flags.writeable = False
        return edges

    @cached_property
    def neighbors(self) -> tuple[tuple[Hashable, ...], ...]:
        """Each element's vertices, by their labels."""
        return tuple(tuple(self.vertices[v] for v in adjacent) for adjacent in self._adjacent)

    def keep_edges(self, kept: ArrayLike) -> "Transversal":
        """Return the subfamily that can be matched along the edges whose flag is true."""
        flags = np.array(kept)
        if flags.dtype != np.bool_ or flags.shape != (len(self.edges),):
            raise InputError(f"keep_edges needs {len(self.edges)} booleans, one for each edge")
        if self._whole is not None:
            among_all_edges = self._kept.copy()
            among_all_edges[self._kept] = flags
            flags = among_all_edges
        subgraph = object.__new__(Transversal)  # skips reading the graph again
        vars(subgraph).update(n=self.n, vertices=self.vertices, _kept=flags, _whole=self)
        vars(subgraph).update(_all_edges=self._all_edges, _starts=self._starts)
        return subgraph

    def fractional_matching(self, x: ArrayLike) -> Probabilities:
        """Split each x[e] over e's edges so that the highest load on a vertex is least."""
        _, on_edges = self._spread(np.asarray(x, dtype=np.float64))
        return on_edges

    def is_feasible(self, elements: Iterable[int]) -> bool:
        """Say whether these elements can all be matched at once."""
        owner: dict[int, int] = {}
        return all(self._augment(owner, element) for element in set(elements))

    def rank(self, elements: Iterable[int]) -> int:
        """Return how many of these elements can be matched at once."""
        owner: dict[int, int] = {}
        for element in set(elements):
            self._augment(owner, element)
        return len(owner)

    def spanned(self, present: Flags) -> Flags:
        """Say, for flags [sets, n], which elements cannot enlarge a matching of the others."""
        fit = np.empty(present.shape, dtype=np.bool_)
        arc_vertex = self._all_edges[:, 1].copy()
        kept = self._kept[np.newaxis]
        fit_last_in_matching(self._starts, arc_vertex, len(self.vertices), kept, present, fit)
        return ~fit

    @cached_property
    def _adjacent(self) -> list[list[int]]:
        """Each element's vertices, by their indices."""
        vertices = self.edges[:, 1].tolist()
        return [vertices[start:stop] for start, stop in pairwise(self._edge_starts().tolist())]

    def _edge_starts(self) -> Indices:
        """Where each element's rows start in `edges`, and where the last one's end."""
        return np.searchsorted(self.edges[:, 0], np.arange(self.n + 1))

    def _augment(self, owner: dict[int, int], element: int) -> bool:
        """Add `element` to a matching, if a breadth-first search finds an augmenting path.

        `owner` maps each matched vertex to its element. Returns whether it grew.
        """
        for vertex in self._adjacent[element]:
            if vertex not in owner:
                owner[vertex] = element
                return True
        came_from = dict.fromkeys(self._adjacent[element], -1)
        queue = list(came_from)
        for vertex in queue:
            if vertex not in owner:
                while (previous := came_from[vertex]) >= 0:  # each owner on the path moves on
                    owner[vertex] = owner[previous]
                    vertex = previous
                owner[vertex] = element
                return True
            for onward in self._adjacent[owner[vertex]]:
                if onward not in came_from:
                    came_from[onward] = vertex
                    queue.append(onward)
        return False

    def _is_within(self, other: Constraint) -> bool:
        return self is other or (self._whole is not None and is_within(self._whole, other))

    def _shape(self) -> Shape:
        members = (self,) if self._whole is None else shape_of(self._whole).members
        return Shape(members, None, (self._kept,))

    def _kernel_form(self) -> Bipartite:
        return Bipartite(self._starts, self._all_edges[:, 1], len(self.vertices))

    def _misfits(self) -> Indices:
        return self._loops()

    def _loops(self) -> Indices:
        return np.flatnonzero(np.diff(self._edge_starts()) == 0)

    def _spread(self, x: Probabilities) -> tuple[Indices, Probabilities]:
        """The elements with the most x per neighbor, and the part of x on each edge."""
        return spread_evenly(self.edges, self._edge_starts(), len(self.vertices), x)

    def _tightest(self, x: Probabilities) -> Inequality | None:
        crowded, _ = self._spread(x)
        if not len(crowded):
            return None
        return Inequality(crowded, math.fsum(x[crowded].tolist()), self.rank(crowded.tolist()))

    def _table(self) -> dict[str, Any]:
        labels = plain_labels(self.vertices)
        neighbors = [[labels[vertex] for vertex in adjacent] for adjacent in self._adjacent]
        return {"kind": self.kind, "neighbors": neighbors}


def _neighbor_lists(given: Any) -> Labelled:
    """Each element's neighbors, and the elements' labels, from any accepted form of graph."""
    if is_sparse(given):
        return Labelled(sparse_rows(given), None)
    if is_frame(given):
        if not given.isin((0, 1)).all(axis=None):
            raise InputError(
                "a DataFrame of neighbors holds 0 and 1, with a row for each element. "
                "For a table of edges, pass pandas.crosstab of its two columns."
            )
    elif hasattr(given, "nodes") and not is_labelled(given):
        return _networkx_neighbor_lists(given)
    if isinstance(given, np.ndarray) and given.ndim == 2:
        if not np.isin(given, (0, 1)).all():
            raise InputError("a matrix of neighbors holds 0 and 1. For labels, pass .tolist().")
        return Labelled([np.flatnonzero(row).tolist() for row in given], None)
    return rows_of(given, "neighbors")


def _networkx_neighbor_lists(graph: Any) -> Labelled:
    elements = dict.fromkeys(node for node, side in graph.nodes(data="bipartite") if side == 0)
    if not elements or any((u in elements) == (v in elements) for u, v in graph.edges()):
        raise InputError(
            "a transversal matroid needs a bipartite graph. Give its elements the node "
            "attribute bipartite = 0, and every edge one end among them."
        )
    undirected = graph.to_undirected(as_view=True)
    return Labelled([list(undirected[element]) for element in elements], tuple(elements))
