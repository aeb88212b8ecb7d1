"""The law of what `ezra` has accepted after each start of an order: exact, or from sampled runs."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ocrs_arena import Instance, Row

from ._graphs import graph_of
from ._laws import Law, LawTracker, check_room
from ._rows import columns_of

Runs = NDArray[np.integer]
Loads = dict[Any, float]

# The runs in which elements are active are kept up to this number, at 10 bytes each.
_MOST_DRAWS = 15_000_000
# The cost of a step, in the unit of `call_cost`: so many active runs are drawn for one unit, after
# a fixed cost for the generator; and so many runs, or loads, are moved on.
_DRAWS_PER_CALL, _GENERATOR_COST, _RUNS_PER_CALL, _LOADS_PER_CALL = 75, 15, 3000, 2


def redrawing_cost(instance: Instance, samples: int) -> float:
    """The mean cost, for each arrival, of the draws that do not fit in memory."""
    draws = samples * float(instance.x.sum())
    return max(1 - _MOST_DRAWS / draws, 0.0) * _draw_cost(draws / instance.n) if draws else 0.0


def _draw_cost(active_runs: float) -> float:
    """The cost of drawing the runs in which one element is active."""
    return _GENERATOR_COST + active_runs / _DRAWS_PER_CALL


class Tracker(LawTracker[Law]):
    """A step is a batch, named by its last element. A sampled chance may be `slack` below c."""

    def __init__(
        self, instance: Instance, c: float, slack: float, first: Law, most_remembered: int
    ) -> None:
        super().__init__(first, most_remembered)
        self.instance, self.constraint = instance, instance.constraint
        self._c, self._slack = c, slack
        self._x: list[float] = instance.x.tolist()

    @abstractmethod
    def room(self, law: Law, element: int) -> float:
        """The chance that the element fits."""

    def keep(self, law: Law, element: int) -> float:
        if not self._x[element]:
            return 0.0
        if (room := self.room(law, element)) + self._slack < self._c:
            check_room("c", self._c, room, self.instance.names[element])
        return self._c / max(room, self._c)

    def _members(self, last: int) -> list[int]:
        return [element for element in self.instance.batch_of(last) if self._x[element]]


class _Growth(dict[Hashable, Hashable | None]):
    """The load after one element joins each load."""

    def __init__(self, instance: Instance, most: int, element: int) -> None:
        self._constraint, self._most, self._element = instance.constraint, most, element

    def __missing__(self, load: Hashable) -> Hashable | None:
        if len(self) > self._most:
            self.clear()
        grown = self[load] = self._constraint.load_with(load, self._element)
        return grown


class Exact(Tracker[Loads]):
    def __init__(
        self, instance: Instance, c: float, slack: float = 0.0, most_remembered: int = 5000
    ) -> None:
        first = {instance.constraint.empty_load(): 1.0}
        super().__init__(instance, c, slack, first, most_remembered)
        self._growth = cache(partial(_Growth, instance, max(500_000 // instance.n, 100)))

    def room(self, law: Loads, element: int) -> float:
        grown = self._growth(element)
        return sum(mass for load, mass in law.items() if grown[load] is not None)

    def step(self, law: Loads, element: int) -> Loads:
        members, onward = self._members(element), defaultdict(float, law)
        self.cost += len(law) * len(members) / _LOADS_PER_CALL
        chances = [self._x[member] * self.keep(law, member) for member in members]
        for member, flows in zip(members, self._flows(law, chances, element), strict=True):
            growth = self._growth(member)
            for load, flow in zip(law, flows, strict=True):
                if flow and (grown := growth[load]) is not None:
                    onward[load] -= flow
                    onward[grown] += flow
        return onward

    def _flows(self, law: Loads, chances: list[float], last: int) -> Iterable[list[float]]:
        """For each member, the mass of each load on which it is active and kept."""
        return ([mass * chance for mass in law.values()] for chance in chances)


class SampledLoads(Exact):
    """For any constraint. The masses are the shares of so many runs."""

    def __init__(self, instance: Instance, c: float, slack: float, samples: int) -> None:
        super().__init__(instance, c, slack, max(2_000_000 // samples, 10))
        self._samples = samples

    def step(self, law: Loads, element: int) -> Loads:
        onward = super().step(law, element)
        return {load: mass for load, mass in onward.items() if mass * self._samples > 0.5}

    def _flows(self, law: Loads, chances: list[float], last: int) -> Iterable[list[float]]:
        runs = np.rint(np.fromiter(law.values(), np.float64) * self._samples).astype(np.int64)
        shares = np.array([*chances, 0.0]) / max(sum(chances), 1.0)
        drawn = np.random.default_rng(last).multinomial(runs, shares)
        flows: list[list[float]] = (drawn.T[:-1] / self._samples).tolist()
        return flows


class _Sampled(Tracker[Law]):
    """Simulated runs, in each of which the activity and the coins are the same for every order."""

    def __init__(
        self, instance: Instance, c: float, slack: float, samples: int, first: Law, size: int
    ) -> None:
        """`size` is about the number of bytes that one more law takes."""
        super().__init__(instance, c, slack, first, min(max(3 * 10**8 // size, 10), 20_000))
        self._samples = samples
        self._drawn: dict[int, list[tuple[int, Runs, NDArray[np.float64]]]] = {}
        self._draws_left = _MOST_DRAWS

    def _arrivals(self, last: int) -> list[tuple[int, Runs, NDArray[np.float64]]]:
        """The first draws are kept. Every order needs all, so dropping old ones would save none."""
        if last in self._drawn:
            return self._drawn[last]
        drawn = self._draw_arrivals(last)
        count = sum(len(runs) for _, runs, _ in drawn)
        self.cost += _draw_cost(count)
        if count <= self._draws_left:
            self._drawn[last], self._draws_left = drawn, self._draws_left - count
        return drawn

    def _draw_arrivals(self, last: int) -> list[tuple[int, Runs, NDArray[np.float64]]]:
        """Each member, the runs in which it is active, and its coins there in rising order."""
        rng, members = np.random.default_rng(last), self._members(last)
        counts, rest = list[int](), 1.0
        for x in map(self._x.__getitem__, members):
            counts.append(rng.binomial(self._samples - sum(counts), x / max(rest, x)))
            rest -= x
        runs = rng.choice(self._samples, sum(counts), replace=False)
        runs = runs.astype(np.min_scalar_type(self._samples))
        return [
            (member, runs[end - count : end], np.sort(rng.random(count)))
            for member, count, end in zip(members, counts, np.cumsum(counts), strict=True)
        ]

    def _kept(self, law: Law, last: int) -> Iterable[tuple[int, Runs]]:
        self.cost += self._samples / _RUNS_PER_CALL
        for member, runs, coins in self._arrivals(last):
            yield member, runs[: coins.searchsorted(self.keep(law, member))].astype(np.intp)


class SampledMatching(_Sampled[tuple[int, ...]]):
    """For each vertex, a number has a bit set for each run in which it is free."""

    def __init__(self, instance: Instance, c: float, slack: float, samples: int) -> None:
        vertices = len(graph_of(instance).vertices)
        width = max(map(len, instance.batches), default=1)
        size = samples * -(-width // 6) + 32 * vertices
        super().__init__(instance, c, slack, samples, ((1 << samples) - 1,) * vertices, size)
        self._ends: list[list[int]] = graph_of(instance).ends.tolist()

    def room(self, law: tuple[int, ...], element: int) -> float:
        u, v = self._ends[element]
        return (law[u] & law[v]).bit_count() / self._samples

    def step(self, law: tuple[int, ...], element: int) -> tuple[int, ...]:
        free = list(law)
        for member, runs in self._kept(law, element):
            (u, v), flags = self._ends[member], np.zeros(self._samples, dtype=np.bool_)
            flags[runs] = True
            present = np.packbits(flags, bitorder="little").tobytes()
            matched = free[u] & free[v] & int.from_bytes(present, "little")
            free[u], free[v] = free[u] ^ matched, free[v] ^ matched
        return tuple(free)


Spare = tuple[NDArray[Any], ...]


class SampledRows(_Sampled[Spare]):
    """For each row, an array has the capacity that is left in each run."""

    def __init__(
        self, instance: Instance, c: float, slack: float, samples: int, rows: Sequence[Row]
    ) -> None:
        self._columns = columns_of(rows, instance.n)
        full = {
            capacity: np.full(samples, capacity, np.min_scalar_type(capacity))
            for capacity in {row.capacity for row in rows}
        }
        first = tuple(full[row.capacity] for row in rows)
        touched = (
            {row for member in batch for row, _ in self._columns[member]}
            for batch in set(map(instance.batch_of, range(instance.n)))
        )
        size = max(sum(first[row].nbytes for row in own) for own in touched) + 8 * len(rows) + 1
        super().__init__(instance, c, slack, samples, first, size)

    def room(self, law: Spare, element: int) -> float:
        fits = np.ones(self._samples, dtype=np.bool_)
        for row, weight in self._columns[element]:
            fits &= law[row] >= weight
        return np.count_nonzero(fits) / self._samples

    def step(self, law: Spare, element: int) -> Spare:
        spare = list(law)
        for member, runs in self._kept(law, element):
            for row, weight in self._columns[member]:
                runs = runs[law[row][runs] >= weight]
            for row, weight in self._columns[member]:
                spare[row] = law[row].copy() if spare[row] is law[row] else spare[row]
                spare[row][runs] -= weight
        return tuple(spare)
