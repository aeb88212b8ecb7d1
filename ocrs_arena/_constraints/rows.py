"""The shared base of the constraints that a list of linear limits describes."""

import math
from abc import abstractmethod
from collections import Counter
from collections.abc import Hashable, Iterable
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from ocrs_arena._constraints.base import (
    Constraint,
    Indices,
    Inequality,
    Probabilities,
    Row,
    Sealed,
    tightest_of,
)


class RowConstraint(Sealed, Constraint):
    """A set is feasible when it meets every row."""

    _limits: tuple[Row, ...]

    def is_feasible(self, elements: Iterable[int]) -> bool:
        used: Counter[int] = Counter()
        for element in set(elements):
            for row, weight in self._columns[element]:
                used[row] += weight
        return all(total <= self._limits[row].capacity for row, total in used.items())

    @cached_property
    def _columns(self) -> list[list[tuple[int, int]]]:
        return columns_of(self._limits, self.n)

    @cached_property
    def _fields(self) -> tuple[list[int], list[int]]:
        """A load is one integer with a bit field per row: each field's shift and mask."""
        widths = [row.capacity.bit_length() for row in self._limits]
        return list(accumulate(widths, initial=0)), [(1 << width) - 1 for width in widths]

    def _empty_load(self) -> Hashable:
        return 0

    def _add(self, load: Any, element: int) -> int | None:
        shifts, masks = self._fields
        grown: int = load
        for row, weight in self._columns[element]:
            if (grown >> shifts[row] & masks[row]) + weight > self._limits[row].capacity:
                return None
            grown += weight << shifts[row]
        return grown

    def _rows(self) -> tuple[Row, ...]:
        return self._limits

    def _loops(self) -> Indices:
        closed = [row.members for row in self._limits if row.capacity == 0]
        return np.unique(np.concatenate(closed)) if closed else np.empty(0, dtype=np.int64)

    def _tightest(self, x: Probabilities) -> Inequality | None:
        return tightest_of(self._inequality(index, x) for index in range(len(self._limits)))

    @abstractmethod
    def _inequality(self, index: int, x: Probabilities) -> Inequality:
        """Row `index` at the point `x`, in the user's own terms."""

    def _counting_inequality(
        self, index: int, x: Probabilities, wording: str, place: str = ""
    ) -> Inequality:
        row = self._limits[index]
        total = math.fsum(x[row.members].tolist())
        return Inequality(row.members, total, row.capacity, wording, place)


def columns_of(rows: Iterable[Row], n: int) -> list[list[tuple[int, int]]]:
    """For each element, its (row, weight) pairs."""
    columns: list[list[tuple[int, int]]] = [[] for _ in range(n)]
    for index, row in enumerate(rows):
        weights = row.weights or (1,) * len(row.members)
        for member, weight in zip(row.members.tolist(), weights, strict=True):
            columns[member].append((index, weight))
    return columns
