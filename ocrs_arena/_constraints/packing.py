"""Knapsacks, and packing constraints, which are several knapsacks at once."""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._constraints.base import DenseRow
from ocrs_arena._constraints.inputs.arguments import Number, amount, element_count, plain_number
from ocrs_arena._constraints.inputs.containers import aligned, is_labelled, listed, matrix
from ocrs_arena._constraints.limits import Inequality, Row
from ocrs_arena._constraints.rows import RowConstraint
from ocrs_arena._errors import InputError


class Packing(RowConstraint):
    """In every row, the accepted elements' entries sum to at most that row's capacity."""

    kind = "packing"
    _wording = "{elements} put an expected load of {total} on {place}, but its capacity is {bound}"

    def __init__(self, rows: Iterable[Iterable[Number]], capacities: Iterable[Number]) -> None:
        (table, resources), elements = matrix(rows, "rows")
        keys = set(listed(capacities, "capacities").labels or ()) if is_labelled(capacities) else ()
        if elements and keys == set(elements) and keys != set(resources or range(len(table))):
            table, resources, elements = list(zip(*table, strict=True)), elements, resources
        limits = aligned(capacities, "capacities", len(table), resources, what="row").entries
        self._element_labels = elements
        self._set_rows(
            [_amounts(row, f"rows[{index}]") for index, row in enumerate(table)],
            _amounts(limits, "capacities"),
            "rows",
        )

    def _set_rows(
        self, rows: list[tuple[Fraction, ...]], capacities: tuple[Fraction, ...], field: str
    ) -> None:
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
        self.rows, self.capacities = tuple(rows), capacities
        self._limits = tuple(map(partial(Row, np.arange(self.n)), rows, capacities))

    def _misfits(self) -> Indices:
        too_large = [
            row.members[[w > row.capacity for w in row.weights or ()]] for row in self._limits
        ]
        return np.unique(np.concatenate(too_large))

    def _inequality(self, index: int, x: Probabilities) -> Inequality:
        members = self._limits[index].members
        weights = np.array(self.rows[index], dtype=np.float64)[members]
        total = math.fsum((weights * x[members]).tolist())
        bound, place = float(self.capacities[index]), self._place(index)
        return Inequality(members, total, bound, self._wording, place, weights)

    def _polytope_rows(self) -> list[DenseRow]:
        """As they were given: `linear_rows` rounds each capacity down to what sets can reach."""
        return list(zip(self.rows, self.capacities, strict=True))

    def _place(self, index: int) -> str:
        return f"row {index}"

    def _table(self) -> dict[str, Any]:
        rows = [list(map(plain_number, row)) for row in self.rows]
        capacities = list(map(plain_number, self.capacities))
        return {"kind": self.kind, "rows": rows, "capacities": capacities}


class Knapsack(Packing):
    """The accepted elements' sizes sum to at most the capacity. Decimals are exact."""

    kind = "knapsack"

    def __init__(self, sizes: Iterable[Number], capacity: Number) -> None:
        entries, self._element_labels = listed(sizes, "sizes")
        self.sizes, self.capacity = _amounts(entries, "sizes"), amount(capacity, "capacity")
        self._set_rows([self.sizes], (self.capacity,), "sizes")

    def _place(self, index: int) -> str:
        return "the knapsack"

    def _table(self) -> dict[str, Any]:
        sizes = list(map(plain_number, self.sizes))
        return {"kind": self.kind, "sizes": sizes, "capacity": plain_number(self.capacity)}


def _amounts(values: Iterable[Number], field: str) -> tuple[Fraction, ...]:
    return tuple(amount(value, f"{field}[{index}]") for index, value in enumerate(values))
