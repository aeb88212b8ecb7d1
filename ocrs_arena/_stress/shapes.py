"""Random and mutated constraints. A shape is what its elements share, and an item for each.

A *place* is something that elements share: a vertex, a set, a row or a coordinate.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from random import Random
from typing import Any, NamedTuple

from ocrs_arena._constraints.base import Constraint
from ocrs_arena._constraints.graphs import Graphic, Matching
from ocrs_arena._constraints.intersection import Intersection
from ocrs_arena._constraints.laminar import Laminar
from ocrs_arena._constraints.linear import Linear
from ocrs_arena._constraints.packing import Knapsack, Packing
from ocrs_arena._constraints.partition import Partition, SingleItem, Uniform
from ocrs_arena._constraints.transversal import Transversal

Items = tuple[Any, ...]
Batches = tuple[tuple[int, ...], ...]
_SPECKS = (Fraction(1, 1000), Fraction(1, 1_000_000))


class Copy(NamedTuple):
    """An item, with the copy that it takes of each of its places. () is the only one."""

    item: Any
    which: Callable[[Hashable], tuple[int, ...]]
    is_repeated: bool


class Kind:
    """The single item, and the defaults of the other kinds."""

    most_elements = 10**9  # past which it takes too long to build an instance

    def shared(self, rng: Random, n: int) -> Any:
        return None

    def reshared(self, rng: Random, shared: Any, n: int) -> Any:
        """Something else to share, with which the old items stay valid."""
        return shared

    def item(self, rng: Random, shared: Any) -> Any:
        return None

    def tweaked(self, rng: Random, shared: Any, item: Any) -> Any:
        return self.item(rng, shared)

    def simpler(self, shared: Any, item: Any) -> Iterator[Any]:
        return iter(())

    def build(self, shared: Any, items: Items) -> Constraint:
        return SingleItem(len(items))

    def places(self, shared: Any, item: Any) -> Items:
        return ()

    def joined(self, shared: Any, copies: Sequence[Copy], widening: int) -> tuple[Any, Items]:
        """What these copies share, and their items. Shared capacities grow by `widening`."""
        return shared, tuple(copy.item for copy in copies)


class _Uniform(Kind):
    def shared(self, rng: Random, n: int) -> int:
        return rng.randint(1, max(n - 1, 1))

    def reshared(self, rng: Random, shared: int, n: int) -> int:
        return max(shared + rng.choice([-1, 1]), 1)

    def build(self, shared: int, items: Items) -> Constraint:
        return Uniform(len(items), shared)

    def joined(self, shared: int, copies: Sequence[Copy], widening: int) -> tuple[int, Items]:
        return super().joined(shared * widening, copies, 1)


class _Laminar(Kind):
    """A forest of sets, each a (parent, capacity). An item is its innermost set."""

    is_nested = True

    def shared(self, rng: Random, n: int) -> Items:
        most = rng.choice([1, 2, max(n // 2, 2)])
        return tuple(
            (rng.randrange(-1, index) if self.is_nested else -1, rng.randint(1, most))
            for index in range(rng.randint(1, n // 2 + 1))
        )

    def reshared(self, rng: Random, shared: Items, n: int) -> Items:
        index = rng.randrange(len(shared))
        parent, capacity = shared[index]
        return _with(shared, index, (parent, max(capacity + rng.choice([-1, 1]), 1)))

    def item(self, rng: Random, shared: Items) -> int:
        return rng.randrange(len(shared))

    def build(self, shared: Items, items: Items) -> Constraint:
        sets: dict[int, list[int]] = {}
        for element, item in enumerate(items):
            for index in self.places(shared, item):
                sets.setdefault(index, []).append(element)
        capacities = [shared[index][1] for index in sets]
        return (Laminar if self.is_nested else Partition)(sets.values(), capacities)

    def places(self, shared: Items, item: int) -> Items:
        return () if item < 0 else (item, *self.places(shared, shared[item][0]))

    def joined(self, shared: Items, copies: Sequence[Copy], widening: int) -> tuple[Items, Items]:
        numbers, sets, items = dict[Hashable, int](), list[tuple[int, int]](), []
        for item, which, is_repeated in copies:
            parent, is_wide = -1, is_repeated
            for index in reversed(self.places(shared, item)):
                own = numbers.setdefault((parent, index, which(index)), len(sets))
                sets += [(parent, shared[index][1])] * (own == len(sets))
                if is_wide := is_wide and not which(index):
                    sets[own] = parent, shared[index][1] * widening
                parent = own
            items.append(parent)
        return tuple(sets), tuple(items)


class _Partition(_Laminar):
    is_nested = False


class _OnVertices(Kind):
    """An item lists vertices, and what is shared starts with their number."""

    def places(self, shared: Any, item: Items) -> Items:
        return item

    def joined(self, shared: Any, copies: Sequence[Copy], widening: int) -> tuple[Any, Items]:
        items = _renumbered([[(v, copy.which(v)) for v in copy.item] for copy in copies])
        return (max(map(max, items)) + 1, shared[1]), tuple(map(tuple, items))


class _Transversal(_OnVertices):
    def shared(self, rng: Random, n: int) -> tuple[int, int]:
        """The number of vertices, and the least degree."""
        vertices = rng.randint(1, n + 1)
        return vertices, min(rng.choice([1, 1, 1, 2, 3]), vertices)

    def reshared(self, rng: Random, shared: tuple[int, int], n: int) -> tuple[int, int]:
        return min(shared[0], 2 * n) + 1, 1

    def item(self, rng: Random, shared: tuple[int, int]) -> Items:
        vertices, least = shared
        degree = min(least + rng.choice([0, 0, 1, 1, 2]), vertices)
        return tuple(sorted(rng.sample(range(vertices), degree)))

    def tweaked(self, rng: Random, shared: tuple[int, int], item: Items) -> Items:
        return tuple(sorted(set(item) ^ {rng.randrange(shared[0] + 1)})) or item

    def simpler(self, shared: Any, item: Items) -> Iterator[Items]:
        return (item[:at] + item[at + 1 :] for at in range(len(item)) if len(item) > 1)

    def build(self, shared: Any, items: Items) -> Constraint:
        return Transversal(_renumbered(items))


class _Edges(_OnVertices):
    def __init__(self, sort: type[Graphic | Matching]) -> None:
        self._sort = sort

    def shared(self, rng: Random, n: int) -> tuple[int, bool]:
        """The number of vertices, and whether edges join only even to odd ones."""
        return rng.randint(2 + (n > 1) + (n > 3), n + 2), rng.random() < 0.3

    def reshared(self, rng: Random, shared: tuple[int, bool], n: int) -> tuple[int, bool]:
        return min(shared[0], 2 * n) + 1, shared[1]

    def item(self, rng: Random, shared: tuple[int, bool]) -> Items:
        return self.tweaked(rng, shared, (rng.randrange(shared[0]),))

    def tweaked(self, rng: Random, shared: tuple[int, bool], item: Items) -> Items:
        u = rng.choice(item)
        v = rng.choice([v for v in range(shared[0]) if v != u and ((u + v) % 2 or not shared[1])])
        return min(u, v), max(u, v)

    def build(self, shared: Any, items: Items) -> Constraint:
        return self._sort(_renumbered(items))


class _Linear(Kind):
    most_elements = 64

    def shared(self, rng: Random, n: int) -> tuple[int, int]:
        """The field and the dimension."""
        return rng.choice([0, 2, 2, 3]), rng.randint(1, max(min(n - 1, 4), 1))

    def item(self, rng: Random, shared: tuple[int, int]) -> Items:
        field, dimension = shared
        entries = tuple(rng.randrange(field or 3) for _ in range(dimension))
        return entries if any(entries) else self.item(rng, shared)

    def build(self, shared: tuple[int, int], items: Items) -> Constraint:
        return Linear(items, shared[0])

    def places(self, shared: Any, item: Items) -> Items:
        return tuple(place for place, entry in enumerate(item) if entry)

    def joined(self, shared: Any, copies: Sequence[Copy], widening: int) -> tuple[Any, Items]:
        items = _spread(copies, 1)
        return (shared[0], len(items[0])), items


class _Packing(Kind):
    """Every capacity is 1, and an item is its size in each row."""

    def __init__(self, row_counts: tuple[int, ...]) -> None:
        self._row_counts = row_counts
        if max(row_counts) > 1:
            self.most_elements = 256

    def shared(self, rng: Random, n: int) -> int:
        return rng.choice(self._row_counts)

    def item(self, rng: Random, shared: int) -> Items:
        return tuple(self._size(rng, can_be_zero=row > 0) for row in range(shared))

    def tweaked(self, rng: Random, shared: int, item: Items) -> Items:
        row = rng.randrange(shared)
        nudged = item[row] + Fraction(round(rng.gauss(0, rng.choice([3, 60]))), 1000)
        return _with(item, row, min(max(nudged, _SPECKS[-1]), Fraction(1)))

    def simpler(self, shared: int, item: Items) -> Iterator[Items]:
        for row, size in enumerate(item):
            for parts in (1, 2, 3, 4, 5, 10, 100, 1000):
                for near in (size * parts // 1, size * parts // 1 + 1):
                    if parts < size.denominator and 0 < near <= parts:
                        yield _with(item, row, Fraction(near, parts))

    def build(self, shared: int, items: Items) -> Constraint:
        rows = list(zip(*items, strict=True))
        return Knapsack(rows[0], 1) if shared == 1 else Packing(rows, [1] * shared)

    def places(self, shared: int, item: Items) -> Items:
        return tuple(row for row, size in enumerate(item) if size and shared > 1)

    def joined(self, shared: int, copies: Sequence[Copy], widening: int) -> tuple[int, Items]:
        def narrowed(copy: Copy) -> Copy:
            sizes = enumerate(copy.item)
            return copy._replace(item=[s if copy.which(r) else s / widening for r, s in sizes])

        items = _spread([narrowed(c) if c.is_repeated else c for c in copies], min(shared, 2))
        return len(items[0]), items

    def _size(self, rng: Random, can_be_zero: bool) -> Fraction:
        share, speck = Fraction(1, rng.choice([2, 2, 2, 3, 4])), rng.choice(_SPECKS)
        sizes = [share, share + speck, speck, Fraction(1), Fraction(rng.randint(1, 20), 20)]
        return rng.choice(sizes + [Fraction(0)] * can_be_zero)


class _Intersection(Kind):
    """Each member is a (kind, shared), and an item has an entry for each."""

    def shared(self, rng: Random, n: int) -> Items:
        names = ["partition", "partition", "uniform", "graphic", "transversal", "laminar"]
        names += ["matching", "knapsack"] * (rng.random() < 0.3)
        chosen = rng.choices(names, k=rng.choice([2, 2, 2, 3]))
        return tuple((name, KINDS[name].shared(rng, n)) for name in chosen)

    def reshared(self, rng: Random, shared: Items, n: int) -> Items:
        name, own = shared[index := rng.randrange(len(shared))]
        return _with(shared, index, (name, KINDS[name].reshared(rng, own, n)))

    def item(self, rng: Random, shared: Items) -> Items:
        return tuple(KINDS[name].item(rng, own) for name, own in shared)

    def tweaked(self, rng: Random, shared: Items, item: Items) -> Items:
        name, own = shared[index := rng.randrange(len(shared))]
        return _with(item, index, KINDS[name].tweaked(rng, own, item[index]))

    def simpler(self, shared: Items, item: Items) -> Iterator[Items]:
        for index, (name, own) in enumerate(shared):
            yield from (_with(item, index, each) for each in KINDS[name].simpler(own, item[index]))

    def build(self, shared: Items, items: Items) -> Constraint:
        columns = zip(shared, zip(*items, strict=True), strict=True)
        return Intersection(KINDS[name].build(own, column) for (name, own), column in columns)

    def places(self, shared: Items, item: Items) -> Items:
        return tuple(
            (index, place)
            for index, (name, own) in enumerate(shared)
            for place in KINDS[name].places(own, item[index])
        )

    def joined(self, shared: Items, copies: Sequence[Copy], widening: int) -> tuple[Items, Items]:
        def within(index: int, copy: Copy) -> Copy:
            return Copy(copy.item[index], lambda at: copy.which((index, at)), copy.is_repeated)

        members, columns = [], []
        for index, (name, own) in enumerate(shared):
            grown, column = KINDS[name].joined(own, [within(index, c) for c in copies], widening)
            members.append((name, grown))
            columns.append(column)
        return tuple(members), tuple(zip(*columns, strict=True))


KINDS: dict[str, Kind] = {
    "single-item": Kind(),
    "uniform": _Uniform(),
    "partition": _Partition(),
    "laminar": _Laminar(),
    "transversal": _Transversal(),
    "graphic": _Edges(Graphic),
    "linear": _Linear(),
    "matching": _Edges(Matching),
    "knapsack": _Packing((1,)),
    "packing": _Packing((2, 2, 3)),
    "intersection": _Intersection(),
}


@dataclass(frozen=True)
class Shape:
    """With no `kind`, `shared` is a user's constraint, which is never changed."""

    kind: str | None
    shared: Any
    items: Items
    batches: Batches = ()

    @cached_property
    def constraint(self) -> Constraint:
        built: Constraint = (
            KINDS[self.kind].build(self.shared, self.items) if self.kind else self.shared
        )
        return built

    @cached_property
    def limits(self) -> Constraint:
        """A constraint whose polytope holds the points that x may be."""
        if not self.batches:
            return self.constraint
        alone = set(range(len(self.items))).difference(*self.batches)
        return Intersection([self.constraint, Partition([*self.batches, *zip(sorted(alone))])])

    def places(self, element: int) -> Items:
        return KINDS[self.kind].places(self.shared, self.items[element]) if self.kind else ()

    def batch_labels(self) -> list[int]:
        """For each element, the first of its batch."""
        firsts = {element: batch[0] for batch in self.batches for element in batch}
        return [firsts.get(element, element) for element in range(len(self.items))]

    def batched(self, labels: Sequence[Hashable]) -> "Shape":
        """Elements with one label form a batch."""
        groups: dict[Hashable, list[int]] = {}
        for element, label in enumerate(labels):
            groups.setdefault(label, []).append(element)
        return replace(self, batches=tuple(tuple(own) for own in groups.values() if len(own) > 1))

    def with_item(self, element: int, item: Any) -> "Shape":
        return replace(self, items=_with(self.items, element, item))


