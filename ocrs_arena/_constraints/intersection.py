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
from ocrs_arena._constraints.inputs.containers import Labels, listed
from ocrs_arena._constraints.limits import Inequality, Row, tightest_of
from ocrs_arena._errors import InputError


class Intersection(Sealed, Constraint):
    """Several constraints at once: a set is feasible if it is feasible in each of them.

    `members` lists them, with nested intersections flattened. The polytope is the intersection
    of their polytopes.
    """

    kind = "intersection"

    def __init__(self, of: Iterable[Constraint]) -> None:
        members: list[Constraint] = []
        for member in listed(of, "of").entries:
            members += member.members if isinstance(member, Intersection) else [member]
        self.members: tuple[Constraint, ...] = tuple(members)
        sizes = [member.n for member in self.members if hasattr(member, "n")]
        if not sizes:
            raise InputError("of must list at least one constraint")
        if len(set(sizes)) > 1:
            raise InputError(f"the members of an intersection need one size, but have {sizes}")
        self.n = sizes[0]
        self._element_labels = _shared_labels(self.members)

    def _namings(self) -> list[Sequence[Hashable]]:
        return [naming for member in self.members for naming in namings_of(member)]

    def is_feasible(self, elements: Iterable[int]) -> bool:
        """Say whether every member allows these elements together."""
        chosen = frozenset(elements)
        return all(member.is_feasible(chosen) for member in self.members)

    def is_known_matroid(self) -> bool:
        """Say whether there is just one member, and that is a matroid."""
        return len(self.members) == 1 and self.members[0].is_known_matroid()

    def _is_within(self, other: Constraint) -> bool:
        wholes = other.members if isinstance(other, Intersection) else (other,)
        return all(any(is_within(member, whole) for member in self.members) for whole in wholes)

    def empty_load(self) -> Hashable:
        """Return the load of the empty set. A load is a tuple of the members' loads."""
        return tuple(member.empty_load() for member in self.members)

    def load_with(self, load: Any, element: int) -> Hashable | None:
        """Return the load with a further element, or None unless that fits in every member."""
        pairs = zip(self.members, load, strict=True)
        grown = tuple(member.load_with(its_load, element) for member, its_load in pairs)
        return None if None in grown else grown

    def linear_rows(self) -> tuple[Row, ...] | None:
        """Return the rows of all the members, or None if one of them has none."""
        rows: list[Row] = []
        for member in self.members:
            if (its_rows := member.linear_rows()) is None:
                return None
            rows += its_rows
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


def _shared_labels(members: Iterable[Constraint]) -> Labels:
    """The elements' labels, if all the members that have labels agree on them."""
    orders = {labels for labels in map(labels_of, members) if labels is not None}
    unordered = set(map(frozenset, orders))
    if len(unordered) < len(orders):
        raise InputError("an intersection's members list their elements in different orders")
    return orders.pop() if len(orders) == 1 else None
