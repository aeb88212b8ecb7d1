"""Spot checks that a user's constraint is down-closed, and a matroid if it says so.

The solvers rely on both. Up to `_EVERY_SET` elements every set is tried, and past it a sample.
"""

import random
from collections.abc import Iterator
from functools import cache
from itertools import combinations

import numpy as np

from ocrs_arena._constraints.base import Constraint, Matroid, Restriction, basis_of
from ocrs_arena._constraints.intersection import Intersection
from ocrs_arena._constraints.limits import Row, RowLoads

_EVERY_SET = 7
_SAMPLES = 40


def axiom_fault(constraint: Constraint, n: int) -> str | None:
    """What is wrong with it, in words that read on after its name."""
    if isinstance(constraint, Restriction):
        return axiom_fault(constraint.whole, n)
    if isinstance(constraint, Intersection):
        return next(filter(None, (axiom_fault(each, n) for each in constraint.members)), None)
    if type(constraint).__module__.startswith("ocrs_arena._"):
        return None
    is_feasible = cache(constraint.is_feasible)

    def filled(order: list[int]) -> frozenset[int]:
        held = frozenset[int]()
        for element in order:
            held = held | {element} if is_feasible(held | {element}) else held
        return held

    rows = constraint.linear_rows()
    if rows is not None and not (
        isinstance(rows, list | tuple)
        and all(
            isinstance(row, Row) and ((row.members >= 0) & (row.members < n)).all() for row in rows
        )
    ):
        return f"must return from linear_rows a list of Row on the elements 0 to {n - 1}"
    if not is_feasible(frozenset()):
        return "is not down-closed: it refuses the empty set"
    for elements in _sets(n):
        first, second = filled(elements), filled(elements[::-1])
        for chosen in filter(is_feasible, (frozenset(elements), first)):
            for element in sorted(chosen)[:12]:
                if not is_feasible(chosen - {element}):
                    smaller = sorted(chosen - {element})
                    return f"is not down-closed: it allows {sorted(chosen)} but not {smaller}"
        for chosen in (frozenset(elements), *(first | {each} for each in elements[-3:]), first):
            if method := _disagreeing(constraint, n, sorted(chosen), is_feasible(chosen)):
                return f"says one thing of {sorted(chosen)} in is_feasible, and another in {method}"
        if constraint.is_known_matroid() and len(first) != len(second):
            return (
                f"is no matroid: {sorted(first)} and {sorted(second)} are both maximal within "
                f"{sorted(elements)}, but differ in size"
            )
    return None


def _disagreeing(
    constraint: Constraint, n: int, chosen: list[int], is_feasible: bool
) -> str | None:
    """The optional method, if any, that contradicts `is_feasible` on this set."""
    sort = type(constraint)
    if sort.linear_rows is not Constraint.linear_rows:
        rows = constraint.linear_rows()
        if rows is not None and RowLoads(rows, n).holds(chosen) != is_feasible:
            return "linear_rows"
    is_own = sort.load_with is not Constraint.load_with
    if is_own and (basis_of(constraint, chosen)[1] == chosen) != is_feasible:
        return "load_with"
    if isinstance(constraint, Matroid) and offers_spans(constraint):
        present = np.isin(np.arange(n), chosen)[None]
        if (constraint.spanned(present) != Matroid.spanned(constraint, present)).any():
            return "spanned"
    return None


def offers_spans(matroid: Matroid) -> bool:
    """Whether it has a span test of its own, which answers for many sets at once."""
    return type(matroid).spanned is not Matroid.spanned


def _sets(n: int) -> Iterator[list[int]]:
    rng = random.Random(0)
    for size in range(1, n + 1) if n <= _EVERY_SET else ():
        for chosen in combinations(range(n), size):
            yield list(chosen)
            yield rng.sample(chosen, size)
    for _ in range(_SAMPLES if n > _EVERY_SET else 0):
        yield rng.sample(range(n), rng.randint(1, min(n, rng.choice([3, 8, 40]))))
