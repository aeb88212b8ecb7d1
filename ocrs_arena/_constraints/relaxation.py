"""The ex-ante relaxation: the point of the polytope, below given caps, with the highest value."""

import numpy as np

from ocrs_arena._arrays import Probabilities
from ocrs_arena._constraints import polytope
from ocrs_arena._constraints.base import Constraint, Matroid, basis_of, misfits_of, tightest_at
from ocrs_arena._constraints.intersection import Intersection
from ocrs_arena._constraints.limits import Inequality
from ocrs_arena._constraints.rows import RowConstraint, inequalities_of
from ocrs_arena._errors import InputError
from ocrs_arena._program import Program

_MOST_CUTS = 5000


def best_point(constraint: Constraint, values: Probabilities, caps: Probabilities) -> Probabilities:
    caps = np.where(values > 0, caps, 0.0)
    caps[misfits_of(constraint)] = 0.0
    if not caps.any():
        return caps
    if isinstance(constraint, Matroid) and not isinstance(constraint, RowConstraint):
        x = _greedily(constraint, values, caps)
    else:
        x = _by_cuts(constraint, values, caps)
    x = np.where(x > 1e-10 * caps, np.minimum(x, caps), 0.0)
    return x / max(polytope.gauge(constraint, x), 1.0)


def _greedily(matroid: Matroid, values: Probabilities, caps: Probabilities) -> Probabilities:
    """On a matroid, raising each element as far as it goes, the most valuable first, is optimal."""
    ranked, x = (
        [e for e in np.argsort(-values, kind="stable").tolist() if caps[e]],
        np.zeros(len(caps)),
    )
    if (caps[ranked] == 1).all():
        x[basis_of(matroid, ranked)[1]] = 1.0
        return x
    rank = matroid.rank(ranked)
    for element in ranked:
        if x.sum() < rank - 1e-12:
            x = polytope.raised(matroid, x, element, float(caps[element]))
    return x


def _by_cuts(constraint: Constraint, values: Probabilities, caps: Probabilities) -> Probabilities:
    """The variables are shares of the caps, so that a rare element keeps its digits."""
    program, gains = Program(cost_scale=1024.0), values * caps
    for gain in gains / gains.max():
        program.column(-gain)

    def add(cut: Inequality) -> None:
        weights = (
            caps[cut.elements] * (1.0 if cut.weights is None else cut.weights) / (cut.bound or 1)
        )
        program.row(zip(cut.elements.tolist(), weights, strict=True), "<=", 1.0)

    program.row([(0, 1.0)], "<=", 1.0)
    for member in constraint.members if isinstance(constraint, Intersection) else [constraint]:
        for inequality in (
            inequalities_of(member, caps) if isinstance(member, RowConstraint) else ()
        ):
            add(inequality)
    for _ in range(_MOST_CUTS):
        x: Probabilities = np.maximum(program.optimum()[0], 0.0) * caps
        tightest = tightest_at(constraint, x)
        if tightest is None or max(tightest.ratio, tightest.ceiling or 0) <= 1 + 1e-8:
            return x
        if tightest.ratio <= 1 + 1e-8:
            break
        add(tightest)
    raise InputError("the ex-ante LP is too large to solve for this constraint. List x instead.")
