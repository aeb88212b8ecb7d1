"""What the search may change in a constraint. A maker builds one from an item for each element."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from pathlib import Path
from random import Random
from typing import Any

from ocrs_arena._constraints.base import Constraint, table_of
from ocrs_arena._constraints.graphs import Graphic, Matching
from ocrs_arena._constraints.packing import Knapsack
from ocrs_arena._errors import InputError
from ocrs_arena._files.constraint_tables import Context, build_constraint
from ocrs_arena._stress.shapes import KINDS

EPSILON = Fraction(1, 10**6)

Items = list[Any]


class Maker(ABC):
    @abstractmethod
    def build(self, items: Items) -> Constraint: ...

    @abstractmethod
    def item(self, rng: Random, items: Items) -> Any:
        """One that might join these."""

    def tweaked(self, rng: Random, items: Items, item: Any) -> Any:
        return self.item(rng, items)

    def twins(self, rng: Random, items: Items) -> dict[int, Any]:
        """Some elements, each with a new item that could take half of its place."""
        chosen = rng.choice(items)
        alike = [element for element, item in enumerate(items) if item == chosen]
        return dict.fromkeys(rng.sample(alike, rng.choice([1, rng.randint(1, len(alike))])), chosen)

    def missing(self, rng: Random, items: Items) -> Items:
        """Several that might join these."""
        return [self.item(rng, items) for _ in range(2)]

    def allows(self, items: Items, item: Any) -> bool:
        return True


@dataclass(frozen=True)
class Edges(Maker):
    """In a bipartite graph, edges join even vertices to odd ones."""

    sort: type[Graphic | Matching]
    is_bipartite: bool
    is_simple: bool

    def build(self, items: Items) -> Constraint:
        numbers: dict[int, int] = {}
        return self.sort([[numbers.setdefault(v, len(numbers)) for v in edge] for edge in items])

    def item(self, rng: Random, items: Items) -> tuple[int, int]:
        return self.tweaked(rng, items, rng.choice(items or [(0, 1)]))

    def tweaked(self, rng: Random, items: Items, item: Any) -> tuple[int, int]:
        u, known = rng.choice(item), self._vertices(items)
        options = [v for v in known if self._joins(u, v) and self.allows(items, _edge(u, v))]
        is_new = not options or rng.random() < 0.15
        return _edge(u, _unused([*known, u], u + 1) if is_new else rng.choice(options))

    def twins(self, rng: Random, items: Items) -> dict[int, Any]:
        if not self.is_simple and rng.random() < 0.7:
            return super().twins(rng, items)
        known = self._vertices(items)
        twin = _unused(known, u := rng.choice(known))
        return {at: _edge(sum(edge) - u, twin) for at, edge in enumerate(items) if u in edge}

    def missing(self, rng: Random, items: Items) -> Items:
        pairs = combinations(self._vertices(items), 2)
        absent = [edge for edge in pairs if self._joins(*edge) and edge not in items]
        return rng.sample(absent, len(absent))

    def allows(self, items: Items, item: Any) -> bool:
        return not self.is_simple or item not in items

    def _joins(self, u: int, v: int) -> bool:
        return (u + v) % 2 == 1 if self.is_bipartite else u != v

    def _vertices(self, items: Items) -> list[int]:
        return sorted({vertex for edge in items for vertex in edge})


def _edge(u: int, v: int) -> tuple[int, int]:
    return min(u, v), max(u, v)


def _unused(vertices: list[int], like: int) -> int:
    return next(v for v in range(like % 2, max(vertices) + 3, 2) if v not in vertices)


class Sizes(Maker):
    """A knapsack of capacity 1. An item does most harm for its size if it just fails to fit."""

    def build(self, items: Items) -> Constraint:
        return Knapsack(items, 1)

    def item(self, rng: Random, items: Items) -> Fraction:
        if items and rng.random() < 0.4:
            size = Fraction(1) - sum(rng.sample(items, min(rng.choice([1, 1, 2]), len(items))))
        else:
            parts = rng.choice([1, 1, 2, 2, 3, 4, 5])
            size = Fraction(rng.randint(0, parts), parts)
        return _within(size + rng.choice([0, 1, 1, 1]) * EPSILON)

    def tweaked(self, rng: Random, items: Items, item: Any) -> Fraction:
        if rng.random() < 0.7:
            return self.item(rng, items)
        return _within(item + rng.choice([-2, -1, 1, 2]) * EPSILON)


def _within(size: Fraction) -> Fraction:
    return min(max(size, EPSILON), Fraction(1))


@dataclass(frozen=True)
class Drawn(Maker):
    """Any other kind, with the items that `stress` draws."""

    kind: str
    shared: Any

    def build(self, items: Items) -> Constraint:
        return KINDS[self.kind].build(self.shared, tuple(items))

    def item(self, rng: Random, items: Items) -> Any:
        return KINDS[self.kind].item(rng, self.shared)

    def tweaked(self, rng: Random, items: Items, item: Any) -> Any:
        return KINDS[self.kind].tweaked(rng, self.shared, item)


@dataclass(frozen=True)
class Copies(Maker):
    """An item is one of these elements of a user's constraint."""

    table: dict[str, Any]
    elements: list[int]

    def build(self, items: Items) -> Constraint:
        return build_constraint(_picked(self.table, items), Context(Path(), len(items)), "")

    def item(self, rng: Random, items: Items) -> int:
        return rng.choice(self.elements)


def _picked(table: dict[str, Any], items: Items) -> dict[str, Any]:
    def picked(key: str, own: Any) -> Any:
        if key in ("parts", "sets"):
            return [[at for at, item in enumerate(items) if item in members] for members in own]
        if key == "rows":
            return [picked("sizes", row) for row in own]
        if key == "of":
            return [_picked(member, items) for member in own]
        if key in ("edges", "neighbors", "sizes", "vectors"):
            return [own[item] for item in items]
        return len(items) if key == "n" else own

    return {key: picked(key, own) for key, own in table.items()}


def new_maker(kind: str, is_bipartite: bool, n: int, rng: Random) -> Maker:
    """Matchings are on simple graphs, as in the published bounds."""
    if kind in ("matching", "graphic"):
        return Edges(Matching if kind == "matching" else Graphic, is_bipartite, kind == "matching")
    return Sizes() if kind == "knapsack" else Drawn(kind, KINDS[kind].shared(rng, n))


def maker_of(
    constraint: Constraint, elements: list[int], is_bipartite: bool
) -> tuple[Maker, Items]:
    """A maker, and the items that give these elements of a user's constraint."""
    if isinstance(constraint, Knapsack):
        return Sizes(), [constraint.sizes[e] / (constraint.capacity or 1) for e in elements]
    if not isinstance(constraint, Graphic | Matching):
        return Copies(table_of(constraint), elements), elements
    import networkx as nx

    ends = constraint.ends[elements].tolist()
    if is_bipartite:
        graph: Any = nx.Graph(ends)
        if not nx.is_bipartite(graph):
            raise InputError("the graph to start from is not bipartite")
        sides = nx.bipartite.color(graph)
        ends = [[2 * vertex + sides[vertex] for vertex in edge] for edge in ends]
    edges = [_edge(*edge) for edge in ends]
    is_simple = isinstance(constraint, Matching) and len(set(edges)) == len(edges)
    return Edges(type(constraint), is_bipartite, is_simple), edges
