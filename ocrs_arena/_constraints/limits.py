"""Linear limits: on feasible sets as rows, and on points as inequalities."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate
from typing import Any, Protocol

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._constraints.inputs.arguments import Number, amount, element_indices
from ocrs_arena._errors import InputError

_LARGEST_DENOMINATOR = 10**2000


class Loads(Protocol):
    """The part of a constraint that grows feasible sets."""

    n: int

    def empty_load(self) -> Hashable: ...

    def load_with(self, load: Any, element: int) -> Hashable | None: ...


class Row:
    """One linear limit: the weights of the accepted `members` sum to at most `capacity`.

    Without weights, each member weighs 1. Decimals are exact: all are scaled to whole numbers.
    """

    members: Indices
    weights: tuple[int, ...] | None
    capacity: int

    def __init__(
        self, members: Iterable[int], weights: Iterable[Number] | None = None, capacity: Number = 1
    ) -> None:
        is_ready = isinstance(members, np.ndarray) and members.dtype == np.int64
        self.members = np.asarray(members) if is_ready else element_indices(members, "a row")
        limit = amount(capacity, "a row's capacity")
        self.weights, self.capacity = None, math.floor(limit)
        if weights is not None:
            self._weigh([amount(weight, "each weight of a row") for weight in weights], limit)

    def _weigh(self, sizes: list[Fraction], capacity: Fraction) -> None:
        if len(sizes) != len(self.members):
            raise InputError(f"a row has {len(self.members)} members but {len(sizes)} weights")
        scale = 1
        for denominator in {size.denominator for size in sizes}:
            if (scale := math.lcm(scale, denominator)) > _LARGEST_DENOMINATOR:
                raise InputError(
                    "the sizes' common denominator has more than 2,000 digits. Round them."
                )
        self.members = self.members[[bool(size) for size in sizes]]
        weights = [int(size * scale) for size in sizes if size]
        common = math.gcd(*weights) or 1
        self.capacity = math.floor(capacity * scale / common)
        self.weights = tuple(weight // common for weight in weights)
        if self.capacity == 0 and capacity > 0:  # nothing fits, yet the polytope is not flat
            self.capacity, self.weights = 1, tuple(2 * weight for weight in self.weights)


class RowLoads:
    """A load is one integer, with a bit field for each row."""

    def __init__(self, rows: Sequence[Row], n: int) -> None:
        widths = [row.capacity.bit_length() for row in rows]
        self._capacities = [row.capacity for row in rows]
        self._columns: list[list[tuple[int, int, int, int]]] = [[] for _ in range(n)]
        for index, (row, shift) in enumerate(
            zip(rows, accumulate(widths, initial=0), strict=False)
        ):
            weights, mask = row.weights or (1,) * len(row.members), (1 << widths[index]) - 1
            for member, weight in zip(row.members.tolist(), weights, strict=True):
                self._columns[member].append((index, weight, shift, mask))

    def holds(self, elements: Iterable[int]) -> bool:
        used: Counter[int] = Counter()
        for element in set(elements):
            for row, weight, _, _ in self._columns[element]:
                used[row] += weight
        return all(total <= self._capacities[row] for row, total in used.items())

    def load_with(self, load: int, element: int) -> int | None:
        for row, weight, shift, mask in self._columns[element]:
            if (load >> shift & mask) + weight > self._capacities[row]:
                return None
            load += weight << shift
        return load


@dataclass(frozen=True)
class Inequality:
    """One inequality of a polytope at a point: `total <= bound` should hold."""

    elements: Indices
    total: float
    bound: float
    wording: str = "{elements} sum to {total}, but their rank is {bound}"
    place: str = ""
    weights: Probabilities | None = None  # None: every element weighs 1
    ceiling: float | None = None  # set if a tighter one may exist: a bound on its ratio

    @property
    def ratio(self) -> float:
        if self.bound > 0:
            return self.total / self.bound
        return math.inf if self.total > 0 else 0.0


def tightest_of(inequalities: Iterable[Inequality | None]) -> Inequality | None:
    listed = list(filter(None, inequalities))
    tightest = max(listed, key=lambda each: each.ratio, default=None)
    ceiling = max((each.ceiling or 0.0 for each in listed), default=0.0)
    if tightest is not None and ceiling:
        return replace(tightest, ceiling=ceiling if ceiling > tightest.ratio else None)
    return tightest


def row_inequality(row: Row, x: Probabilities, wording: str = "", place: str = "") -> Inequality:
    if not row.weights:
        total = math.fsum(x[row.members].tolist())
        return Inequality(row.members, total, row.capacity, wording or Inequality.wording, place)
    shares = np.array([weight / max(row.capacity, 1) for weight in row.weights])
    wording = "{elements} fill {total} times the capacity of a row"
    total = math.fsum((shares * x[row.members]).tolist())
    return Inequality(row.members, total, min(row.capacity, 1), wording, place, shares)
