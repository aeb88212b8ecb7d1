"""Two random-order schemes that decide by an element's arrival time.

A random order is the same as independent uniform arrival times in [0, 1]. The engine gives only the
order, so these schemes draw n such times before play, sort them, and hand them out in turn.
"""

import math
from dataclasses import dataclass

import numpy as np

from ocrs_arena import AttenuationScheme, Claim, Coins, Instance, Matching

from ._graphs import graph_of, simple_matching_only
from ._uniform import single_item_only

_CYCLE_LENGTH = 7


@dataclass(frozen=True, eq=False)
class _ArrivalTimes:
    """The times that are drawn before a game. Compared by identity, so that a state hashes fast."""

    times: tuple[float, ...]  # of the first arrival, the second, ...
    deadlines: tuple[float, ...] = ()  # when each vertex is taken by its simulated cycle


Memory = tuple[_ArrivalTimes, int]  # the times, and the number of arrivals so far


class Timed(AttenuationScheme):
    """Accept an element that fits and arrives at time t with probability exp(-t x).

    In random order, every element of a single item scores (1 - e^-X) / X, where X is the sum of x.
    A matching gets (1 - e^-2) / 2.

    Source: for a single item, Lee and Singla, arXiv 1806.09251. The constant for matchings is of
    Brubach et al., arXiv 2106.06892; there the rule is our reconstruction, and may not be theirs.
    """

    name = "timed"
    plays_by_default = False

    def supports(self, instance: Instance) -> bool | str:
        if isinstance(instance.constraint, Matching) or single_item_only(instance) is True:
            return True
        return "needs a single item or a matching"

    def first_memory(self, instance: Instance, coins: Coins) -> Memory:
        return _ArrivalTimes(_sorted_times(instance.n, coins)), 0

    def keep_probability(self, instance: Instance, memory: Memory, element: int) -> float:
        drawn, arrived = memory
        return math.exp(-drawn.times[arrived] * instance.x[element])

    def remember(self, instance: Instance, memory: Memory, element: int) -> Memory:
        drawn, arrived = memory
        return drawn, arrived + 1

    def claims(self, instance: Instance) -> list[Claim]:
        if isinstance(instance.constraint, Matching):
            source = "constant: Brubach et al., arXiv 2106.06892; rule: our reconstruction"
            return [Claim(-math.expm1(-2) / 2, "random", "matching", source)]
        total = float(instance.x.sum())
        source = "Lee, Singla, arXiv 1806.09251"
        return [Claim(-math.expm1(-total) / total, "random", "single item", source)]


class AttenuatedMatching(AttenuationScheme):
    """Pad every vertex to a load of 1 with a simulated 7-cycle, and keep with (1 - (3 - e) x)^2.

    A vertex's load here is the sum of x over its edges. An edge is refused once a simulated edge
    has taken one of its ends.

    0.474035-selectable in random order.

    Source: MacRury, Ma and Grammel, arXiv 2209.07520.
    """

    name = "attenuated-matching"
    plays_by_default = False

    def supports(self, instance: Instance) -> bool | str:
        return simple_matching_only(instance)

    def first_memory(self, instance: Instance, coins: Coins) -> Memory:
        ends = graph_of(instance).ends.ravel()
        loads = np.bincount(ends, weights=np.repeat(instance.x, 2)).tolist()
        deadlines = tuple(_deadline(load, coins) if load < 1 else math.inf for load in loads)
        return _ArrivalTimes(_sorted_times(instance.n, coins), deadlines), 0

    def keep_probability(self, instance: Instance, memory: Memory, element: int) -> float:
        drawn, arrived = memory
        u, v = graph_of(instance).ends[element].tolist()
        is_in_time = drawn.times[arrived] < min(drawn.deadlines[u], drawn.deadlines[v])
        return _attenuation(float(instance.x[element])) if is_in_time else 0.0

    def remember(self, instance: Instance, memory: Memory, element: int) -> Memory:
        drawn, arrived = memory
        return drawn, arrived + 1

    def claims(self, instance: Instance) -> list[Claim]:
        source = "MacRury, Ma, Grammel, arXiv 2209.07520"
        return [Claim(0.474035, "random", "matching in a simple graph", source)]


def _sorted_times(count: int, coins: Coins) -> tuple[float, ...]:
    return tuple(sorted(coins.uniform() for _ in range(count)))


def _attenuation(x: float) -> float:
    """The probability with which `attenuated-matching` keeps an edge, real or simulated."""
    return (1 - (3 - math.e) * x) ** 2


def _deadline(load: float, coins: Coins) -> float:
    """The time at which a vertex's simulated cycle takes it if it is still free, or infinity.

    Edge i joins the cycle's vertices i and i + 1, and vertex 0 is the real one. The edges' x
    alternate so that every vertex has a load of 1. While the real vertex is free, the rest of the
    graph has no effect on the cycle, which can therefore be played in advance.
    """
    cycle_x = [(1 - load) / 2 if edge % 2 == 0 else (1 + load) / 2 for edge in range(_CYCLE_LENGTH)]
    present = [edge for edge, x in enumerate(cycle_x) if coins.flip(x * _attenuation(x))]
    matched: set[int] = set()
    for time, edge in sorted((coins.uniform(), edge) for edge in present):
        ends = {edge, (edge + 1) % _CYCLE_LENGTH}
        if matched.isdisjoint(ends):
            if 0 in ends:
                return time
            matched |= ends
    return math.inf
