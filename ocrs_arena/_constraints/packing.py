"""Knapsacks, and packing constraints, which are several knapsacks at once."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._constraints.base import DenseRow
from ocrs_arena._constraints.inputs.arguments import Number, amount, element_count, plain_number
from ocrs_arena._constraints.inputs.containers import Labels, aligned, is_labelled, listed, matrix
from ocrs_arena._constraints.limits import Inequality, Row
from ocrs_arena._constraints.rows import RowConstraint
from ocrs_arena._errors import InputError


class Packing(RowConstraint):
    """Several knapsacks at once: in every row, the accepted entries sum to at most its capacity.

    `rows` is a matrix with a row for each resource and a column for each element. A labelled one
    may also be the other way round, if the labels of `capacities` show that.
    """

    kind = "packing"
    _wording = "{elements} put an expected load of {total} on {place}, but its capacity is {bound}"

    def __init__(self, rows: Iterable[Iterable[Number]], capacities: Iterable[Number]) -> None:
        (table, resources), elements = matrix(rows, "rows")
        if _is_transposed(capacities, len(table), resources, elements):
            table = list(zip(*table, strict=True))
            resources, elements = elements, resources
        limits = aligned(capacities, "capacities", len(table), resources, what="row").entries
        self._element_labels = elements
        sizes = [_amounts(row, f"rows[{index}]") for index, row in enumerate(table)]
        self._set_rows(sizes, _amounts(limits, "capacities"), "rows")

    def _set_rows(
        self, rows: list[tuple[Fraction, ...]], capacities: tuple[Fraction, ...], field: str
    ) -> None:
        """Check that the shapes agree, and keep the rows. `field` is their name in messages."""
        self.n = element_count(len(rows[0]) if rows else 0, field)
        for index, row in enumerate(rows):
            if len(row) != self.n:
                raise InputError(
                    f"rows[{index}] has {len(row)} entries but rows[0] has {self.n}. "
                    "Give one for each element."
                )
        if len(rows) != len(capacities):
            raise InputError(
                f"rows has {len(rows)} entries but capacities has {len(capacities)}. "
                "Give one capacity for each."
            )
        self.rows = tuple(rows)
        self.capacities = capacities
        elements = np.arange(self.n)
        self._limits = tuple(
            Row(elements, sizes, capacity) for sizes, capacity in zip(rows, capacities, strict=True)
        )

    def _misfits(self) -> Indices:
        too_large = []
        for row in self._limits:
            is_too_large = [weight > row.capacity for weight in row.weights or ()]
            too_large.append(row.members[is_too_large])
        return np.unique(np.concatenate(too_large))

    def _inequality(self, index: int, x: Probabilities) -> Inequality:
        members = self._limits[index].members
        weights = np.array(self.rows[index], dtype=np.float64)[members]
        total = math.fsum((weights * x[members]).tolist())
        bound = float(self.capacities[index])
        return Inequality(members, total, bound, self._wording, self._row_name(index), weights)

    def _polytope_rows(self) -> list[DenseRow]:
        """The rows as given. In `linear_rows`, capacities are rounded down to whole numbers."""
        return list(zip(self.rows, self.capacities, strict=True))

    def _row_name(self, index: int) -> str:
        return f"row {index}"

    def _table(self) -> dict[str, Any]:
        rows = [list(map(plain_number, row)) for row in self.rows]
        capacities = list(map(plain_number, self.capacities))
        return {"kind": self.kind, "rows": rows, "capacities": capacities}


class Knapsack(Packing):
    """A knapsack: the accepted elements' sizes sum to at most the capacity. Decimals are exact."""

    kind = "knapsack"

    def __init__(self, sizes: Iterable[Number], capacity: Number) -> None:
        entries, self._element_labels = listed(sizes, "sizes")
        self.sizes = _amounts(entries, "sizes")
        self.capacity = amount(capacity, "capacity")
        self._set_rows([self.sizes], (self.capacity,), "sizes")

    def _row_name(self, index: int) -> str:
        return "the knapsack"

    def _table(self) -> dict[str, Any]:
        sizes = list(map(plain_number, self.sizes))
        return {"kind": self.kind, "sizes": sizes, "capacity": plain_number(self.capacity)}


def _is_transposed(
    capacities: Iterable[Number], row_count: int, row_labels: Labels, column_labels: Labels
) -> bool:
    """Whether the capacities are labelled like the matrix's columns, and unlike its rows."""
    if not is_labelled(capacities):
        return False
    keys = set(listed(capacities, "capacities").labels or ())
    if not column_labels or keys != set(column_labels):
        return False
    return keys != set(row_labels or range(row_count))


def _amounts(values: Iterable[Number], field: str) -> tuple[Fraction, ...]:
    """Sizes or capacities as exact numbers, checked not to be negative."""
    return tuple(amount(value, f"{field}[{index}]") for index, value in enumerate(values))
