"""The sets that several constraints all allow."""

from collections.abc import Hashable, Iterable, Sequence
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
from ocrs_arena._constraints.containers import listed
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
        labels = {member._element_labels for member in self.members} - {None}
        if len({frozenset(each or ()) for each in labels}) < len(labels):
            raise InputError("an intersection's members list their elements in different orders")
        self._element_labels = labels.pop() if len(labels) == 1 else None

    def _namings(self) -> list[Sequence[Hashable]]:
        return [naming for member in self.members for naming in member._namings()]

    def is_feasible(self, elements: Iterable[int]) -> bool:
        chosen = frozenset(elements)
        return all(member.is_feasible(chosen) for member in self.members)

    def _is_matroid(self) -> bool:
        return len(self.members) == 1 and self.members[0]._is_matroid()

    def _is_within(self, other: Constraint) -> bool:
        wholes = other.members if isinstance(other, Intersection) else (other,)
        return all(any(own._is_within(whole) for own in self.members) for whole in wholes)

    def _empty_load(self) -> Hashable:
        return tuple(member._empty_load() for member in self.members)

    def _add(self, load: Any, element: int) -> Hashable | None:
        pairs = zip(self.members, load, strict=True)
        grown = tuple(member._add(own, element) for member, own in pairs)
        return None if None in grown else grown

    def _rows(self) -> tuple[Row, ...] | None:
        rows: list[Row] = []
        for member in self.members:
            if (own := member._rows()) is None:
                return None
            rows += own
        return tuple(rows)

    def _misfits(self) -> Indices:
        return np.unique(np.concatenate([member._misfits() for member in self.members]))

    def _loops(self) -> Indices:
        return np.unique(np.concatenate([member._loops() for member in self.members]))

    def _tightest(self, x: Probabilities) -> Inequality | None:
        return tightest_of(member._tightest(x) for member in self.members)

    def _table(self) -> dict[str, Any]:
        return {"kind": self.kind, "of": [member._table() for member in self.members]}
