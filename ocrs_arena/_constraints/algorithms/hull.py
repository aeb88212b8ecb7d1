"""The polytope of a user's constraint: the convex hull of its feasible sets."""

import math

import numpy as np

from ocrs_arena._arrays import Flags, Probabilities
from ocrs_arena._constraints.limits import Inequality, Loads
from ocrs_arena._program import Program

_MOST_TESTS = 300_000
_MOST_COLUMNS = 600
_WORDING = "{elements}, weighted by {place}, sum to {total}, but no feasible set passes {bound}"


def tightest_facet(constraint: Loads, x: Probabilities) -> Inequality:
    """Cover x by feasible sets of the least total weight. The dual prices give the inequality.

    Where the sets are too many to list, only a cover is known, and no inequality.
    """
    support, listed = np.flatnonzero(x > 0), _maximal_sets(constraint)
    program, rng = Program(), np.random.default_rng(0)
    rows = [program.row([], ">=", float(chance / x.max())) for chance in x[support]]
    for row in rows:
        program.column(1.0, math.inf, rows=[(row, 1.0)])
    prices, cover = np.zeros(len(x)), math.inf
    for _ in range(_MOST_COLUMNS if listed is None else _MOST_TESTS):
        shares, duals = program.optimum()
        cover = float(shares.sum() * x.max())
        prices[support] = np.maximum(duals, 0.0)
        sets = listed
        if sets is None:
            noises = rng.random((4, len(x))) * np.array([[0], [0.1], [0.5], [1]]) * prices.max()
            sets = np.array([_filled(constraint, np.argsort(-prices - own)) for own in noises])
        best = sets[(sets @ prices).argmax()]
        if best @ prices <= 1 + 2e-9:
            break
        program.column(1.0, math.inf, rows=[(row, 1.0) for row in rows if best[support[row]]])
    if listed is None:
        return Inequality(support, 0.0, 1.0, ceiling=cover)
    used = np.flatnonzero(prices > 1e-12)
    shown = ", ".join(f"{price:.4g}" for price in prices[used[:12]])
    return Inequality(used, float(prices @ x), float(best @ prices), _WORDING, shown, prices[used])


def _filled(constraint: Loads, order: np.ndarray) -> Flags:
    flags, load = np.zeros(constraint.n, dtype=np.bool_), constraint.empty_load()
    for element in order.tolist():
        if (grown := constraint.load_with(load, element)) is not None:
            load, flags[element] = grown, True
    return flags


def _maximal_sets(constraint: Loads) -> Flags | None:
    """Feasible sets that include all the maximal ones, or None if listing them takes too long."""
    n, tests, found = constraint.n, 0, []
    pending = [(tuple[int, ...](), constraint.empty_load(), list(range(n)))]
    while pending:
        held, load, candidates = pending.pop()
        if (tests := tests + len(candidates)) > _MOST_TESTS:
            return None
        grown = {e: own for e in candidates if (own := constraint.load_with(load, e)) is not None}
        fitting = list(grown)
        pending += [((*held, e), grown[e], fitting[at + 1 :]) for at, e in enumerate(fitting)]
        if not grown:
            found.append(held)
    flags = np.zeros((len(found), n), dtype=np.bool_)
    for row, held in zip(flags, found, strict=True):
        row[list(held)] = True
    return flags
