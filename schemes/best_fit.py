"""The best possible knapsack scheme against the offline adversary."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ocrs_arena import Claim, Coins, Instance, Knapsack, Probabilities, Scheme, kernel

from ._laws import NO_ARRIVALS, STANDARD_ERRORS, Arrivals, LawTracker, check_room, extended
from ._parameters import fraction, sample_size

SOURCE = "Jiang, Ma, Zhang, arXiv 2107.02058"
_MOST_EXACT_LOADS = 5000
# The loads of all remembered laws together, at 16 bytes each.
_MOST_REMEMBERED_LOADS = 20_000_000
# So many loads go through a step for one unit of `call_cost`. Sampling draws a number for each.
_EXACT_LOADS_PER_CALL, _SAMPLED_LOADS_PER_CALL = 300, 40
# A move costs so much where every pass along an order has to compute its laws again.
_FORGETFUL_CALL_COST = 10


class _Law(NamedTuple):
    loads: NDArray[Any]  # ascending
    masses: Probabilities


class _Tracker(LawTracker[_Law]):
    """With `samples`, the law is that of so many simulated runs."""

    def __init__(self, instance: Instance, gamma: float, samples: int | None) -> None:
        self.sizes, self.capacity = _whole_sizes(instance)
        self._instance, self._gamma, self._samples = instance, gamma, samples
        is_small = self.capacity < 2**62
        self._opened, self._shifted = _COMPILED if is_small else (_opened, _shifted)
        loads = np.zeros(1, dtype=np.int64 if is_small else object)
        super().__init__(
            _Law(loads, np.ones(1)), _MOST_REMEMBERED_LOADS // (samples or _MOST_EXACT_LOADS)
        )
        # All the states of one step ask about the same arrivals.
        self._shares = lru_cache(maxsize=32)(self._shares_after)

    def opened(self, law: _Law, element: int) -> Probabilities:
        """The share of each load's mass that accepts."""
        shares, room = self._opened(*law, self.capacity - self.sizes[element], self._gamma)
        check_room("gamma", self._gamma, room, self._instance.names[element])
        return shares

    def _shares_after(self, arrivals: Arrivals, element: int) -> tuple[_Law, Probabilities]:
        law = self.after(arrivals)
        self.cost += len(law.loads) / _EXACT_LOADS_PER_CALL
        return law, self.opened(law, element)

    def chance(self, arrivals: Arrivals, load: int, element: int) -> float:
        law, shares = self._shares(arrivals, element)
        if load + self.sizes[element] > self.capacity:
            return 0.0
        place = int(law.loads.searchsorted(load))
        if place < len(shares) and law.loads[place] == load:
            return float(shares[place])
        return float(shares[:place].any())  # a load that no simulated run has

    def step(self, law: _Law, element: int) -> _Law:
        if not (x := self._instance.x[element]):
            return law
        moving = self.opened(law, element) * x
        loads_per_call = _SAMPLED_LOADS_PER_CALL if self._samples else _EXACT_LOADS_PER_CALL
        self.cost += len(law.loads) / loads_per_call
        if self._samples:
            runs = np.rint(law.masses * self._samples).astype(np.int64)
            moved = np.random.default_rng(element).binomial(runs, moving) / self._samples
        else:
            moved = law.masses * moving
        least = 0.5 / self._samples if self._samples else 0.0
        return _Law(*self._shifted(*law, moved, self.sizes[element], least))


def _opened(
    loads: NDArray[Any], masses: Probabilities, highest: int, gamma: float
) -> tuple[Probabilities, float]:
    """Gamma of the mass, from the `highest` load that fits down; and all the mass that fits."""
    shares, room = np.zeros(len(loads)), 0.0
    for place in range(len(loads) - 1, -1, -1):
        if loads[place] <= highest:
            if room < gamma:
                shares[place] = min(gamma - room, masses[place]) / masses[place]
            room += masses[place]
    return shares, room


