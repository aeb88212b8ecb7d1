"""The loads that an online scheme can hold along one order."""

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._constraints.base import Constraint
from ocrs_arena._errors import UnsupportedError
from ocrs_arena._model.instance import Instance
from ocrs_arena._optimal.subsets import MOST_BITS, conflicts_among

MOST_LOADS = 1_000_000
NO_ROOM = -1

Arrivals = tuple[tuple[int, ...], ...]


def arrivals_of(instance: Instance, order: Iterable[int]) -> Arrivals:
    """Naming an element brings its batch, and later mentions of that batch are skipped."""
    return tuple(dict.fromkeys(map(instance.batch_of, order)))


class Layers:
    """The states before each arrival. Loads that allow the same futures are one state.

    `steps` holds the positions of each batch. `passed[t]` and `taken[t]` lead from the states
    before the batch of position t to those after it. Where there is just one row, `examples[t]`
    gives one of each state's loads, which are numbered as they first occur.
    """

    def __init__(
        self, constraint: Constraint, x: Probabilities, arrivals: Arrivals, most: int = MOST_LOADS
    ) -> None:
        self.arrivals, self._most = arrivals, most
        self.order = tuple(element for batch in arrivals for element in batch)
        self.steps = [range(*ends) for ends in pairwise(accumulate(map(len, arrivals), initial=0))]
        self.x = x[list(self.order)]
        self.passed: list[Indices] = []
        self.taken: list[Indices] = []
        self.examples: list[Indices] = []
        has_rows = len(x) <= MOST_BITS and len(constraint.linear_rows() or ()) > 1
        if has_rows and (conflicts := conflicts_among(constraint, self.order)) is not None:
            self._follow_conflicts(conflicts)
        else:
            self._merge(*self._grow(constraint))

    def _check_size(self, pairs: int) -> None:
        if pairs > self._most:
            raise UnsupportedError(
                f"the best known-order scheme is computed for up to {self._most:,} pairs of a "
                "position and a load, and this scenario has more"
            )

    def _follow_conflicts(self, conflicts: Indices) -> None:
        """A state is the mask of the later positions that are shut out."""
        shut, total = np.zeros(1, dtype=np.int64), 0
        for step in self.steps:
            self._check_size(total := total + len(shut) * len(step))
            fitting = [(shut >> t & 1 == 0) & (self.x[t] > 0) for t in step]
            grown = [shut[fits] | conflicts[t] for t, fits in zip(step, fitting, strict=True)]
            start = size = len(shut)
            later = np.concatenate([shut, *grown]) >> step.stop << step.stop
            shut, numbers = np.unique(later, return_inverse=True)
            for fits, own in zip(fitting, grown, strict=True):
                taken = np.full(size, NO_ROOM)
                taken[fits] = numbers[start : (start := start + len(own))]
                self.passed.append(numbers[:size])
                self.taken.append(taken)

    def _grow(self, constraint: Constraint) -> tuple[list[Indices], int]:
        """For each position, the load that each load grows to. Also the number of loads."""
        loads: dict[Hashable, int] = {constraint.empty_load(): 0}
        grown_to, total = [], 0
        for step in self.steps:
            self._check_size(total + len(loads) * (len(self.order) - step.start))
            total, before = total + len(loads) * len(step), list(loads)
            for position in step:
                grown = np.full(len(before), NO_ROOM)
                for number, load in enumerate(before if self.x[position] > 0 else ()):
                    if (larger := constraint.load_with(load, self.order[position])) is not None:
                        grown[number] = loads.setdefault(larger, len(loads))
                grown_to.append(grown)
        return grown_to, len(loads)

    def _merge(self, grown_to: list[Indices], loads: int) -> None:
        state_of = np.zeros(loads, dtype=np.int64)
        for step in reversed(self.steps):
            passed = state_of[: len(grown_to[step.start])]
            futures = [np.where(grown_to[t] < 0, NO_ROOM, state_of[grown_to[t]]) for t in step]
            state_of = passed
            for taken in futures:
                keys = state_of * (loads + 1) + taken
                _, examples, state_of = np.unique(keys, return_index=True, return_inverse=True)
            for taken in reversed(futures):
                self.passed.append(passed[examples])
                self.taken.append(taken[examples])
                self.examples.append(examples)
        for layers in (self.passed, self.taken, self.examples):
            layers.reverse()

    @cached_property
    def _holdings(self) -> list[list[tuple[int, ...]]]:
        holdings: list[list[tuple[int, ...]]] = []
        before: list[tuple[int, ...]] = [()]
        for step in self.steps:
            holdings += [before] * len(step)
            after: dict[int, tuple[int, ...]] = {}
            for held, state in zip(before, self.passed[step.start].tolist(), strict=True):
                after[state] = min(after.get(state, held), held, key=len)
            for position in step:
                for held, state in zip(before, self.taken[position].tolist(), strict=True):
                    after.setdefault(state, (*held, self.order[position]))
            before = [after[state] for state in range(max(after) + 1)]
        return holdings

    def held(self, position: int, state: int) -> list[int]:
        """One accepted set that leads to this state."""
        return list(self._holdings[position][state])

    def values(self, policy: list[Probabilities]) -> Probabilities:
        """Each element's value, by following the law of the state."""
        law, values = np.ones(1), np.zeros(len(self.order))
        for step in self.steps:
            opened = [law * policy[position] for position in step]
            values[[self.order[position] for position in step]] = np.sum(opened, axis=1)
            law = self.law_after(step, law, opened)
        return values

    def law_after(
        self, step: Sequence[int], law: Probabilities, opened: list[Probabilities]
    ) -> Probabilities:
        moved = [own * self.x[position] for position, own in zip(step, opened, strict=True)]
        successors = [self.passed[step[0]], *(np.maximum(self.taken[t], 0) for t in step)]
        masses = np.concatenate([law - sum(moved), *moved])
        return np.bincount(np.concatenate(successors), masses).astype(np.float64)

    def ceiling(self, weights: Probabilities) -> float:
        """The highest weighted value of any policy, by backward induction."""
        worth = np.zeros(1)
        for step in reversed(self.steps):
            worth = self.worth_before(step, worth, weights)
        return float(worth[0])

    def worth_before(
        self, step: Sequence[int], worth: Probabilities, weights: Probabilities
    ) -> Probabilities:
        total = passing = worth[self.passed[step[0]]]
        for position in step:
            taken = self.taken[position]
            gain = weights[self.order[position]] + self.x[position] * (worth[taken] - passing)
            total = total + np.where(taken == NO_ROOM, 0.0, np.maximum(gain, 0.0))
        return total
