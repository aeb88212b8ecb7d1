"""Mutators of the kinds whose elements are vectors or sizes. A place is a coordinate or a row."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from random import Random
from typing import Any, Self

from ocrs_arena._constraints.base import Constraint
from ocrs_arena._constraints.linear import Linear
from ocrs_arena._constraints.packing import Knapsack, Packing
from ocrs_arena._search.mutators.base import AdaptiveMutator, ItemCopy, Items, Mutator, with_entry

Sizes = tuple[Fraction, ...]

EPSILON = Fraction(1, 10**6)
"""The exact number that stands for an amount that tends to 0."""

# Past these sizes, it takes too long to check that x lies in the polytope.
_MAX_LINEAR_ELEMENTS, _MAX_PACKING_ELEMENTS = 64, 256
_RATIONALS = 0  # as a field
# A few elements depend on each other only in few dimensions.
_MAX_DIMENSION = 4
# Sizes that hardly count, but that decide whether a set just fits.
_SPECKS = (Fraction(1, 1000), EPSILON)
# The standard deviations of a fine and of a coarse change of a size, in thousandths.
_SIZE_SPREADS = (3, 60)
_SIMPLE_DENOMINATORS = (1, 2, 3, 4, 5, 10, 100, 1000)
# The share of new sizes that fill up what one or two others leave. The rest are simple fractions.
_COMPLEMENT_SHARE = 0.4
# The share of changes that draw a size afresh. The rest move it by an epsilon or two.
_REDRAW_SHARE = 0.7


@dataclass(frozen=True)
class LinearMutator(Mutator):
    """A linear matroid. An item is a vector with small entries, and is never 0."""

    field: int
    dimension: int

    @classmethod
    def random(cls, rng: Random, n: int) -> Self:
        field = rng.choice([_RATIONALS, 2, 2, 3])
        max_dimension = max(min(n - 1, _MAX_DIMENSION), 1)
        return cls(field, rng.randint(1, max_dimension))

    @property
    def max_elements(self) -> int:
        return _MAX_LINEAR_ELEMENTS

    def build(self, items: Items) -> Constraint:
        return Linear(items, self.field)

    def new_item(self, rng: Random, items: Items) -> tuple[int, ...]:
        choices = 3 if self.field == _RATIONALS else self.field
        while True:
            vector = tuple(rng.randrange(choices) for _ in range(self.dimension))
            if any(vector):
                return vector

    def places(self, item: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(coordinate for coordinate, entry in enumerate(item) if entry)

    def repeated(self, copies: Sequence[ItemCopy], widening: int) -> tuple[Mutator, Items]:
        vectors = _on_copied_coordinates(copies, min_length=1)
        return replace(self, dimension=len(vectors[0])), vectors


@dataclass(frozen=True)
class PackingMutator(Mutator):
    """A knapsack or several. Every capacity is 1, and an item is its size in each row."""

    row_count: int

    @classmethod
    def random(cls, row_counts: Sequence[int], rng: Random, n: int) -> Self:
        return cls(rng.choice(row_counts))

    @property
    def is_knapsack(self) -> bool:
        return self.row_count == 1

    @property
    def max_elements(self) -> int | None:
        return None if self.is_knapsack else _MAX_PACKING_ELEMENTS

    def build(self, items: Items) -> Constraint:
        rows = list(zip(*items, strict=True))
        return Knapsack(rows[0], 1) if self.is_knapsack else Packing(rows, [1] * self.row_count)

    def new_item(self, rng: Random, items: Items) -> Sizes:
        return tuple(_random_size(rng, can_be_zero=row > 0) for row in range(self.row_count))

    def changed_item(self, rng: Random, items: Items, item: Sizes) -> Sizes:
        row = rng.randrange(self.row_count)
        thousandths = round(rng.gauss(0, rng.choice(_SIZE_SPREADS)))
        return with_entry(item, row, _clamped(item[row] + Fraction(thousandths, 1000)))

    def simpler_items(self, item: Sizes) -> Iterator[Sizes]:
        """One size at a time, rounded down and up to each smaller denominator."""
        for row, size in enumerate(item):
            for denominator in _SIMPLE_DENOMINATORS:
                below = size * denominator // 1
                for numerator in (below, below + 1):
                    if denominator < size.denominator and 0 < numerator <= denominator:
                        yield with_entry(item, row, Fraction(numerator, denominator))

    def places(self, item: Sizes) -> tuple[int, ...]:
        """A knapsack's one row is never copied, since that would make it another kind."""
        return () if self.is_knapsack else tuple(row for row, size in enumerate(item) if size)

    def repeated(self, copies: Sequence[ItemCopy], widening: int) -> tuple[Mutator, Items]:
        """Capacities stay 1, so a row is widened by making the repeated items smaller in it."""

        def narrowed(copy: ItemCopy) -> ItemCopy:
            sizes = [
                size if copy.copy_of_place(row) else size / widening
                for row, size in enumerate(copy.item)
            ]
            return copy._replace(item=sizes)

        resized = [narrowed(copy) if copy.is_repeated else copy for copy in copies]
        items = _on_copied_coordinates(resized, min_length=1 if self.is_knapsack else 2)
        return PackingMutator(len(items[0])), items


