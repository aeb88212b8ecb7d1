"""The ex-ante relaxation: the point of the polytope, below given caps, with the highest value.

Each outcome is a variable up to its cap, and an element's x is the sum of those that it owns.
"""

from typing import TypeGuard

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._constraints import polytope
from ocrs_arena._constraints.base import Constraint, Matroid, basis_of, misfits_of, tightest_at
from ocrs_arena._constraints.intersection import Intersection
from ocrs_arena._constraints.limits import Inequality
from ocrs_arena._constraints.rows import RowConstraint, inequalities_of
from ocrs_arena._errors import InputError
from ocrs_arena._program import Program

_MOST_CUTS = 5000


def best_point(
    constraint: Constraint, owners: Indices, values: Probabilities, caps: Probabilities
) -> Probabilities:
    """`owners` is sorted, and holds every element."""
    caps = np.where((values > 0) & ~np.isin(owners, misfits_of(constraint)), caps, 0.0)
    most = np.minimum(np.bincount(owners, caps), 1.0)
    if not caps.any():
        return most
    if _is_solved_greedily(constraint):
        x = _greedily(constraint, owners, values, caps)
    else:
        x = _by_cuts(constraint, owners, values, caps)
    least = np.full(len(x), np.inf)
    np.minimum.at(least, owners[caps > 0], caps[caps > 0])
    x = np.where(x > 1e-10 * least, np.minimum(x, most), 0.0)
    return x / max(polytope.gauge(constraint, x), 1.0)


def greedy_separations(constraint: Constraint, caps: Probabilities) -> int:
    """How often `best_point` searches a matroid for its tightest set: once for each variable.

    It needs no search if the caps are all 0 or 1, and this count leaves out the method of cuts.
    """
    if _is_solved_greedily(constraint) and ((caps > 0) & (caps < 1)).any():
        return int(np.count_nonzero(caps))
    return 0


def _is_solved_greedily(constraint: Constraint) -> TypeGuard[Matroid]:
    return isinstance(constraint, Matroid) and not isinstance(constraint, RowConstraint)


def _greedily(
    matroid: Matroid, owners: Indices, values: Probabilities, caps: Probabilities
) -> Probabilities:
    """On a matroid, raising each element as far as it goes, the most valuable first, is optimal."""
    ranked = [each for each in np.argsort(-values, kind="stable").tolist() if caps[each]]
    elements, x = owners[ranked].tolist(), np.zeros(matroid.n)
    if (caps[ranked] == 1).all():
        x[basis_of(matroid, elements)[1]] = 1.0
        return x
    rank = matroid.rank(dict.fromkeys(elements))
    for element, cap in zip(elements, caps[ranked].tolist(), strict=True):
        if x.sum() < rank - 1e-12:
            x = polytope.raised(matroid, x, element, min(float(x[element]) + cap, 1.0))
    return x


def _by_cuts(
    constraint: Constraint, owners: Indices, values: Probabilities, caps: Probabilities
) -> Probabilities:
    """The variables are shares of the caps, so that a rare element keeps its digits."""
    program, gains = Program(cost_scale=1024.0), values * caps
    for gain in gains / gains.max():
        program.column(-gain)
    counts = np.bincount(owners)
    ends = counts.cumsum()

    def add(cut: Inequality) -> None:
        own = counts[cut.elements]
        columns = np.repeat(ends[cut.elements] - own.cumsum(), own) + np.arange(own.sum())
        sizes = 1.0 if cut.weights is None else np.repeat(cut.weights, own)
        weights = caps[columns] * sizes / (cut.bound or 1)
        program.row(zip(columns.tolist(), weights, strict=True), "<=", 1.0)

    def by_element(amounts: Probabilities) -> Probabilities:
        return np.bincount(owners, amounts).astype(np.float64)

    program.row([(0, 1.0)], "<=", 1.0)
    for member in constraint.members if isinstance(constraint, Intersection) else [constraint]:
        for inequality in (
            inequalities_of(member, by_element(caps)) if isinstance(member, RowConstraint) else ()
        ):
            add(inequality)
    for _ in range(_MOST_CUTS):
        x = by_element(np.maximum(program.optimum()[0], 0.0) * caps)
        tightest = tightest_at(constraint, x)
        if tightest is None or max(tightest.ratio, tightest.ceiling or 0) <= 1 + 1e-8:
            return x
        if tightest.ratio <= 1 + 1e-8:
            break
        add(tightest)
    raise InputError("the ex-ante LP is too large to solve for this constraint. List x instead.")
