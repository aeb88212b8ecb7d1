"""The best possible knapsack scheme against the offline adversary."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ocrs_arena import Claim, Coins, Instance, Knapsack, Probabilities, Scheme

from ._laws import STANDARD_ERRORS, Arrivals, LawTracker, check_room
from ._parameters import fraction, sample_size

SOURCE = "Jiang, Ma, Zhang, arXiv 2107.02058"
_MOST_EXACT_LOADS = 5000


class _Law(NamedTuple):
    loads: NDArray[Any]  # ascending
    masses: Probabilities


class _Tracker(LawTracker[_Law]):
    """With `samples`, the law is that of so many simulated runs."""

    def __init__(self, instance: Instance, gamma: float, samples: int | None) -> None:
        self.sizes, self.capacity = _whole_sizes(instance)
        self._instance, self._gamma, self._samples = instance, gamma, samples
        loads = np.zeros(1, dtype=np.int64 if self.capacity < 2**62 else object)
        super().__init__(_Law(loads, np.ones(1)), 20_000_000 // (samples or _MOST_EXACT_LOADS))

    def opened(self, law: _Law, element: int) -> Probabilities:
        """The share of each load's mass that accepts: from the largest load that fits, down."""
        masses = np.where(law.loads <= self.capacity - self.sizes[element], law.masses, 0.0)
        check_room("gamma", self._gamma, masses.sum(), self._instance.names[element])
        above = masses[::-1].cumsum()[::-1] - masses
        shares: Probabilities = np.clip(self._gamma - above, 0.0, masses) / law.masses
        return shares

    def chance(self, arrivals: Arrivals, load: int, element: int) -> float:
        law = self.after(arrivals)
        shares, place = self.opened(law, element), int(np.searchsorted(law.loads, load))
        if load + self.sizes[element] > self.capacity:
            return 0.0
        if place < len(shares) and law.loads[place] == load:
            return float(shares[place])
        return float(shares[:place].any())  # a load that no simulated run has

    def step(self, law: _Law, element: int) -> _Law:
        if not (x := self._instance.x[element]):
            return law
        moved = law.masses * self.opened(law, element) * x
        if self._samples:
            runs = np.rint(law.masses * self._samples).astype(np.int64)
            moved = (
                np.random.default_rng(element).binomial(runs, moved / law.masses) / self._samples
            )
        masses = np.concatenate([law.masses - moved, moved])
        is_held = masses > (0.5 / self._samples if self._samples else 0.0)
        loads = np.concatenate([law.loads, law.loads + self.sizes[element]])[is_held]
        distinct, place = np.unique(loads, return_inverse=True)
        return _Law(distinct, np.bincount(place, masses[is_held]).astype(np.float64))


class BestFit(Scheme):
    """Track the law of the load, and accept on `gamma` of its mass, fullest knapsacks first.

    Every element then scores exactly gamma under any fixed order, and the default 1 / (3 + e^-2)
    is always valid. Jiang, Ma and Zhang, arXiv 2107.02058. Past 5,000 possible loads the law comes
    from `samples` simulated runs, and the claim is lowered by six standard errors.
    """

    name = "best-fit"
    call_cost = 5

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

    def start(self, instance: _Tracker, coins: Coins) -> tuple[Arrivals, int]:
        return (), 0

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
        return (*arrivals, element), load + accepted * instance.sizes[element]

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
