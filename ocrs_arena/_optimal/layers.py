"""The loads that an online scheme can hold along one order."""

from collections.abc import Hashable

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._errors import UnsupportedError
from ocrs_arena._model.instance import Instance

MOST_LOADS = 1_000_000
NO_ROOM = -1


class Layers:
    """The states before each arrival. Loads that allow the same futures are one state.

    `passed[t]` and `taken[t]` give each state's successor. `examples[t]` gives one of its loads,
    which are numbered as they first occur.
    """

    def __init__(self, instance: Instance, order: tuple[int, ...]) -> None:
        self.order, self.x = order, instance.x[list(order)]
        loads: dict[Hashable, int] = {instance.constraint.empty_load(): 0}
        self._paths: list[tuple[int, int]] = [(-1, -1)]
        grown_to, total = [], 0
        for position, element in enumerate(order):
            total += len(loads)
            if total + len(loads) * (len(order) - position - 1) > MOST_LOADS:
                raise UnsupportedError(
                    f"the best known-order scheme is computed for up to {MOST_LOADS:,} pairs of a "
                    f"position and a load; {instance.name} has more"
                )
            grown_to.append(self._grow(instance, loads, element))
        state_of = np.zeros(len(loads), dtype=np.int64)
        self.passed: list[Indices] = []
        self.taken: list[Indices] = []
        self.examples: list[Indices] = []
        for grown in reversed(grown_to):
            future = np.column_stack(
                [state_of[: len(grown)], np.where(grown < 0, -1, state_of[grown])]
            )
            keys = future[:, 0] * (len(loads) + 1) + future[:, 1]
            _, examples, state_of = np.unique(keys, return_index=True, return_inverse=True)
            self.passed.append(future[examples, 0])
            self.taken.append(future[examples, 1])
            self.examples.append(examples)
        for layers in (self.passed, self.taken, self.examples):
            layers.reverse()

    def _grow(self, instance: Instance, loads: dict[Hashable, int], element: int) -> Indices:
        grown = np.full(len(loads), NO_ROOM)
        for number, load in enumerate(list(loads) if instance.x[element] > 0 else ()):
            if (larger := instance.constraint.load_with(load, element)) is not None:
                grown[number] = loads.setdefault(larger, len(loads))
                if len(loads) > len(self._paths):
                    self._paths.append((number, element))
        return grown

    def held(self, position: int, state: int) -> list[int]:
        held, number = [], int(self.examples[position][state])
        while number:
            number, element = self._paths[number]
            held.append(element)
        return held[::-1]

    def values(self, policy: list[Probabilities]) -> Probabilities:
        """Each element's value, by following the law of the state."""
        law, values = np.ones(1), np.zeros(len(self.order))
        for position, chances in enumerate(policy):
            values[self.order[position]] = law @ chances
            law = self.law_after(position, law, law * chances)
        return values

    def law_after(self, position: int, law: Probabilities, opened: Probabilities) -> Probabilities:
        moved = opened * self.x[position]
        successors = np.concatenate([self.passed[position], np.maximum(self.taken[position], 0)])
        return np.bincount(successors, np.concatenate([law - moved, moved])).astype(np.float64)

    def ceiling(self, weights: Probabilities) -> float:
        """The highest weighted value of any policy, by backward induction."""
        worth = np.zeros(1)
        for position in reversed(range(len(self.order))):
            worth = self.worth_before(position, worth, weights[self.order[position]])
        return float(worth[0])

    def worth_before(self, position: int, worth: Probabilities, weight: float) -> Probabilities:
        passed, taken = self.passed[position], self.taken[position]
        gain = weight + self.x[position] * (worth[taken] - worth[passed])
        return worth[passed] + np.where(taken == NO_ROOM, 0.0, np.maximum(gain, 0.0))
