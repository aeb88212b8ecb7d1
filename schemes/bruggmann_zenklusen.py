"""The best monotone offline CRS for bipartite matchings.

Each active edge draws a whole weight, and divides it by the larger of the total weights at its two
ends. These marginals sum to at most 1 at every vertex, so in a bipartite graph some random matching
has them. The scheme draws one by dependent rounding: it shifts the marginals along a cycle or a
path, at random and with no change in any mean, until all are 0 or 1.
"""

import math
from collections import Counter, defaultdict
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ocrs_arena import Claim, Coins, Instance, Matching, OfflineCRS, Probabilities

from ._graphs import graph_of, is_bipartite

# A Poisson variable with a mean of 1 or less passes this with a probability below 1e-16.
_LARGEST_WEIGHT = 18

_Ends = list[list[int]]  # the two vertices of each edge
_Marginals = dict[int, Fraction]  # each edge's probability of being selected


class _PoissonWeights(NamedTuple):
    """What `bruggmann-zenklusen` prepares: the graph, and the law of each active edge's weight."""

    ends: _Ends
    weight_laws: Probabilities  # [edge, weight], where the weight 0 means dropped


class BruggmannZenklusen(OfflineCRS):
    """Give the active edges Poisson weights, and draw a matching with marginals in proportion.

    An edge is kept with probability (1 - e^-x) / x, and then draws a Poisson(x) weight conditioned
    to be positive. Its marginal is its weight over the larger of its ends' totals.

    The scheme is monotone, and scores E[1 / (1 + the larger of two Poisson(1))] = 0.476222.

    Source: after Bruggmann and Zenklusen.
    """

    name = "bruggmann-zenklusen"
    plays_by_default = False

    def supports(self, instance: Instance) -> bool | str:
        is_supported = isinstance(instance.constraint, Matching) and is_bipartite(instance)
        return is_supported or "needs a matching in a bipartite graph"

    def prepare(self, instance: Instance) -> _PoissonWeights:
        # Keeping and drawing together give the weight k >= 1 the probability e^-x x^(k-1) / k!.
        x = instance.x[:, None]
        factorials = np.array([math.factorial(k) for k in range(1, _LARGEST_WEIGHT + 1)])
        positive = np.exp(-x) * x ** np.arange(_LARGEST_WEIGHT) / factorials
        dropped = np.maximum(1 - positive.sum(axis=1), 0.0)
        ends = graph_of(instance).ends.tolist()
        return _PoissonWeights(ends, np.column_stack([dropped, positive]))

    def select(self, prepared: _PoissonWeights, active: frozenset[int], coins: Coins) -> list[int]:
        edges = sorted(active)
        weights = coins.choices(prepared.weight_laws[edges]).tolist()
        marginals = _marginals_of(dict(zip(edges, weights, strict=True)), prepared.ends)
        while path := _fractional_cycle_or_path(marginals, prepared.ends):
            _round_along(path, marginals, coins)
        return [edge for edge, marginal in marginals.items() if marginal == 1]

    def claims(self, instance: Instance) -> list[Claim]:
        # Both arrays are indexed by k: P[a Poisson(1) is at most k], and P[the larger of two is k].
        at_most = np.cumsum([1 / math.e / math.factorial(k) for k in range(_LARGEST_WEIGHT)])
        larger_is = np.diff(at_most**2, prepend=0.0)
        value = float(larger_is @ (1 / np.arange(1, _LARGEST_WEIGHT + 1)))
        return [Claim(value, "almighty", "bipartite matching; offline CRS", "Bruggmann, Zenklusen")]


def _marginals_of(weights: dict[int, int], ends: _Ends) -> _Marginals:
    """For each edge with a positive weight, that weight over the larger of its ends' totals."""
    totals: Counter[int] = Counter()
    for edge, weight in weights.items():
        for vertex in ends[edge]:
            totals[vertex] += weight
    return {
        edge: Fraction(weight, max(totals[vertex] for vertex in ends[edge]))
        for edge, weight in weights.items()
        if weight > 0
    }


def _fractional_cycle_or_path(marginals: _Marginals, ends: _Ends) -> list[int]:
    """A cycle, or a path that cannot be extended, of edges whose marginals are neither 0 nor 1.

    The edges are in order. There are none if all marginals are whole.
    """
    edges_at = defaultdict(list)
    for edge, marginal in marginals.items():
        if marginal.denominator > 1:
            for vertex in ends[edge]:
                edges_at[vertex].append(edge)
    if not edges_at:
        return []
    # Start at a leaf if there is one, so that a path cannot be extended backwards either.
    vertex = min(edges_at, key=lambda start: len(edges_at[start]))
    path: list[int] = []
    place_of: dict[int, int] = {}  # where in the path each vertex was reached
    while vertex not in place_of:
        place_of[vertex] = len(path)
        last_edge = path[-1] if path else None
        next_edge = next((edge for edge in edges_at[vertex] if edge != last_edge), None)
        if next_edge is None:
            return path
        path.append(next_edge)
        u, v = ends[next_edge]
        vertex = v if vertex == u else u
    return path[place_of[vertex] :]


def _round_along(path: list[int], marginals: _Marginals, coins: Coins) -> None:
    """Shift the marginals up and down in turn until one is whole. No marginal's mean changes."""
    even = [marginals[edge] for edge in path[::2]]
    odd = [marginals[edge] for edge in path[1::2]]
    # How far the even edges can rise, or fall, while the odd ones do the opposite.
    rise = min([1 - max(even), *odd])
    fall = min([*even, *(1 - marginal for marginal in odd)])
    shift = rise if coins.flip(float(fall / (rise + fall))) else -fall
    for edge in path[::2]:
        marginals[edge] += shift
    for edge in path[1::2]:
        marginals[edge] -= shift
