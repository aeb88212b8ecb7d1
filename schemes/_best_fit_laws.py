"""The law of the knapsack's load under `best-fit`, and the rule that the scheme reads off it.

A law is an ascending array of loads with their masses. For an arriving item, the scheme *opens*
gamma of the mass, from the fullest load where the item fits downwards. Of the open mass, the part
on which the item is active then moves up by the item's size. So every item scores gamma.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ocrs_arena import Instance, Knapsack, Probabilities, kernel

from . import _prices as prices
from ._laws import Arrivals, LawTracker, check_room

# The law is exact up to so many possible loads. Beyond, their number may double with each item.
_MAX_EXACT_LOADS = 5000
# A limit on memory: the loads of all remembered laws together, at 16 bytes each.
MAX_REMEMBERED_LOADS = 20_000_000
# Below this capacity, a load plus a size fits in 64 bits. Larger ones need Python's integers.
_COMPILED_CAPACITY_LIMIT = 2**62


class _KnapsackLaw(NamedTuple):
    """The possible loads in ascending order, and the probability of each."""

    loads: NDArray[Any]
    masses: Probabilities


class BestFitTracker(LawTracker[_KnapsackLaw]):
    """The law of the load: exact, or with `samples` that among so many simulated runs."""

    def __init__(self, instance: Instance, gamma: float, samples: int | None) -> None:
        self.sizes, self.capacity = whole_sizes(instance)
        self._instance = instance
        self._gamma = gamma
        self._samples = samples
        is_compiled = self.capacity < _COMPILED_CAPACITY_LIMIT
        self._open_fullest = _compiled_open_fullest if is_compiled else _open_fullest
        self._move_up = _compiled_move_up if is_compiled else _move_up
        empty = _KnapsackLaw(np.zeros(1, dtype=np.int64 if is_compiled else object), np.ones(1))
        super().__init__(empty, MAX_REMEMBERED_LOADS // (samples or _MAX_EXACT_LOADS))
        # All the states of one step ask about the same arrivals.
        self._cached_rule = lru_cache(maxsize=32)(self._rule)

    def accept_probability(self, arrivals: Arrivals, load: int, element: int) -> float:
        """The probability of accepting the element at this load, after these arrivals."""
        loads, open_shares = self._cached_rule(arrivals, element)
        if load + self.sizes[element] > self.capacity:
            return 0.0
        place = int(loads.searchsorted(load))
        if place < len(loads) and loads[place] == load:
            return float(open_shares[place])
        # No simulated run has this load. It is open if the opening reached a lower one.
        return 1.0 if open_shares[:place].any() else 0.0

    def step(self, law: _KnapsackLaw, element: int) -> _KnapsackLaw:
        x = self._instance.x[element]
        if not x:
            return law
        moving_shares = self._open_shares(law, element) * x
        if self._samples:
            self.cost += len(law.loads) / prices.BEST_FIT_SAMPLED_LOADS_PER_CALL
            run_counts = np.rint(law.masses * self._samples).astype(np.int64)
            # A seed that is fixed by the arguments keeps the scheme's moves pure.
            moving_runs = np.random.default_rng(element).binomial(run_counts, moving_shares)
            moving = moving_runs / self._samples
            negligible = 0.5 / self._samples  # less than half a run is what rounding left of none
        else:
            self.cost += len(law.loads) / prices.BEST_FIT_EXACT_LOADS_PER_CALL
            moving = law.masses * moving_shares
            negligible = 0.0
        return _KnapsackLaw(*self._move_up(*law, moving, self.sizes[element], negligible))

    def _rule(self, arrivals: Arrivals, element: int) -> tuple[NDArray[Any], Probabilities]:
        """The possible loads after these arrivals, and the share of each that the element opens."""
        law = self.after(arrivals)
        self.cost += len(law.loads) / prices.BEST_FIT_EXACT_LOADS_PER_CALL
        return law.loads, self._open_shares(law, element)

    def _open_shares(self, law: _KnapsackLaw, element: int) -> Probabilities:
        """The share of each load's mass that accepts the element. Too little room is an error."""
        highest_load = self.capacity - self.sizes[element]
        shares, room = self._open_fullest(*law, highest_load, self._gamma)
        check_room("gamma", self._gamma, room, self._instance.names[element])
        return shares


def whole_sizes(instance: Instance) -> tuple[list[int], int]:
    """The items' sizes and the capacity as whole numbers. Items with x = 0 get the size 0."""
    knapsack = instance.constraint
    assert isinstance(knapsack, Knapsack)
    scale = math.lcm(*(size.denominator for size in knapsack.sizes))
    sizes = [
        int(size * scale) if x > 0 else 0
        for size, x in zip(knapsack.sizes, instance.x.tolist(), strict=True)
    ]
    return sizes, int(knapsack.capacity * scale)


def has_few_loads(instance: Instance) -> bool:
    """Whether the knapsack has so few possible loads that their law is tracked exactly."""
    sizes, capacity = whole_sizes(instance)
    loads = {0}
    for size in sizes:
        loads |= {load + size for load in loads if load + size <= capacity}
        if len(loads) > _MAX_EXACT_LOADS:
            return False
    return True


def _open_fullest(
    loads: NDArray[Any], masses: Probabilities, highest_load: int, gamma: float
) -> tuple[Probabilities, float]:
    """Open gamma of the mass, from `highest_load` downwards.

    Returns the open share of each load's mass, and the room: all the mass up to `highest_load`.
    """
    shares = np.zeros(len(loads))
    room = 0.0
    for place in range(len(loads) - 1, -1, -1):
        if loads[place] <= highest_load:
            if room < gamma:
                shares[place] = min(gamma - room, masses[place]) / masses[place]
            room += masses[place]
    return shares, room


def _move_up(
    loads: NDArray[Any], masses: Probabilities, moving: Probabilities, size: int, negligible: float
) -> tuple[NDArray[Any], Probabilities]:
    """The loads and masses once the mass `moving` of each load has grown by `size`.

    This merges two ascending lists: the loads that stay, and the grown ones. A mass that is not
    above `negligible` is dropped.
    """
    new_loads = np.empty(2 * len(loads), loads.dtype)
    new_masses = np.empty(2 * len(loads))
    count = next_staying = next_moving = 0
    while next_moving < len(loads):
        if next_staying < len(loads) and loads[next_staying] <= loads[next_moving] + size:
            load = loads[next_staying]
            mass = masses[next_staying] - moving[next_staying]
            next_staying += 1
        else:
            load = loads[next_moving] + size
            mass = moving[next_moving]
            next_moving += 1
        if mass > negligible:
            if count and new_loads[count - 1] == load:
                new_masses[count - 1] += mass
            else:
                new_loads[count] = load
                new_masses[count] = mass
                count += 1
    return new_loads[:count].copy(), new_masses[:count].copy()


_compiled_open_fullest = kernel(_open_fullest)
_compiled_move_up = kernel(_move_up)
