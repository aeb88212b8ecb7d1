"""The matching scheme of Ezra, Feldman, Gravin and Tang."""

import math
from abc import abstractmethod
from collections import defaultdict
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ocrs_arena import AttenuationScheme, Claim, Coins, Instance

from ._graphs import graph_of, is_bipartite, live_edges, simple_matching_only
from ._laws import STANDARD_ERRORS, Arrivals, Law, LawTracker, check_room
from ._parameters import fraction, sample_size

SOURCE = "Ezra, Feldman, Gravin, Tang, arXiv 2002.09807; MacRury, Ma, Grammel, arXiv 2209.07520"
_EXACT_EDGES, _EXACT_VERTICES = 12, 10


class _Tracker(LawTracker[Law]):
    def __init__(self, instance: Instance, c: float, first: Law, most_remembered: int) -> None:
        super().__init__(first, most_remembered)
        self.instance, self.c = instance, c
        self.ends: list[list[int]] = graph_of(instance).ends.tolist()

    @abstractmethod
    def both_free(self, law: Law, element: int) -> float: ...

    def keep(self, law: Law, element: int) -> float:
        if not self.instance.x[element]:
            return 0.0
        free = self.both_free(law, element)
        check_room("c", self.c, free, self.instance.names[element])
        return self.c / max(free, self.c)


class _Exact(_Tracker[dict[int, float]]):
    """The law of the matched vertices, each set a bit mask."""

    def both_free(self, law: dict[int, float], element: int) -> float:
        u, v = self.ends[element]
        return sum(mass for matched, mass in law.items() if not matched & (1 << u | 1 << v))

    def step(self, law: dict[int, float], element: int) -> dict[int, float]:
        (u, v), onward = self.ends[element], defaultdict(float, law)
        pair, chance = 1 << u | 1 << v, float(self.instance.x[element]) * self.keep(law, element)
        for matched, mass in law.items():
            if chance and not matched & pair:
                onward[matched] -= mass * chance
                onward[matched | pair] += mass * chance
        return onward


class _Sampled(_Tracker[tuple[int, ...]]):
    """Simulated runs. For each vertex, a number has a bit set for each run in which it is free."""

    def __init__(self, instance: Instance, c: float, samples: int) -> None:
        vertices = len(graph_of(instance).vertices)
        remembered = max(3 * 10**8 // (samples + 32 * vertices), 10)
        super().__init__(instance, c, ((1 << samples) - 1,) * vertices, min(remembered, 20_000))
        self._samples = samples
        self._arrivals = lru_cache(max(10**7 // samples, 1))(self._draw_arrivals)

    def _draw_arrivals(self, element: int) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """The runs in which the edge is active, and its coin in each, in rising order."""
        rng = np.random.default_rng(element)
        count = rng.binomial(self._samples, self.instance.x[element])
        return rng.choice(self._samples, count, replace=False), np.sort(rng.random(count))

    def both_free(self, law: tuple[int, ...], element: int) -> float:
        u, v = self.ends[element]
        return (law[u] & law[v]).bit_count() / self._samples

    def step(self, law: tuple[int, ...], element: int) -> tuple[int, ...]:
        (u, v), free = self.ends[element], list(law)
        runs, coins = self._arrivals(element)
        flags = np.zeros(self._samples, dtype=np.bool_)
        flags[runs[: coins.searchsorted(self.keep(law, element))]] = True
        present = np.packbits(flags, bitorder="little").tobytes()
        matched = free[u] & free[v] & int.from_bytes(present, "little")
        free[u], free[v] = free[u] ^ matched, free[v] ^ matched
        return tuple(free)


class Ezra(AttenuationScheme):
    """Accept a free edge with probability c / P[both its ends are free].

    Every edge then scores exactly c under any fixed order. Ezra, Feldman, Gravin and Tang (arXiv
    2002.09807) show that c = 0.337 is valid; the default is 0.344, or 0.349 on a bipartite graph
    (MacRury, Ma and Grammel, arXiv 2209.07520). Past 12 edges and 10 vertices the chance comes from
    `samples` simulated runs, and the claim is lowered by six standard errors.
    """

    name = "ezra"
    call_cost = 15

    def __init__(self, c: float | None = None, samples: int = 50_000) -> None:
        self.c, self.samples = fraction("c", c), sample_size(samples)

    def supports(self, instance: Instance) -> bool | str:
        return simple_matching_only(instance)

    def prepare(self, instance: Instance) -> _Exact | _Sampled:
        if _is_small(instance):
            return _Exact(instance, self._c(instance), {0: 1.0}, 5000)
        return _Sampled(instance, self._c(instance), self.samples)

    def first_memory(self, instance: _Tracker[Law], coins: Coins) -> Arrivals:
        return ()

    def keep_probability(self, instance: _Tracker[Law], memory: Arrivals, element: int) -> float:
        return instance.keep(instance.after(memory), element)

    def remember(self, instance: _Tracker[Law], memory: Arrivals, element: int) -> Arrivals:
        return (*memory, element)

    def claims(self, instance: Instance) -> list[Claim]:
        c, conditions = self._c(instance), "matching in a simple graph"
        if _is_small(instance):
            return [Claim(c, "offline", conditions, SOURCE)]
        value = max(c - STANDARD_ERRORS * math.sqrt(c * (1 - c) / self.samples), 0.0)
        return [Claim(value, "offline", f"{conditions}; less the sampling error", SOURCE)]

    def _c(self, instance: Instance) -> float:
        return self.c or (0.349 if is_bipartite(instance) else 0.344)


def _is_small(instance: Instance) -> bool:
    edges = live_edges(instance)
    return len(edges) <= _EXACT_EDGES or len(np.unique(edges)) <= _EXACT_VERTICES
