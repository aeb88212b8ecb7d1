"""Random-order schemes that give each position an arrival time."""

import math
from dataclasses import dataclass

import numpy as np

from ocrs_arena import AttenuationScheme, Claim, Coins, Instance, Matching

from ._graphs import graph_of, simple_matching_only
from .alaei import single_item_only


@dataclass(frozen=True, eq=False)
class _Clock:
    """Compared by identity, so that a state is quick to hash."""

    times: tuple[float, ...]
    deadlines: tuple[float, ...] = ()


Memory = tuple[_Clock, int]


def _sorted_times(count: int, coins: Coins) -> tuple[float, ...]:
    return tuple(sorted(coins.uniform() for _ in range(count)))


class Timed(AttenuationScheme):
    """Accept an element that fits and arrives at time t with probability exp(-t x).

    In random order, every element of a single item scores (1 - e^-X) / X, where X is the sum of x
    (Lee and Singla, arXiv 1806.09251). A matching gets (1 - e^-2) / 2. That constant is of Brubach
    et al., arXiv 2106.06892; the rule for matchings is our reconstruction, and may not be theirs.
    """

    name = "timed"
    plays_by_default = False

    def supports(self, instance: Instance) -> bool | str:
        fits = isinstance(instance.constraint, Matching) or single_item_only(instance) is True
        return fits or "needs a single item or a matching"

    def first_memory(self, instance: Instance, coins: Coins) -> Memory:
        return _Clock(_sorted_times(instance.n, coins)), 0

    def keep_probability(self, instance: Instance, memory: Memory, element: int) -> float:
        clock, position = memory
        return math.exp(-clock.times[position] * instance.x[element])

    def remember(self, instance: Instance, memory: Memory, element: int) -> Memory:
        return memory[0], memory[1] + 1

    def claims(self, instance: Instance) -> list[Claim]:
        if isinstance(instance.constraint, Matching):
            source = "constant: Brubach et al., arXiv 2106.06892; rule: our reconstruction"
            return [Claim(-math.expm1(-2) / 2, "random", "matching", source)]
        total, source = float(instance.x.sum()), "Lee, Singla, arXiv 1806.09251"
        return [Claim(-math.expm1(-total) / total, "random", "single item", source)]


class AttenuatedMatching(AttenuationScheme):
    """Pad every vertex to a load of 1 with a simulated 7-cycle, and keep with (1 - (3 - e) x)^2.

    0.474035 in random order. MacRury, Ma and Grammel, arXiv 2209.07520.
    """

    name = "attenuated-matching"
    plays_by_default = False

    def supports(self, instance: Instance) -> bool | str:
        return simple_matching_only(instance)

    def first_memory(self, instance: Instance, coins: Coins) -> Memory:
        loads = np.bincount(graph_of(instance).ends.ravel(), np.repeat(instance.x, 2)).tolist()
        deadlines = tuple(_deadline(load, coins) if load < 1 else math.inf for load in loads)
        return _Clock(_sorted_times(instance.n, coins), deadlines), 0

    def keep_probability(self, instance: Instance, memory: Memory, element: int) -> float:
        (clock, position), (u, v) = memory, graph_of(instance).ends[element].tolist()
        is_in_time = clock.times[position] < min(clock.deadlines[u], clock.deadlines[v])
        return _attenuation(float(instance.x[element])) if is_in_time else 0.0

    def remember(self, instance: Instance, memory: Memory, element: int) -> Memory:
        return memory[0], memory[1] + 1

    def claims(self, instance: Instance) -> list[Claim]:
        source = "MacRury, Ma, Grammel, arXiv 2209.07520"
        return [Claim(0.474035, "random", "matching in a simple graph", source)]


def _attenuation(x: float) -> float:
    return (1 - (3 - math.e) * x) ** 2


def _deadline(load: float, coins: Coins) -> float:
    """When a vertex's simulated cycle would take it. Until then, the cycle runs on its own.

    Edge i joins the cycle's vertices i and i + 1, and vertex 0 is the real one.
    """
    xs = [(1 + load) / 2 if edge % 2 else (1 - load) / 2 for edge in range(7)]
    present = [edge for edge, x in enumerate(xs) if coins.flip(x * _attenuation(x))]
    matched: set[int] = set()
    for time, edge in sorted((coins.uniform(), edge) for edge in present):
        if matched.isdisjoint(ends := {edge, (edge + 1) % 7}):
            if 0 in ends:
                return time
            matched |= ends
    return math.inf
