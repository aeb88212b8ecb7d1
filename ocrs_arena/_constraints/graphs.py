"""The constraints whose elements are a graph's edges: forests and matchings."""

import math
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._constraints.algorithms.flow import densest_subgraph
from ocrs_arena._constraints.algorithms.span_kernels import fit_last_in_forest, set_labels
from ocrs_arena._constraints.base import Constraint, Forest, Matroid, Sealed, is_within
from ocrs_arena._constraints.inputs.arguments import element_count, plain_labels
from ocrs_arena._constraints.inputs.containers import listed
from ocrs_arena._constraints.inputs.edge_lists import edge_list
from ocrs_arena._constraints.limits import Inequality, Row, row_inequality
from ocrs_arena._constraints.rows import RowConstraint
from ocrs_arena._errors import InputError


class EdgeSet:
    """A multigraph. `ends[e]` holds the two indices into `vertices` of edge e."""

    kind: ClassVar[str]
    _element_labels: tuple[Hashable, ...] | None

    def __init__(self, edges: Iterable[Iterable[Hashable]]) -> None:
        pairs, self._element_labels = edge_list(edges)
        numbers: dict[Hashable, int] = {}
        ends = []
        for index, edge in enumerate(pairs):
            is_plain = isinstance(edge, tuple | list)
            pair = edge if is_plain else () if isinstance(edge, str) else listed(edge, "an edge")[0]
            if len(pair) != 2:
                raise InputError(f"edges[{index}] must be a pair of vertices, got {edge!r}")
            ends.append([numbers.setdefault(vertex, len(numbers)) for vertex in pair])
        self.n = element_count(len(ends), "edges")
        self.vertices = tuple(numbers)
        self.ends: Indices = np.array(ends, dtype=np.int64)
        self.ends.flags.writeable = False

    @cached_property
    def edges(self) -> tuple[tuple[Hashable, Hashable], ...]:
        return tuple((self.vertices[u], self.vertices[v]) for u, v in self._pairs)

    @cached_property
    def _pairs(self) -> list[list[int]]:
        pairs: list[list[int]] = self.ends.tolist()
        return pairs

    def _namings(self) -> list[Sequence[Hashable]]:
        return [self.edges] if self._element_labels is None else [self._element_labels, self.edges]

    def _loops(self) -> Indices:
        return np.flatnonzero(self.ends[:, 0] == self.ends[:, 1])

    def _table(self) -> dict[str, Any]:
        labels = plain_labels(self.vertices)
        return {"kind": self.kind, "edges": [[labels[u], labels[v]] for u, v in self._pairs]}


class Graphic(Sealed, EdgeSet, Matroid):
    """The forests of a graph, given as a list of edges or a NetworkX graph."""

    kind = "graphic"
    _whole: "Graphic | None" = None

    def is_feasible(self, elements: Iterable[int]) -> bool:
        chosen = set(elements)
        return self.rank(chosen) == len(chosen)

    def rank(self, elements: Iterable[int]) -> int:
        parent: dict[int, int] = {}

        def root(vertex: int) -> int:
            while vertex in parent:
                above = parent[vertex]
                parent[vertex] = vertex = parent.get(above, above)
            return vertex

        for element in elements:
            u, v = map(root, self._pairs[element])
            if u != v:
                parent[u] = v
        return len(parent)

    def spanned(self, present: Flags) -> Flags:
        fit = np.empty(present.shape, dtype=np.bool_)
        fit_last_in_forest(self.ends.copy(), len(self.vertices), set_labels(self.n), present, fit)
        return ~fit

    def _layered(self, layers: list[list[int]]) -> Constraint:
        """Each layer gets a copy of the vertices, with the later layers' edges shrunk to points."""
        from scipy.cluster.hierarchy import DisjointSet

        shrunk = DisjointSet(range(len(self.vertices)))
        edges: list[tuple[Hashable, Hashable]] = [("loop", "loop")] * self.n
        for index, layer in enumerate(reversed(layers)):
            for element in layer:
                u, v = self._pairs[element]
                edges[element] = (index, shrunk[u]), (index, shrunk[v])
            for element in layer:
                shrunk.merge(*self._pairs[element])
        minors = Graphic(edges)
        minors._whole = self
        return minors

    def _kernel_form(self) -> Forest:
        return Forest(self.ends, len(self.vertices))

    def _misfits(self) -> Indices:
        return self._loops()

    def _is_within(self, other: Constraint) -> bool:
        return self is other or (self._whole is not None and is_within(self._whole, other))

    def load_with(self, load: Any, element: int) -> Hashable | None:
        """A load is the set of the components with an edge, each a bit mask of vertices."""
        u, v = self._pairs[element]
        pair = 1 << u | 1 << v
        touched = [component for component in load if component & pair]
        if u == v or (touched and touched[0] & pair == pair):
            return None
        components: frozenset[int] = load
        return components.difference(touched) | {pair | sum(touched)}

    def _tightest(self, x: Probabilities) -> Inequality | None:
        edges = densest_subgraph(self.ends, len(self.vertices), x)
        if not len(edges):
            return None
        return Inequality(edges, math.fsum(x[edges].tolist()), self.rank(edges.tolist()))


class Matching(EdgeSet, RowConstraint):
    """The matchings of a graph, given as a list of edges or a NetworkX graph."""

    kind = "matching"

    def __init__(self, edges: Iterable[Iterable[Hashable]]) -> None:
        super().__init__(edges)
        incident: list[list[int]] = [[] for _ in self.vertices]
        for element, (u, v) in enumerate(self._pairs):
            if u != v:
                incident[u].append(element)
                incident[v].append(element)
        rows = [Row(np.array(members, dtype=np.int64), None, 1) for members in incident]
        if len(self._loops()):
            rows.append(Row(self._loops(), None, 0))
        self._limits = tuple(rows)

    def _inequality(self, index: int, x: Probabilities) -> Inequality:
        wording = "{elements} put a load of {total} on vertex {place}, but the limit is {bound}"
        vertex = self.vertices[index] if index < len(self.vertices) else "loops"
        return row_inequality(self._limits[index], x, wording, str(vertex))
