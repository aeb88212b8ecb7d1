"""The polytope of a constraint that is known only by its feasible sets: their convex hull.

An LP gives weights to feasible sets, so that the sets that hold each element e weigh at least
x[e]. The point lies in the hull if the least total weight of such a *cover* is at most 1.

The LP is solved by column generation. Its dual puts a price on each element, and a set whose
prices sum to more than 1 is added. Once there is none, the prices are the weights of the
inequality that is tightest at x.
"""

import math

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._constraints.limits import Inequality, LoadOracle
from ocrs_arena._program import Program

# These two bound the time that checking one point takes.
_MAX_FEASIBILITY_TESTS = 300_000  # to list the sets, and so also a bound on their number
_MAX_GUESSED_SETS = 600  # added to the LP where the sets cannot be listed

# The noise on the prices in each greedy guess, as a share of the highest: from none to as much.
_NOISE_LEVELS = (0.0, 0.1, 0.5, 1.0)
_SOLVER_ROUNDING = 2e-9  # a set whose prices sum to this little above 1 would not help the LP
_ZERO_PRICE = 1e-12  # a lower price is rounding
_PRICES_SHOWN = 12  # as many as the message names elements
_WORDING = "{elements}, weighted by {place}, sum to {total}, but no feasible set passes {bound}"


def tightest_facet(constraint: LoadOracle, x: Probabilities) -> Inequality:
    """The hull's inequality with the highest ratio at `x`.

    Where the sets are too many to list, they are guessed greedily, and no inequality is proven.
    The one returned is then empty of content, but its ceiling is the weight of the cover found.
    """
    support = np.flatnonzero(x > 0)
    listed = _maximal_sets(constraint)
    rng = np.random.default_rng(0)
    program = Program()
    rows = [program.row([], ">=", float(chance / x.max())) for chance in x[support]]
    for row in rows:  # the sets of one element make a first cover
        program.column(1.0, math.inf, rows=[(row, 1.0)])
    prices = np.zeros(len(x))
    cover_weight = math.inf
    for _ in range(_MAX_GUESSED_SETS if listed is None else _MAX_FEASIBILITY_TESTS):
        weights, duals = program.optimum()
        cover_weight = float(weights.sum() * x.max())
        prices[support] = np.maximum(duals, 0.0)
        sets = _guessed_sets(constraint, prices, rng) if listed is None else listed
        dearest = sets[(sets @ prices).argmax()]
        if dearest @ prices <= 1 + _SOLVER_ROUNDING:
            break
        program.column(1.0, math.inf, rows=[(row, 1.0) for row in rows if dearest[support[row]]])
    if listed is None:
        return Inequality(support, 0.0, 1.0, ceiling=cover_weight)
    priced = np.flatnonzero(prices > _ZERO_PRICE)
    shown = ", ".join(f"{price:.4g}" for price in prices[priced[:_PRICES_SHOWN]])
    bound = float(dearest @ prices)
    return Inequality(priced, float(prices @ x), bound, _WORDING, shown, prices[priced])


def _guessed_sets(constraint: LoadOracle, prices: Probabilities, rng: np.random.Generator) -> Flags:
    """A few feasible sets of high price, as flags [sets, n]: greedy ones under noisy prices."""
    levels = np.array(_NOISE_LEVELS)[:, np.newaxis]
    noises = rng.random((len(levels), len(prices))) * levels * prices.max()
    return np.array([_filled(constraint, np.argsort(-prices - noise)) for noise in noises])


def _filled(constraint: LoadOracle, order: Indices) -> Flags:
    """The set that results from accepting, in this order, each element that fits."""
    flags = np.zeros(constraint.n, dtype=np.bool_)
    load = constraint.empty_load()
    for element in order.tolist():
        if (grown := constraint.load_with(load, element)) is not None:
            load = grown
            flags[element] = True
    return flags


def _maximal_sets(constraint: LoadOracle) -> Flags | None:
    """Flags [sets, n] that include all the maximal feasible sets, or None if that takes too long.

    A depth-first search adds elements in rising order, and keeps each set that it cannot extend.
    """
    tests = 0
    found = []
    # Each entry is a feasible set, its load, and the later elements that may still fit.
    pending = [(tuple[int, ...](), constraint.empty_load(), list(range(constraint.n)))]
    while pending:
        members, load, candidates = pending.pop()
        tests += len(candidates)
        if tests > _MAX_FEASIBILITY_TESTS:
            return None
        grown = {element: constraint.load_with(load, element) for element in candidates}
        fitting = [element for element in candidates if grown[element] is not None]
        for position, element in enumerate(fitting):
            pending.append(((*members, element), grown[element], fitting[position + 1 :]))
        if not fitting:
            found.append(members)
    flags = np.zeros((len(found), constraint.n), dtype=np.bool_)
    for row, members in zip(flags, found, strict=True):
        row[list(members)] = True
    return flags
