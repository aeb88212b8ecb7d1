"""The states that an online scheme can be in along one known order, as a layered graph.

All that matters of the accepted set is its *load*, which decides what else will fit. Loads that
allow the same futures are merged into one *state*. Each arrival has a layer of states, and each
state has edges to the next layer: one if nothing is accepted, and one for each element that fits.

A *policy* gives, for each position in the order and each state, the probability of accepting. A
forward pass over the graph scores a policy, and a backward pass finds the best weighted value.
"""

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._constraints.base import Constraint
from ocrs_arena._errors import UnsupportedError
from ocrs_arena._model.instance import Instance
from ocrs_arena._optimal.subsets import MAX_BITS, conflicts_among

# Pairs of a position and a load. Each may cost a call of the constraint in Python.
MAX_LOADS = 1_000_000
NO_ROOM = -1

Arrivals = tuple[tuple[int, ...], ...]


def arrivals_of(instance: Instance, order: Iterable[int]) -> Arrivals:
    """The batches in the order in which their first members are named. A lone element is one."""
    return tuple(dict.fromkeys(map(instance.batch_of, order)))


class Layers:
    """The graph of states for one order of arrivals. Past `most` loads it raises UnsupportedError.

    Arrays and lists are indexed by the position t in `order`, and states are numbered from 0 in
    each layer. The members of a batch arrive together, and so share a layer.

    - `steps` holds the positions of each arrival.
    - `passed[t][s]` is the state that follows s if nothing of that arrival is accepted.
    - `taken[t][s]` is the state that follows s if position t is accepted, or `NO_ROOM`.
    - `examples[t][s]` is one load of the state s. Loads are numbered as they first occur, so on a
      uniform matroid it is the count. The list is empty if the states were found without loads.
    """

    def __init__(
        self, constraint: Constraint, x: Probabilities, arrivals: Arrivals, most: int = MAX_LOADS
    ) -> None:
        self.arrivals = arrivals
        self.order = tuple(element for batch in arrivals for element in batch)
        self.steps = [range(*ends) for ends in pairwise(accumulate(map(len, arrivals), initial=0))]
        self.x = x[list(self.order)]
        self.passed: list[Indices] = []
        self.taken: list[Indices] = []
        self.examples: list[Indices] = []
        self._most = most
        has_several_rows = len(x) <= MAX_BITS and len(constraint.linear_rows() or ()) > 1
        conflicts = conflicts_among(constraint, self.order) if has_several_rows else None
        if conflicts is not None:
            self._build_from_conflicts(conflicts)
        else:
            self._build_by_merging(*self._list_loads(constraint))

    def _check_size(self, pairs: int) -> None:
        if pairs > self._most:
            raise UnsupportedError(
                f"the best known-order scheme is computed for up to {self._most:,} pairs of a "
                "position and a load, and this scenario has more"
            )

    def _build_from_conflicts(self, conflicts: Indices) -> None:
        """Where only pairs conflict, a state is the bit mask of the later positions shut out."""
        states = np.zeros(1, dtype=np.int64)
        pairs = 0
        for step in self.steps:
            count = len(states)
            pairs += count * len(step)
            self._check_size(pairs)
            fits_at = {t: (states >> t & 1 == 0) & (self.x[t] > 0) for t in step}
            after_taking = [states[fits] | conflicts[t] for t, fits in fits_at.items()]
            successors = np.concatenate([states, *after_taking])
            only_later_positions = successors >> step.stop << step.stop
            states, state_of_successor = np.unique(only_later_positions, return_inverse=True)
            start = count
            for fits in fits_at.values():
                stop = start + int(np.count_nonzero(fits))
                taken = np.full(count, NO_ROOM)
                taken[fits] = state_of_successor[start:stop]
                self.passed.append(state_of_successor[:count])
                self.taken.append(taken)
                start = stop

    def _list_loads(self, constraint: Constraint) -> tuple[list[Indices], int]:
        """For each position, the load that each earlier load grows to. Also the number of loads."""
        numbers: dict[Hashable, int] = {constraint.empty_load(): 0}
        grown_to = []
        pairs = 0
        for step in self.steps:
            loads = list(numbers)
            self._check_size(pairs + len(loads) * (len(self.order) - step.start))
            pairs += len(loads) * len(step)
            for position in step:
                grown = np.full(len(loads), NO_ROOM)
                if self.x[position] > 0:
                    for number, load in enumerate(loads):
                        larger = constraint.load_with(load, self.order[position])
                        if larger is not None:
                            grown[number] = numbers.setdefault(larger, len(numbers))
                grown_to.append(grown)
        return grown_to, len(numbers)

    def _build_by_merging(self, grown_to: list[Indices], loads: int) -> None:
        """From the last layer back, merge the loads whose edges all lead to the same states."""
        state_of_load = np.zeros(loads, dtype=np.int64)
        for step in reversed(self.steps):
            passed = state_of_load[: len(grown_to[step.start])]
            taken_at = [
                np.where(grown_to[t] == NO_ROOM, NO_ROOM, state_of_load[grown_to[t]]) for t in step
            ]
            state_of_load = passed
            for taken in taken_at:
                keys = state_of_load * (loads + 1) + taken  # one number for each distinct pair
                _, examples, state_of_load = np.unique(keys, return_index=True, return_inverse=True)
            for taken in reversed(taken_at):
                self.passed.append(passed[examples])
                self.taken.append(taken[examples])
                self.examples.append(examples)
        for by_position in (self.passed, self.taken, self.examples):
            by_position.reverse()

    def accepted_set(self, position: int, state: int) -> list[int]:
        """One accepted set that leads to this state."""
        return list(self._accepted_sets[position][state])

    @cached_property
    def _accepted_sets(self) -> list[list[tuple[int, ...]]]:
        by_position: list[list[tuple[int, ...]]] = []
        before: list[tuple[int, ...]] = [()]
        for step in self.steps:
            by_position += [before] * len(step)
            after: dict[int, tuple[int, ...]] = {}
            for accepted, state in zip(before, self.passed[step.start].tolist(), strict=True):
                after[state] = min(after.get(state, accepted), accepted, key=len)
            for position in step:
                for accepted, state in zip(before, self.taken[position].tolist(), strict=True):
                    after.setdefault(state, (*accepted, self.order[position]))
            before = [after[state] for state in range(max(after) + 1)]
        return by_position

    def selectability(self, policy: list[Probabilities]) -> Probabilities:
        """Each element's P[accepted | active] under a policy, by following the law of the state."""
        law = np.ones(1)
        values = np.zeros(len(self.order))
        for step in self.steps:
            accepting = [law * policy[position] for position in step]
            values[[self.order[position] for position in step]] = np.sum(accepting, axis=1)
            law = self.law_after(step, law, accepting)
        return values

    def law_after(
        self, step: Sequence[int], law: Probabilities, accepting: list[Probabilities]
    ) -> Probabilities:
        """The law of the state after an arrival.

        `accepting` holds, for each position of the arrival, the part of `law` that would accept.
        """
        moved = [mass * self.x[position] for position, mass in zip(step, accepting, strict=True)]
        # No mass moves along `NO_ROOM`, so any state can stand in for it.
        successors = [self.passed[step[0]], *(np.maximum(self.taken[t], 0) for t in step)]
        masses = np.concatenate([law - sum(moved), *moved])
        return np.bincount(np.concatenate(successors), masses).astype(np.float64)

    def best_weighted_value(self, weights: Probabilities) -> float:
        """The highest weighted sum of P[accepted | active] of any policy, by backward induction."""
        value_to_go = np.zeros(1)
        for step in reversed(self.steps):
            value_to_go = self.value_before(step, value_to_go, weights)
        return float(value_to_go[0])

    def value_before(
        self, step: Sequence[int], value_after: Probabilities, weights: Probabilities
    ) -> Probabilities:
        """Each state's best weighted value from this arrival on, given that from the next on."""
        if_passed = value_after[self.passed[step[0]]]
        total = if_passed
        for position in step:
            taken = self.taken[position]
            later_change = self.x[position] * (value_after[taken] - if_passed)
            gain = weights[self.order[position]] + later_change
            total = total + np.where(taken == NO_ROOM, 0.0, np.maximum(gain, 0.0))
        return total