@dataclass(frozen=True)
class AdaptiveKnapsackMutator(AdaptiveMutator):
    """A knapsack of capacity 1, in which an item is a size.

    An element does most harm for its size if it just fails to fit, so most sizes are an epsilon
    above a simple fraction, or above what other elements leave.
    """

    def build(self, items: Items) -> Constraint:
        return Knapsack(items, 1)

    def new_item(self, rng: Random, items: Items) -> Fraction:
        if items and rng.random() < _COMPLEMENT_SHARE:
            count = min(rng.choice([1, 1, 2]), len(items))
            size = Fraction(1) - sum(rng.sample(items, count))
        else:
            denominator = rng.choice([1, 1, 2, 2, 3, 4, 5])
            size = Fraction(rng.randint(0, denominator), denominator)
        return _clamped(size + rng.choice([0, 1, 1, 1]) * EPSILON)

    def changed_item(self, rng: Random, items: Items, item: Fraction) -> Fraction:
        if rng.random() < _REDRAW_SHARE:
            return self.new_item(rng, items)
        return _clamped(item + rng.choice([-2, -1, 1, 2]) * EPSILON)

    def adopt(self, constraint: Knapsack, elements: list[int]) -> tuple[Mutator, Items]:
        capacity = constraint.capacity or 1
        return self, [constraint.sizes[element] / capacity for element in elements]


def _random_size(rng: Random, can_be_zero: bool) -> Fraction:
    """A size, most often one at which a set just fits or just fails to."""
    share = Fraction(1, rng.choice([2, 2, 2, 3, 4]))
    speck = rng.choice(_SPECKS)
    sizes = [share, share + speck, speck, Fraction(1), Fraction(rng.randint(1, 20), 20)]
    if can_be_zero:
        sizes.append(Fraction(0))
    return rng.choice(sizes)


def _clamped(size: Fraction) -> Fraction:
    return min(max(size, EPSILON), Fraction(1))


def _on_copied_coordinates(copies: Sequence[ItemCopy], min_length: int) -> Items:
    """The items, once each copy of a coordinate is a coordinate of its own. Zeros pad them."""
    sparse_vectors = [
        {(axis, copy.copy_of_place(axis)): entry for axis, entry in enumerate(copy.item) if entry}
        for copy in copies
    ]
    coordinates: list[Any] = sorted({key for vector in sparse_vectors for key in vector})
    coordinates += [None] * (min_length - len(coordinates))
    zero = 0 * copies[0].item[0]  # of the entries' type
    return [tuple(vector.get(key, zero) for key in coordinates) for vector in sparse_vectors]
