"""The sets that several constraints all allow."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._constraints.base import (
    Constraint,
    Sealed,
    Shape,
    is_within,
    labels_of,
    loops_of,
    misfits_of,
    namings_of,
    shape_of,
    table_of,
    tightest_at,
)
from ocrs_arena._constraints.inputs.containers import listed
from ocrs_arena._constraints.limits import Inequality, Row, tightest_of
from ocrs_arena._errors import InputError


class Intersection(Sealed, Constraint):
    """A set is feasible if it is feasible in every one of `members`."""

    kind = "intersection"

    def __init__(self, of: Iterable[Constraint]) -> None:
        self.members: tuple[Constraint, ...] = tuple(
            inner
            for member in listed(of, "of").entries
            for inner in (member.members if isinstance(member, Intersection) else [member])
        )
        sizes = [member.n for member in self.members if hasattr(member, "n")]
        if not sizes:
            raise InputError("of must list at least one constraint")
        if len(set(sizes)) > 1:
            raise InputError(f"the members of an intersection need one size, but have {sizes}")
        self.n = sizes[0]
        labels = {labels_of(member) for member in self.members} - {None}
        if len({frozenset(each or ()) for each in labels}) < len(labels):
            raise InputError("an intersection's members list their elements in different orders")
        self._element_labels = labels.pop() if len(labels) == 1 else None

    def _namings(self) -> list[Sequence[Hashable]]:
        return [naming for member in self.members for naming in namings_of(member)]

    def is_feasible(self, elements: Iterable[int]) -> bool:
        chosen = frozenset(elements)
        return all(member.is_feasible(chosen) for member in self.members)

    def is_known_matroid(self) -> bool:
        return len(self.members) == 1 and self.members[0].is_known_matroid()

    def _is_within(self, other: Constraint) -> bool:
        wholes = other.members if isinstance(other, Intersection) else (other,)
        return all(any(is_within(own, whole) for own in self.members) for whole in wholes)

    def empty_load(self) -> Hashable:
        return tuple(member.empty_load() for member in self.members)

    def load_with(self, load: Any, element: int) -> Hashable | None:
        pairs = zip(self.members, load, strict=True)
        grown = tuple(member.load_with(own, element) for member, own in pairs)
        return None if None in grown else grown

    def linear_rows(self) -> tuple[Row, ...] | None:
        rows: list[Row] = []
        for member in self.members:
            if (own := member.linear_rows()) is None:
                return None
            rows += own
        return tuple(rows)

    def _shape(self) -> Shape:
        shapes = [shape_of(member) for member in reversed(self.members)]
        flags = [shape.allowed for shape in shapes if shape.allowed is not None]
        return Shape(
            tuple(member for shape in shapes for member in shape.members),
            np.logical_and.reduce(flags) if flags else None,
            tuple(kept for shape in shapes for kept in shape.kept),
        )

    def _misfits(self) -> Indices:
        return np.unique(np.concatenate([misfits_of(member) for member in self.members]))

    def _loops(self) -> Indices:
        return np.unique(np.concatenate([loops_of(member) for member in self.members]))

    def _tightest(self, x: Probabilities) -> Inequality | None:
        return tightest_of(tightest_at(member, x) for member in self.members)

    def _table(self) -> dict[str, Any]:
        return {"kind": self.kind, "of": [table_of(member) for member in self.members]}
