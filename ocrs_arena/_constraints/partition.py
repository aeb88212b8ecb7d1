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
    """A partition matroid: at most `capacities[i]` elements (default 1) from each part.

    `parts` lists the elements of each part, and holds every element once. It may also be a mapping
    that gives each element the label of its part.
    """

    kind = "partition"

    def __init__(
        self, parts: Iterable[Iterable[int]], capacities: Iterable[int] | None = None
    ) -> None:
        if is_labelled(parts) and not is_frame(parts):
            entries, keys = listed(parts, "parts")
            if all(map(_is_label, entries)):
                self._element_labels = keys
                parts = _elements_by_part(entries)
        self._limits = counting_rows(parts, capacities, "parts")
        members = [row.members for row in self._limits]
        counts = np.bincount(np.concatenate([np.empty(0, np.int64), *members]))
        self.n = element_count(len(counts), "parts")
        if (counts != 1).any():
            element = int(np.argmax(counts != 1))
            raise InputError(
                f"parts must hold every element once, but element {element} "
                f"is in {counts[element]} of them"
            )

    @cached_property
    def parts(self) -> tuple[tuple[int, ...], ...]:
        """The elements of each part."""
        return tuple(tuple(row.members.tolist()) for row in self._limits)

    @cached_property
    def capacities(self) -> tuple[int, ...]:
        """How many elements each part may give."""
        return tuple(row.capacity for row in self._limits)

    def spanned(self, present: Flags) -> Flags:
        """Say, for flags [sets, n], which elements find their part filled by the others."""
        spanned = np.empty_like(present)
        for row in self._limits:
            in_part = present[:, row.members]
            # Subtracting the flags takes each element out of its part's count.
            others = in_part.sum(axis=1, keepdims=True) - in_part
            spanned[:, row.members] = others >= row.capacity
        return spanned

    def _inequality(self, index: int, x: Probabilities) -> Inequality:
        return row_inequality(self._limits[index], x)

    def _table(self) -> dict[str, Any]:
        parts = [list(part) for part in self.parts]
        return {"kind": self.kind, "parts": parts, "capacities": list(self.capacities)}


class Uniform(Partition):
    """A uniform matroid: at most `rank` of the `n` elements."""

    kind = "uniform"

    def __init__(self, n: int, rank: int) -> None:
        self.n = element_count(n)
        self._limits = (Row(np.arange(self.n), capacity=whole_number(rank, "rank")),)

    def _table(self) -> dict[str, Any]:
        return {"kind": self.kind, "n": self.n, "rank": self.capacities[0]}


class SingleItem(Uniform):
    """A single item: at most one of the `n` elements."""

    kind = "single-item"

    def __init__(self, n: int) -> None:
        super().__init__(n, 1)

    def _table(self) -> dict[str, Any]:
        return {"kind": self.kind, "n": self.n}


def _is_label(entry: object) -> bool:
    """Whether this is the label of a part, and no list of elements."""
    return isinstance(entry, str) or not isinstance(entry, Iterable)


def _elements_by_part(part_of_element: list[Any]) -> dict[Any, list[int]]:
    parts: dict[Any, list[int]] = {}
    for element, label in enumerate(part_of_element):
        parts.setdefault(label, []).append(element)
    return parts


def counting_rows(
    sets: Iterable[Iterable[int]], capacities: Iterable[int] | None, field: str
) -> tuple[Row, ...]:
    """A row without weights for each of a user's sets, with its capacity or else 1.

    `field` is the argument's name in messages, a plural such as "parts".
    """
    if is_frame(sets):
        raise InputError(f"{field} is a DataFrame. Give a list of elements for each of them.")
    groups, labels = (sparse_rows(sets), None) if is_sparse(sets) else listed(sets, field)
    members = [
        element_indices(members_of(each, f"{field}[{index}]"), f"{field}[{index}]")
        for index, each in enumerate(groups)
    ]
    limits = [1] * len(members)
    if capacities is not None:
        singular = field.removesuffix("s")
        limits = aligned(capacities, "capacities", len(members), labels, what=singular).entries
    if len(limits) != len(members):
        raise InputError(
            f"{field} has {len(members)} entries but capacities has {len(limits)}. "
            "Give one capacity for each."
        )
    return tuple(
        Row(each, capacity=whole_number(limit, f"capacities[{index}]"))
        for index, (each, limit) in enumerate(zip(members, limits, strict=True))
    )
