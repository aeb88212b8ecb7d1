"""Partition matroids, with the uniform matroid and the single item as special cases."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from ocrs_arena._arrays import Flags, Probabilities
from ocrs_arena._constraints.base import Matroid
from ocrs_arena._constraints.inputs.arguments import element_count, element_indices, whole_number
from ocrs_arena._constraints.inputs.containers import (
    aligned,
    is_frame,
    is_labelled,
    is_sparse,
    listed,
    members_of,
    sparse_rows,
)
from ocrs_arena._constraints.limits import Inequality, Row, row_inequality
from ocrs_arena._constraints.rows import RowConstraint
from ocrs_arena._errors import InputError


class Partition(RowConstraint, Matroid):
    """At most `capacities[i]` elements (default 1) from each of the disjoint `parts`.

    A mapping may also give each element the label of its part.
    """

    kind = "partition"

    def __init__(
        self, parts: Iterable[Iterable[int]], capacities: Iterable[int] | None = None
    ) -> None:
        if is_labelled(parts) and not is_frame(parts):
            owners, labels = listed(parts, "parts")
            if all(isinstance(owner, str) or not isinstance(owner, Iterable) for owner in owners):
                self._element_labels, grouped = labels, dict[Any, list[int]]()
                for element, owner in enumerate(owners):
                    grouped.setdefault(owner, []).append(element)
                parts = grouped
        self._limits = counting_rows(parts, capacities, "parts")
        every = np.concatenate([np.empty(0, np.int64), *(row.members for row in self._limits)])
        counts = np.bincount(every)
        self.n = element_count(len(counts), "parts")
        if (counts != 1).any():
            element = int(np.argmax(counts != 1))
            raise InputError(
                f"parts must hold every element once, but element {element} "
                f"is in {counts[element]} of them"
            )

    @cached_property
    def parts(self) -> tuple[tuple[int, ...], ...]:
        return tuple(tuple(row.members.tolist()) for row in self._limits)

    @cached_property
    def capacities(self) -> tuple[int, ...]:
        return tuple(row.capacity for row in self._limits)

    def spanned(self, present: Flags) -> Flags:
        spanned = np.empty_like(present)
        for row in self._limits:
            own = present[:, row.members]
            spanned[:, row.members] = own.sum(axis=1, keepdims=True) - own >= row.capacity
        return spanned

    def _inequality(self, index: int, x: Probabilities) -> Inequality:
        return row_inequality(self._limits[index], x)

    def _table(self) -> dict[str, Any]:
        parts = [list(part) for part in self.parts]
        return {"kind": self.kind, "parts": parts, "capacities": list(self.capacities)}


class Uniform(Partition):
    """At most `rank` of the `n` elements."""

    kind = "uniform"

    def __init__(self, n: int, rank: int) -> None:
        self.n = element_count(n)
        self._limits = (Row(np.arange(self.n), None, whole_number(rank, "rank")),)

    def _table(self) -> dict[str, Any]:
        return {"kind": self.kind, "n": self.n, "rank": self.capacities[0]}


class SingleItem(Uniform):
    """At most one of the `n` elements."""

    kind = "single-item"

    def __init__(self, n: int) -> None:
        super().__init__(n, 1)

    def _table(self) -> dict[str, Any]:
        return {"kind": self.kind, "n": self.n}


def counting_rows(
    sets: Iterable[Iterable[int]], capacities: Iterable[int] | None, field: str
) -> tuple[Row, ...]:
    if is_frame(sets):
        raise InputError(f"{field} is a DataFrame. Give a list of elements for each of them.")
    groups, labels = (sparse_rows(sets), None) if is_sparse(sets) else listed(sets, field)
    members = [
        element_indices(members_of(each, f"{field}[{index}]"), f"{field}[{index}]")
        for index, each in enumerate(groups)
    ]
    limits = [1] * len(members)
    if capacities is not None:
        limits = aligned(capacities, "capacities", len(members), labels, what=field[:-1]).entries
    if len(limits) != len(members):
        raise InputError(
            f"{field} has {len(members)} entries but capacities has {len(limits)}. "
            "Give one capacity for each."
        )
    return tuple(
        Row(each, None, whole_number(limit, f"capacities[{index}]"))
        for index, (each, limit) in enumerate(zip(members, limits, strict=True))
    )