def _shifted(
    loads: NDArray[Any], masses: Probabilities, moved: Probabilities, size: int, least: float
) -> tuple[NDArray[Any], Probabilities]:
    """The law once the mass `moved` has grown by `size`: a merge of two ascending lists."""
    onward, weights = np.empty(2 * len(loads), loads.dtype), np.empty(2 * len(loads))
    count = staying = going = 0
    while going < len(loads):
        if staying < len(loads) and loads[staying] <= loads[going] + size:
            load, mass = loads[staying], masses[staying] - moved[staying]
            staying += 1
        else:
            load, mass = loads[going] + size, moved[going]
            going += 1
        if mass > least:
            if count and onward[count - 1] == load:
                weights[count - 1] += mass
            else:
                onward[count], weights[count] = load, mass
                count += 1
    return onward[:count].copy(), weights[:count].copy()


_COMPILED = kernel(_opened), kernel(_shifted)


class BestFit(Scheme):
    """Track the law of the load, and accept on `gamma` of its mass, fullest knapsacks first.

    Every element then scores exactly gamma under any fixed order, and the default 1 / (3 + e^-2)
    is always valid. Jiang, Ma and Zhang, arXiv 2107.02058. Past 5,000 possible loads the law comes
    from `samples` simulated runs, and the claim is lowered by six standard errors.
    """

    name = "best-fit"
    call_cost = 3

    def __init__(self, gamma: float | None = None, samples: int = 20_000) -> None:
        self.gamma, self.samples = fraction("gamma", gamma), sample_size(samples)
        self._gamma = self.gamma or 1 / (3 + math.exp(-2))

    def supports(self, instance: Instance) -> bool | str:
        if not isinstance(instance.constraint, Knapsack):
            return "needs a knapsack"
        sizes, capacity = _whole_sizes(instance)
        return max(sizes) <= capacity or "needs every item to fit alone"

    def prepare(self, instance: Instance) -> _Tracker:
        return _Tracker(instance, self._gamma, None if _has_few_loads(instance) else self.samples)

    def call_cost_on(self, instance: Instance) -> float:
        is_remembered = instance.n * self.samples <= _MOST_REMEMBERED_LOADS
        if is_remembered or _has_few_loads(instance):
            return self.call_cost
        return _FORGETFUL_CALL_COST

    def cost_so_far(self, instance: _Tracker) -> float:
        return instance.cost

    def start(self, instance: _Tracker, coins: Coins) -> tuple[Arrivals, int]:
        return NO_ARRIVALS, 0

    def accept_probability(
        self, instance: _Tracker, state: tuple[Arrivals, int], element: int
    ) -> float:
        return instance.chance(*state, element)

    def advance(
        self,
        instance: _Tracker,
        state: tuple[Arrivals, int],
        element: int,
        active: bool,
        accepted: bool,
    ) -> tuple[Arrivals, int]:
        arrivals, load = state
        return extended(arrivals, element), load + accepted * instance.sizes[element]

    def claims(self, instance: Instance) -> list[Claim]:
        if _has_few_loads(instance):
            return [Claim(self._gamma, "offline", "knapsack", SOURCE)]
        value = max(self._gamma - STANDARD_ERRORS / 2 / math.sqrt(self.samples), 0.0)
        return [Claim(value, "offline", "knapsack; less the sampling error", SOURCE)]


def _whole_sizes(instance: Instance) -> tuple[list[int], int]:
    """In a common unit. Items that are never active have size 0."""
    knapsack = instance.constraint
    assert isinstance(knapsack, Knapsack)
    unit = math.lcm(*(size.denominator for size in knapsack.sizes))
    sizes = [
        int(size * unit) * (x > 0)
        for size, x in zip(knapsack.sizes, instance.x.tolist(), strict=True)
    ]
    return sizes, int(knapsack.capacity * unit)


def _has_few_loads(instance: Instance) -> bool:
    (sizes, capacity), loads = _whole_sizes(instance), {0}
    for size in sizes:
        loads |= {load + size for load in loads if load + size <= capacity}
        if len(loads) > _MOST_EXACT_LOADS:
            return False
    return True
