"""Transversal matroids: the sets of elements that can be matched to distinct vertices."""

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
    """A set is feasible if each of its elements can have a neighbor of its own.

    `neighbors` is a list of vertices for each element, a matrix of 0 and 1 with a row for
    each, or a NetworkX graph whose elements have the node attribute `bipartite` 0.
    `edges` has a row (element, index into `vertices`) for each edge, sorted by element.
    """

    kind = "transversal"

    def __init__(self, neighbors: Iterable[Iterable[Hashable]]) -> None:
        numbers: dict[Hashable, int] = {}
        edges, degrees = [], []
        lists, self._element_labels = _neighbor_lists(neighbors)
        for element, given in enumerate(lists):
            adjacent = members_of(given, f"neighbors[{element}]")
            own = [numbers.setdefault(vertex, len(numbers)) for vertex in adjacent]
            if len(set(own)) < len(own):
                raise InputError(f"neighbors[{element}] names a vertex twice. List each once.")
            edges += [(element, vertex) for vertex in own]
            degrees.append(len(own))
        self.n = element_count(len(degrees), "neighbors")
        self.vertices = tuple(numbers)
        # A subgraph shares these arrays with its whole, and differs only in `_kept`.
        self._all_edges: Indices = np.array(edges, dtype=np.int64).reshape(-1, 2)
        self._starts: Indices = np.array(list(accumulate(degrees, initial=0)), dtype=np.int64)
        self._kept: Flags = np.ones(len(edges), dtype=np.bool_)
        self._whole: Transversal | None = None

    @cached_property
    def edges(self) -> Indices:
        edges: Indices = self._all_edges[self._kept]
        edges.flags.writeable = False
        return edges

    @cached_property
    def neighbors(self) -> tuple[tuple[Hashable, ...], ...]:
        return tuple(tuple(self.vertices[v] for v in own) for own in self._adjacent)

    def keep_edges(self, kept: ArrayLike) -> "Transversal":
        """Return the subfamily that can be matched along the edges whose flag is true."""
        flags = np.array(kept)
        if flags.dtype != np.bool_ or flags.shape != (len(self.edges),):
            raise InputError(f"keep_edges needs {len(self.edges)} booleans, one for each edge")
        if self._whole is not None:
            flags, own = self._kept.copy(), flags
            flags[self._kept] = own
        subgraph = object.__new__(Transversal)
        vars(subgraph).update(n=self.n, vertices=self.vertices, _kept=flags, _whole=self)
        vars(subgraph).update(_all_edges=self._all_edges, _starts=self._starts)
        return subgraph

    def fractional_matching(self, x: ArrayLike) -> Probabilities:
        """Split each x[e] over e's edges so that the highest load on a vertex is least."""
        return self._spread(np.asarray(x, dtype=np.float64))[1]

    def is_feasible(self, elements: Iterable[int]) -> bool:
        owner: dict[int, int] = {}
        return all(self._augment(owner, element) for element in set(elements))

    def rank(self, elements: Iterable[int]) -> int:
        owner: dict[int, int] = {}
        return sum(self._augment(owner, element) for element in set(elements))

    def spanned(self, present: Flags) -> Flags:
        fit, ends = np.empty(present.shape, dtype=np.bool_), self._all_edges[:, 1].copy()
        fit_last_in_matching(self._starts, ends, len(self.vertices), self._kept[None], present, fit)
        return ~fit

    @cached_property
    def _adjacent(self) -> list[list[int]]:
        vertices = self.edges[:, 1].tolist()
        return [vertices[start:stop] for start, stop in pairwise(self._own_starts().tolist())]

    def _own_starts(self) -> Indices:
        return np.searchsorted(self.edges[:, 0], np.arange(self.n + 1))

    def _augment(self, owner: dict[int, int], element: int) -> bool:
        """Give `element` a vertex in the matching `owner`, moving others along if need be."""
        for vertex in self._adjacent[element]:
            if vertex not in owner:
                owner[vertex] = element
                return True
        came_from = dict.fromkeys(self._adjacent[element], -1)
        queue = list(came_from)
        for vertex in queue:
            if vertex not in owner:
                while (previous := came_from[vertex]) >= 0:
                    owner[vertex], vertex = owner[previous], previous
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
        return Shape(shape_of(self._whole).members if self._whole else (self,), None, (self._kept,))

    def _kernel_form(self) -> Bipartite:
        return Bipartite(self._starts, self._all_edges[:, 1], len(self.vertices))

    def _misfits(self) -> Indices:
        return self._loops()

    def _loops(self) -> Indices:
        return np.flatnonzero(np.diff(self._own_starts()) == 0)

    def _spread(self, x: Probabilities) -> tuple[Indices, Probabilities]:
        return spread_evenly(self.edges, self._own_starts(), len(self.vertices), x)

    def _tightest(self, x: Probabilities) -> Inequality | None:
        crowded = self._spread(x)[0]
        if not len(crowded):
            return None
        return Inequality(crowded, math.fsum(x[crowded].tolist()), self.rank(crowded.tolist()))

    def _table(self) -> dict[str, Any]:
        labels = plain_labels(self.vertices)
        neighbors = [[labels[vertex] for vertex in own] for own in self._adjacent]
        return {"kind": self.kind, "neighbors": neighbors}


def _neighbor_lists(given: Any) -> Labelled:
    if is_sparse(given):
        return Labelled(sparse_rows(given), None)
    if is_frame(given):
        if not given.isin((0, 1)).all(axis=None):
            raise InputError(
                "a DataFrame of neighbors holds 0 and 1, with a row for each element. "
                "For a table of edges, pass pandas.crosstab of its two columns."
            )
    elif hasattr(given, "nodes") and not is_labelled(given):
        elements = {node: None for node, side in given.nodes(data="bipartite") if side == 0}
        if not elements or any((u in elements) == (v in elements) for u, v in given.edges()):
            raise InputError(
                "a transversal matroid needs a bipartite graph. Give its elements the node "
                "attribute bipartite = 0, and every edge one end among them."
            )
        graph = given.to_undirected(as_view=True)
        return Labelled([list(graph[element]) for element in elements], tuple(elements))
    if isinstance(given, np.ndarray) and given.ndim == 2:
        if not np.isin(given, (0, 1)).all():
            raise InputError("a matrix of neighbors holds 0 and 1. For labels, pass .tolist().")
        return Labelled([np.flatnonzero(row).tolist() for row in given], None)
    return rows_of(given, "neighbors")