def random_shape(kind: str, n: int, rng: Random) -> Shape:
    """Half of the time the items are kept distinct where that is easy, as in a simple graph."""
    shared, items, attempts = KINDS[kind].shared(rng, n), list[Any](), rng.choice([1, 8])
    for _ in range(n):
        options = [KINDS[kind].item(rng, shared) for _ in range(attempts)]
        items.append(next((item for item in options if item not in items), options[0]))
    return Shape(kind, shared, tuple(items))


def _spread(copies: Sequence[Copy], least: int) -> Items:
    """Vectors with an entry for each copy of each position, and `least` entries or more."""
    entries = [{(at, c.which(at)): own for at, own in enumerate(c.item) if own} for c in copies]
    positions: list[Any] = sorted({position for own in entries for position in own})
    positions += [None] * (least - len(positions))
    zero = 0 * copies[0].item[0]
    return tuple(tuple(own.get(position, zero) for position in positions) for own in entries)


def _renumbered(items: Sequence[Sequence[Hashable]]) -> list[list[int]]:
    numbers: dict[Hashable, int] = {}
    return [[numbers.setdefault(vertex, len(numbers)) for vertex in item] for item in items]


def _with(entries: Items, index: int, entry: Any) -> Items:
    return (*entries[:index], entry, *entries[index + 1 :])
