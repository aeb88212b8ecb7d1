"""The table of a scheme: all its reachable states, with their probabilities and next states."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._engine.rules.steps import ACCEPTED, IDLE, REJECTED, Steps
from ocrs_arena._engine.tables.passes import Successors, fill_values


@dataclass(frozen=True)
class Table:
    """A scheme on one instance, as a finite automaton whose input is the arrivals.

    Arrays have a column for every element. That of a step is the column of its leader.
    """

    steps: Steps
    x: Probabilities
    chance: Probabilities
    """[state, element]: the probability of accepting it if active. NaN if it cannot arrive."""
    after: Successors
    """[state, step, outcome]: the next state, or -1 if the outcome cannot occur."""
    starts: Indices
    """The states in which a game can begin."""
    start_weights: Probabilities
    """The probability of each of `starts`."""

    @cached_property
    def weights(self) -> Probabilities:
        """[state, step, outcome]: the outcome's probability."""
        members = self.steps.member_table
        member_x = np.where(members >= 0, self.x[members], 0.0)
        member_chance = np.nan_to_num(self.chance)[:, members]
        weights = np.empty(self.after.shape)
        weights[:, :, IDLE] = 1 - member_x.sum(axis=1)
        weights[:, :, REJECTED::2] = member_x * (1 - member_chance)
        weights[:, :, ACCEPTED::2] = member_x * member_chance
        weights[self.after < 0] = 0.0
        return weights

    @cached_property
    def twins(self) -> Indices:
        """For each element, the first one with the same x and the same columns in the table.

        A member of a batch has no twin but itself.
        """
        twins = np.arange(len(self.x))
        first_with: dict[tuple[float, bytes, bytes], int] = {}
        for element, x in enumerate(self.x.tolist()):
            if len(self.steps.members(element)) == 1:
                behaviour = x, self.chance[:, element].tobytes(), self.after[:, element].tobytes()
                twins[element] = first_with.setdefault(behaviour, element)
        return twins

    @cached_property
    def is_deterministic(self) -> bool:
        """Whether the scheme's state follows from the activity of the arrivals."""
        return len(self.starts) == 1 and not ((self.chance > 0) & (self.chance < 1)).any()

    def values_in_order(self, order: Indices, targets: Indices) -> Probabilities:
        """Each target's value under one order of steps, from one pass."""
        law = np.bincount(self.starts, self.start_weights, len(self.chance)).astype(np.float64)
        values = np.empty(len(self.x))
        arrivals = self.steps.up_to(order, targets)
        fill_values(
            self.weights, self.after, self.chance, self.steps.member_table, law, arrivals, values
        )
        return values[targets]

    def representatives(self, targets: Indices) -> dict[int, int]:
        """For each target, the first of the targets that are its twins."""
        first_target: dict[int, int] = {}
        return {
            target: first_target.setdefault(int(self.twins[target]), target)
            for target in targets.tolist()
        }
