"""Laminar matroids: limits on sets that are nested or disjoint."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._constraints.base import Matroid
from ocrs_arena._constraints.inputs.arguments import element_count
from ocrs_arena._constraints.limits import Inequality, row_inequality
from ocrs_arena._constraints.partition import counting_rows
from ocrs_arena._constraints.rows import RowConstraint
from ocrs_arena._errors import InputError

NO_SET = -1  # in place of a set's index: around an outermost set, or a free element


class Laminar(RowConstraint, Matroid):
    """A laminar matroid: at most `capacities[i]` elements (default 1) from each of `sets`.

    Any two sets are nested or disjoint. An element in none of them is free. `n` defaults to the
    fewest elements that include all those in the sets.
    """

    kind = "laminar"

    def __init__(
        self,
        sets: Iterable[Iterable[int]],
        capacities: Iterable[int] | None = None,
        n: int | None = None,
    ) -> None:
        rows = counting_rows(sets, capacities, "sets")
        highest = max((int(row.members.max(initial=-1)) for row in rows), default=-1)
        self.n = element_count(highest + 1, "sets") if n is None else element_count(n)
        if highest >= self.n:
            raise InputError(f"sets names element {highest}, but there are {self.n} elements")
        self._limits = rows
        self.sets = tuple(tuple(row.members.tolist()) for row in rows)
        self.capacities = tuple(row.capacity for row in rows)
        nesting(self)  # raises if two sets cross

    def _inequality(self, index: int, x: Probabilities) -> Inequality:
        wording = "{elements} sum to {total}, but the capacity of sets[{place}] is {bound}"
        return row_inequality(self._limits[index], x, wording, str(index))

    def _table(self) -> dict[str, Any]:
        sets = [list(members) for members in self.sets]
        return {"kind": self.kind, "n": self.n, "sets": sets, "capacities": list(self.capacities)}


def nesting(laminar: Laminar) -> tuple[dict[int, int], Indices]:
    """The tree of the sets: each one's parent, outer sets first, and each element's innermost set.

    The sets are placed from the largest down. All members of the next one must so far share their
    innermost set, which is its parent. Empty sets are left out.
    """
    sets = laminar.sets
    parents = {}
    innermost = np.full(laminar.n, NO_SET)
    for index in sorted(range(len(sets)), key=lambda each: -len(sets[each])):
        members = laminar.linear_rows()[index].members
        around = np.unique(innermost[members]).tolist()
        if len(around) > 1:
            other = next(i for i in around if i != NO_SET and not set(sets[index]) <= set(sets[i]))
            raise InputError(
                f"sets[{other}] and sets[{index}] overlap, and neither holds the other. "
                "Nest them, or use the kind packing."
            )
        if around:
            parents[index] = around[0]
            innermost[members] = index
    return parents, innermost
