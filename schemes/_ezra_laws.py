"""The law of the load that `ezra` has accepted, as a dictionary from loads to probabilities.

`ezra` accepts an element that fits with probability c / room, where the room is the probability
that it fits. A tracker reads the room off the law, and then moves the law on: from each load where
the element fits, the mass on which it is active and kept goes to the load with the element.

These trackers work on any constraint. `_ezra_runs.py` has quicker ones for large games with rows.
"""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Hashable, Iterable
from functools import cache, partial
from typing import Any

import numpy as np

from ocrs_arena import Constraint, Instance

from . import _prices as prices
from ._laws import Law, LawTracker, check_room

MassByLoad = dict[Any, float]

# Limits on memory. An exact law is small, so their number is enough to bound them. A sampled law
# has up to one load for each run, so there the runs of all remembered laws are counted.
_MAX_EXACT_LAWS = 5000
_MAX_REMEMBERED_RUNS = 2_000_000
MIN_REMEMBERED_LAWS = 10
# Remembered answers of `load_with`: the elements share so many, but each gets at least the fewest.
_MAX_GROWN_LOADS = 500_000
_MIN_GROWN_LOADS = 100


class EzraTracker(LawTracker[Law]):
    """A law of what `ezra` has accepted, in any form, and the scheme's rule on it.

    A step is a whole batch, named by its last element. A sampled room may fall `slack` below c
    without an error.
    """

    def __init__(
        self, instance: Instance, c: float, slack: float, first: Law, most_remembered: int
    ) -> None:
        super().__init__(first, most_remembered)
        self.instance = instance
        self.constraint = instance.constraint  # `AttenuationScheme` asks this what fits
        self._c = c
        self._slack = slack
        self._x: list[float] = instance.x.tolist()

    @abstractmethod
    def room(self, law: Law, element: int) -> float:
        """The probability that the element fits."""

    def keep_probability(self, law: Law, element: int) -> float:
        """c / room: the probability of accepting the element, should it be active and fit."""
        if not self._x[element]:
            return 0.0
        room = self.room(law, element)
        if room + self._slack < self._c:
            check_room("c", self._c, room, self.instance.names[element])
        return self._c / max(room, self._c)

    def _members(self, step: int) -> list[int]:
        """The step's elements with x > 0."""
        return [element for element in self.instance.batch_of(step) if self._x[element]]


class _GrownLoads(dict[Hashable, Hashable | None]):
    """A cache that maps each load to the load with one element added, or None if it does not fit.

    It is emptied when it has more than `most_loads` entries.
    """

    def __init__(self, constraint: Constraint, most_loads: int, element: int) -> None:
        self._constraint = constraint
        self._most_loads = most_loads
        self._element = element

    def __missing__(self, load: Hashable) -> Hashable | None:
        if len(self) > self._most_loads:
            self.clear()
        grown = self._constraint.load_with(load, self._element)
        self[load] = grown
        return grown


class ExactLoadTracker(EzraTracker[MassByLoad]):
    """The exact law: every load that can occur, with its probability."""

    def __init__(
        self,
        instance: Instance,
        c: float,
        slack: float = 0.0,
        most_remembered: int = _MAX_EXACT_LAWS,
    ) -> None:
        first = {instance.constraint.empty_load(): 1.0}
        super().__init__(instance, c, slack, first, most_remembered)
        most_loads = max(_MAX_GROWN_LOADS // instance.n, _MIN_GROWN_LOADS)
        self._grown_by = cache(partial(_GrownLoads, instance.constraint, most_loads))

    def room(self, law: MassByLoad, element: int) -> float:
        grown_loads = self._grown_by(element)
        return sum(mass for load, mass in law.items() if grown_loads[load] is not None)

    def step(self, law: MassByLoad, element: int) -> MassByLoad:
        members = self._members(element)
        self.cost += len(law) * len(members) / prices.EZRA_LOADS_PER_CALL
        presence = [self._x[member] * self.keep_probability(law, member) for member in members]
        present_masses = self._present_masses(law, presence, element)
        onward = defaultdict(float, law)
        for member, masses in zip(members, present_masses, strict=True):
            grown_loads = self._grown_by(member)
            for load, mass in zip(law, masses, strict=True):
                if mass and (grown := grown_loads[load]) is not None:
                    onward[load] -= mass
                    onward[grown] += mass
        return onward

    def _present_masses(
        self, law: MassByLoad, presence: list[float], step: int
    ) -> Iterable[list[float]]:
        """[member][load]: the mass of the load on which the member is active and kept.

        `presence` has each member's probability of that.
        """
        return ([mass * chance for mass in law.values()] for chance in presence)


class SampledLoadTracker(ExactLoadTracker):
    """The law among `samples` simulated runs: a load's mass is the share of the runs that have it.

    Mass moves in whole runs, so a law never has more loads than there are runs.
    """

    def __init__(self, instance: Instance, c: float, slack: float, samples: int) -> None:
        most_remembered = max(_MAX_REMEMBERED_RUNS // samples, MIN_REMEMBERED_LAWS)
        super().__init__(instance, c, slack, most_remembered)
        self._samples = samples

    def step(self, law: MassByLoad, element: int) -> MassByLoad:
        onward = super().step(law, element)
        # Less than half a run is what rounding has left of none.
        return {load: mass for load, mass in onward.items() if mass * self._samples > 0.5}

    def _present_masses(
        self, law: MassByLoad, presence: list[float], step: int
    ) -> Iterable[list[float]]:
        masses = np.fromiter(law.values(), np.float64)
        run_counts = np.rint(masses * self._samples).astype(np.int64)
        # NumPy gives the last outcome, that no member is present, whatever probability is left.
        chances = np.array([*presence, 0.0]) / max(sum(presence), 1.0)
        drawn = np.random.default_rng(step).multinomial(run_counts, chances)  # [load, outcome]
        present_masses: list[list[float]] = (drawn.T[:-1] / self._samples).tolist()
        return present_masses
