"""Spot checks that a user's constraint is down-closed, and a matroid if it says so.

The solvers rely on both, and on its optional methods agreeing with `is_feasible`. On a few
elements every set is tried, and on more a seeded sample. Each set is also filled greedily from
both ends, which gives two maximal feasible subsets: in a matroid they have one size.
"""

import random
from collections.abc import Callable, Iterator
from functools import cache
from itertools import combinations

import numpy as np

from ocrs_arena._constraints.base import Constraint, Matroid, Restriction, basis_of
from ocrs_arena._constraints.intersection import Intersection
from ocrs_arena._constraints.limits import Row, RowLoads

# The checks run whenever an instance is made, so these keep them to a few hundred small sets.
_MAX_ELEMENTS_FOR_ALL_SETS = 7
_SAMPLED_SETS = 40
_SAMPLED_SIZE_LIMITS = (3, 8, 40)  # one is drawn for each set, so that small sets are common
_MAX_REMOVALS = 12  # how many members of a feasible set are each taken out
_MAX_ADDITIONS = 3  # how many elements are each added to a maximal set

_FeasibilityTest = Callable[[frozenset[int]], bool]


def axiom_fault(constraint: Constraint, n: int) -> str | None:
    """What is wrong with the constraint, in words that read on after its name, or None."""
    if isinstance(constraint, Restriction):
        return axiom_fault(constraint.whole, n)
    if isinstance(constraint, Intersection):
        faults = (axiom_fault(member, n) for member in constraint.members)
        return next(filter(None, faults), None)
    is_built_in = type(constraint).__module__.startswith("ocrs_arena._")
    if is_built_in:
        return None
    rows = constraint.linear_rows()
    if rows is not None and not _are_valid_rows(rows, n):
        return f"must return from linear_rows a list of Row on the elements 0 to {n - 1}"
    is_feasible = cache(constraint.is_feasible)
    if not is_feasible(frozenset()):
        return "is not down-closed: it refuses the empty set"
    for elements in _sets_to_check(n):
        if fault := _fault_within(constraint, n, is_feasible, elements):
            return fault
    return None


def has_fast_span_test(matroid: Matroid) -> bool:
    """Whether it overrides `spanned`, and so has a fast span test for many sets at once."""
    return type(matroid).spanned is not Matroid.spanned


def _are_valid_rows(rows: object, n: int) -> bool:
    if not isinstance(rows, list | tuple):
        return False
    return all(
        isinstance(row, Row) and ((row.members >= 0) & (row.members < n)).all() for row in rows
    )


def _sets_to_check(n: int) -> Iterator[list[int]]:
    """Sets of elements, each as a list in the order in which it is to be filled."""
    rng = random.Random(0)
    if n <= _MAX_ELEMENTS_FOR_ALL_SETS:
        for size in range(1, n + 1):
            for chosen in combinations(range(n), size):
                yield list(chosen)
                yield rng.sample(chosen, size)
    else:
        for _ in range(_SAMPLED_SETS):
            largest = min(n, rng.choice(_SAMPLED_SIZE_LIMITS))
            yield rng.sample(range(n), rng.randint(1, largest))


def _fault_within(
    constraint: Constraint, n: int, is_feasible: _FeasibilityTest, elements: list[int]
) -> str | None:
    """The first fault that shows on some subsets of these elements, or None."""
    whole = frozenset(elements)
    forward = _filled_greedily(is_feasible, elements)
    backward = _filled_greedily(is_feasible, elements[::-1])
    for chosen in filter(is_feasible, (whole, forward)):
        for element in sorted(chosen)[:_MAX_REMOVALS]:
            smaller = chosen - {element}
            if not is_feasible(smaller):
                return f"is not down-closed: it allows {sorted(chosen)} but not {sorted(smaller)}"
    enlarged = [forward | {element} for element in elements[-_MAX_ADDITIONS:]]
    for chosen in (whole, *enlarged, forward):
        if method := _contradicting_method(constraint, n, sorted(chosen), is_feasible(chosen)):
            return f"says one thing of {sorted(chosen)} in is_feasible, and another in {method}"
    if constraint.is_known_matroid() and len(forward) != len(backward):
        return (
            f"is no matroid: {sorted(forward)} and {sorted(backward)} are both maximal within "
            f"{sorted(elements)}, but differ in size"
        )
    return None


def _filled_greedily(is_feasible: _FeasibilityTest, order: list[int]) -> frozenset[int]:
    """The set that results from accepting, in this order, each element that fits."""
    accepted = frozenset[int]()
    for element in order:
        if is_feasible(accepted | {element}):
            accepted |= {element}
    return accepted


def _contradicting_method(
    constraint: Constraint, n: int, chosen: list[int], is_feasible: bool
) -> str | None:
    """The optional method, if any, that contradicts `is_feasible` on this set."""
    if type(constraint).linear_rows is not Constraint.linear_rows:
        rows = constraint.linear_rows()
        if rows is not None and RowLoads(rows, n).holds(chosen) != is_feasible:
            return "linear_rows"
    if type(constraint).load_with is not Constraint.load_with:
        _, accepted = basis_of(constraint, chosen)
        all_fit = accepted == chosen
        if all_fit != is_feasible:
            return "load_with"
    if isinstance(constraint, Matroid) and has_fast_span_test(constraint):
        present = np.isin(np.arange(n), chosen)[np.newaxis]
        if (constraint.spanned(present) != Matroid.spanned(constraint, present)).any():
            return "spanned"
    return None
