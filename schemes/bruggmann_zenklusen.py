"""The best monotone offline CRS for bipartite matchings."""

import math
from collections import Counter, defaultdict
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ocrs_arena import Claim, Coins, Instance, Matching, OfflineCRS, Probabilities

from ._graphs import graph_of, is_bipartite

# A Poisson variable with a mean of 1 or less passes this with a probability below 1e-16.
_LARGEST_WEIGHT = 18


class _Plan(NamedTuple):
    ends: list[list[int]]
    odds: Probabilities  # [edge, weight], where the weight 0 means dropped


class BruggmannZenklusen(OfflineCRS):
    """Give the active edges Poisson weights, and draw a matching with marginals in proportion.

    An edge's marginal is its weight over the larger of its ends' totals. The scheme is monotone and
    scores E[1 / (1 + the larger of two Poisson(1))] = 0.476222. After Bruggmann and Zenklusen.
    """

    name = "bruggmann-zenklusen"
    plays_by_default = False

    def supports(self, instance: Instance) -> bool | str:
        fits = isinstance(instance.constraint, Matching) and is_bipartite(instance)
        return fits or "needs a matching in a bipartite graph"

    def prepare(self, instance: Instance) -> _Plan:
        """Keeping with g(x) and drawing a positive weight make P[k] = Poisson(k; x) / x."""
        x = instance.x[:, None]
        factorials = np.array([math.factorial(k + 1) for k in range(_LARGEST_WEIGHT)])
        kept = np.exp(-x) * x ** np.arange(_LARGEST_WEIGHT) / factorials
        odds = np.column_stack([np.maximum(1 - kept.sum(axis=1), 0.0), kept])
        return _Plan(graph_of(instance).ends.tolist(), odds)

    def select(self, instance: _Plan, active: frozenset[int], coins: Coins) -> list[int]:
        edges, totals = sorted(active), Counter[int]()
        weights = dict(zip(edges, coins.choices(instance.odds[edges]).tolist(), strict=True))
        for edge, weight in weights.items():
            totals.update(dict.fromkeys(instance.ends[edge], weight))
        shares = {
            edge: Fraction(weight, max(totals[end] for end in instance.ends[edge]))
            for edge, weight in weights.items()
            if weight
        }
        while walk := _fractional_walk(shares, instance.ends):
            _round_along(walk, shares, coins)
        return [edge for edge, share in shares.items() if share]

    def claims(self, instance: Instance) -> list[Claim]:
        at_most = np.cumsum([1 / math.e / math.factorial(k) for k in range(_LARGEST_WEIGHT)])
        value = float(np.diff(at_most**2, prepend=0.0) @ (1 / np.arange(1, _LARGEST_WEIGHT + 1)))
        return [Claim(value, "almighty", "bipartite matching; offline CRS", "Bruggmann, Zenklusen")]


def _fractional_walk(shares: dict[int, Fraction], ends: list[list[int]]) -> list[int]:
    """A cycle, or a path that cannot be extended, among the edges with a fractional share."""
    around = defaultdict(list)
    for edge, share in shares.items():
        for end in ends[edge] if share.denominator > 1 else ():
            around[end].append(edge)
    if not around:
        return []
    vertex = min(around, key=lambda each: len(around[each]))
    walk: list[int] = []
    reached: dict[int, int] = {}
    while vertex not in reached:
        reached[vertex] = len(walk)
        onward = [edge for edge in around[vertex] if [edge] != walk[-1:]]
        if not onward:
            return walk
        walk.append(onward[0])
        vertex = sum(ends[onward[0]]) - vertex
    return walk[reached[vertex] :]


def _round_along(walk: list[int], shares: dict[int, Fraction], coins: Coins) -> None:
    """Shift the edges up and down in turn until one is whole, in a way that keeps every mean."""
    even, odd = [shares[edge] for edge in walk[::2]], [shares[edge] for edge in walk[1::2]]
    up, down = min([1 - max(even), *odd]), min([*even, *(1 - share for share in odd)])
    shift = up if coins.flip(float(down / (up + down))) else -down
    for place, edge in enumerate(walk):
        shares[edge] += -shift if place % 2 else shift
