"""Many games of a greedy scheme, in each of which one realization answers for all targets.

The *present* elements are those that are active and, under thinning, kept.
"""

import copy
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from ocrs_arena._arrays import Flags, Indices
from ocrs_arena._constraints.base import Constraint
from ocrs_arena._engine.rules.match import Match

# How long the search for one blocking set goes on.
SEARCH_STEPS = 50_000


class GreedyGameSet(ABC):
    """Game i has the family `families[family_of[i]]`.

    Answers are flags [game, element], meaningful for the elements asked about.
    """

    is_ordered = False
    """Whether one order is the worst in all the games, so that all classes are equal."""
    is_matroid = False
    """Whether that order is any with the target last, and asking for it is cheap."""
    most_steps = SEARCH_STEPS

    def __init__(
        self, match: Match, families: Sequence[Constraint], family_of: Indices, present: Flags
    ) -> None:
        self.match, self.families, self.family_of = match, families, family_of
        self.present = present

    @abstractmethod
    def fit_in_order(self, orders: Indices, targets: Indices) -> Flags:
        """Whether each target fits on arrival. Give one order of steps, or one for each game."""

    def fit_at_worst(self, targets: Indices) -> tuple[Flags, Flags]:
        """Whether each target fits under every order, and where the search was cut short."""
        if not (steps := self.match.steps).batches:
            return self.search(targets)
        fit, unsure = np.zeros_like(self.present), np.zeros_like(self.present)
        is_batched = steps.member_table[targets, 1] >= 0
        groups = np.where(is_batched, steps.leader[targets], -1)
        for group in np.unique(groups).tolist():
            own = targets[groups == group]
            answers = self.given(int(own[0])).search(own)
            fit[:, own], unsure[:, own] = answers[0][:, own], answers[1][:, own]
        return fit, unsure

    def given(self, target: int) -> "GreedyGameSet":
        """The games in which the target is active, so that no other member of its batch is."""
        if len(members := self.match.steps.members(target)) == 1:
            return self
        games = copy.copy(self)
        games.present = self.present.copy()
        games.present[:, list(members)] = False
        return games

    @abstractmethod
    def search(self, targets: Indices) -> tuple[Flags, Flags]:
        """`fit_at_worst`, where every present element can come before each target."""

    @abstractmethod
    def blocking_set(self, target: int) -> list[int]:
        """What to send first in the last game. Empty if nothing was found."""

    def blame(self, target: int) -> Indices | None:
        """How often each element helps to block the target, where that is cheap to know."""
        return None
