"""The greedy schemes of Feldman, Svensson and Zenklusen, arXiv 1508.00142.

Each is (b, c)-selectable: c for x within b times the polytope. For any other x it first keeps each
element with probability b, which gives b * c.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ocrs_arena import (
    Claim,
    Coins,
    Constraint,
    Instance,
    Intersection,
    Knapsack,
    Matching,
    Matroid,
    Packing,
    Probabilities,
    ThinningScheme,
)

from ._fsz_chain import RISK, chain, chain_cost, sampling_error
from ._parameters import fraction, sample_size
from .livanos import damping

SOURCE = "Feldman, Svensson, Zenklusen, arXiv 1508.00142"

Draw = Callable[[Coins], Constraint]


class _Plan(NamedTuple):
    keep: Probabilities
    draws: list[Draw]


class _FSZ(ThinningScheme):
    """Draws a family for each member of the constraint, and intersects them."""

    conditions: str

    def __init__(self, b: float | None = None, samples: int = 20_000) -> None:
        self.b, self.samples = fraction("b", b), sample_size(samples)

    @abstractmethod
    def supports(self, instance: Instance) -> bool | str: ...

    def prepare(self, instance: Instance) -> _Plan:
        b, thinning = self._scales(instance)
        x, keep, draws = thinning * instance.x, np.full(instance.n, thinning), []
        for member in _members(instance.constraint):
            if isinstance(member, Matroid):
                draws.append(_always(chain(member, x, b, self.samples)))
            elif isinstance(member, Packing):
                draws += [_big_or_small(member, row, x, b) for row in range(len(member.rows))]
            else:
                keep *= damping(x)
                draws.append(_always(member))
        return _Plan(keep, draws)

    def prepare_cost_on(self, instance: Instance) -> float:
        matroids = sum(isinstance(member, Matroid) for member in _members(instance.constraint))
        return matroids * chain_cost(instance.x, self.samples)

    def keep_probabilities(self, instance: _Plan) -> Probabilities:
        return instance.keep

    def subfamily(self, instance: _Plan, coins: Coins) -> Constraint:
        families = [draw(coins) for draw in instance.draws]
        return families[0] if len(families) == 1 else Intersection(families)

    def claims(self, instance: Instance) -> list[Claim]:
        members = _members(instance.constraint)
        if not all(
            instance.constraint.is_feasible([e]) for e in np.flatnonzero(instance.x).tolist()
        ):
            return []
        b, thinning = self._scales(instance)
        error = sampling_error(instance.x, self.samples)
        value = thinning * math.prod(_selectability(member, b, error) for member in members)
        conditions = self.conditions
        if error and any(isinstance(member, Matroid) for member in members):
            conditions += f"; less the sampling error, but for a chance of {RISK:g} per matroid"
        return [Claim(value, "almighty", conditions, SOURCE)]

    def _scales(self, instance: Instance) -> tuple[float, float]:
        """b, and the probability of the first thinning."""
        b = self.b or _best_b(_members(instance.constraint))
        return b, 1.0 if instance.gauge <= b + 1e-12 else b

    def _knapsack_limit(self, instance: Instance) -> bool | str:
        has_rows = any(isinstance(each, Packing) for each in _members(instance.constraint))
        return not has_rows or (self.b or 0) <= 1 / 2 or "needs b of at most 1/2 on a knapsack"


class FSZMatroid(_FSZ):
    """Split a matroid into layers, so that those likely to be spanned are shielded from the rest.

    (b, 1 - b)-selectable, so 1/4 with the default b = 1/2. Past 12 elements the chances of being
    spanned are estimated from `samples` draws, and the claim is lowered by twice their error.
    """

    name = "fsz-matroid"
    conditions = "matroid"

    def supports(self, instance: Instance) -> bool | str:
        return isinstance(instance.constraint, Matroid) or "needs a matroid"


class FSZMatching(_FSZ):
    """Keep each edge with probability (1 - e^-x) / x, then accept a kept one if it fits.

    (b, e^-2b)-selectable, so 1/(2e) with the default b = 1/2.
    """

    name = "fsz-matching"
    conditions = "matching"

    def __init__(self, b: float | None = None) -> None:
        super().__init__(b)

    def supports(self, instance: Instance) -> bool | str:
        return isinstance(instance.constraint, Matching) or "needs a matching"


class FSZKnapsack(_FSZ):
    """On a biased coin, allow only the items above half the capacity, or only the others.

    (b, (1 - 2b) / (2 - 2b))-selectable for b up to 1/2, so 3/2 - √2 with the default b = 1 - 1/√2.
    """

    name = "fsz-knapsack"
    conditions = "knapsack in which each item fits alone"

    def __init__(self, b: float | None = None) -> None:
        super().__init__(fraction("b", b, 1 / 2))

    def supports(self, instance: Instance) -> bool | str:
        return isinstance(instance.constraint, Knapsack) or "needs a knapsack"


class FSZIntersection(_FSZ):
    """Draw a family for each matroid, matching and knapsack independently, and intersect them.

    The members' c multiply, which gives m^m / (m + 1)^(m + 1) for m matroids. The default b is the
    best one. A packing constraint counts as one knapsack for each row.
    """

    name = "fsz-intersection"
    conditions = "intersection of matroids, matchings and knapsacks"

    def supports(self, instance: Instance) -> bool | str:
        constraint = instance.constraint
        if not isinstance(constraint, Intersection | Packing) or isinstance(constraint, Knapsack):
            return "needs an intersection or a packing constraint"
        if not all(isinstance(each, Matroid | Matching | Packing) for each in _members(constraint)):
            return "needs members that are matroids, matchings or knapsacks"
        return self._knapsack_limit(instance)


def _members(constraint: Constraint) -> tuple[Constraint, ...]:
    return constraint.members if isinstance(constraint, Intersection) else (constraint,)


def _selectability(member: Constraint, b: float, error: float) -> float:
    if isinstance(member, Matroid):
        return max(1 - b - 2 * error, 0.0)
    if isinstance(member, Packing):
        return ((1 - 2 * b) / (2 - 2 * b)) ** len(member.rows)
    return math.exp(-2 * b)


def _best_b(members: tuple[Constraint, ...]) -> float:
    """Where the derivative of log(b * c) is 0, by bisection."""
    matroids = sum(isinstance(each, Matroid) for each in members)
    matchings = sum(isinstance(each, Matching) for each in members)
    rows = sum(len(each.rows) for each in members if isinstance(each, Packing))
    low, high = 0.0, 1 / 2
    while low < (b := (low + high) / 2) < high:
        slope = 1 / b - (matroids + rows / (1 - 2 * b)) / (1 - b) - 2 * matchings
        low, high = (b, high) if slope > 0 else (low, b)
    return high


def _always(family: Constraint) -> Draw:
    return lambda coins: family


def _big_or_small(packing: Packing, row: int, x: Probabilities, b: float) -> Draw:
    sizes, capacity = packing.rows[row], packing.capacities[row]
    is_big = np.array([2 * size > capacity for size in sizes])
    big_share = sum(float(sizes[e] / capacity) * x[e] for e in np.flatnonzero(is_big & (x > 0)))
    big_share = min(big_share, b)  # x may pass the polytope by its tolerance
    small, big = (packing.restrict(np.flatnonzero(side).tolist()) for side in (~is_big, is_big))
    return lambda coins: big if coins.flip((1 - 2 * b + 2 * big_share) / (2 - 2 * b)) else small
