"""A set of games of a greedy scheme, and the questions that can be asked of it.

The *present* elements are those that are active and, under thinning, kept. Whether a target fits
does not depend on whether it is present itself, so one game answers for all targets.
"""

import copy
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from ocrs_arena._arrays import Flags, Indices
from ocrs_arena._constraints.base import Constraint
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._model.response import Hindsight

_NO_BATCH = -1


class GreedyGameSet(ABC):
    """Some games: game i has the family `families[family_of[i]]` and the elements `present[i]`.

    Answers are flags [game, element], which mean something only for the targets asked about.
    """

    has_worst_order = False
    """Whether one order is the worst in all the games, so that adapting gains nothing."""
    is_matroid = False
    """Whether any order with the target last is the worst, and `fit_at_worst` is cheap."""
    most_steps = Hindsight.steps
    """How long the search for one blocking set goes on."""

    def __init__(
        self, match: Match, families: Sequence[Constraint], family_of: Indices, present: Flags
    ) -> None:
        self.match = match
        self.families = families
        self.family_of = family_of
        self.present = present

    @abstractmethod
    def fit_in_order(self, orders: Indices, targets: Indices) -> Flags:
        """Whether each target fits on arrival. Give one order of steps, or one for each game."""

    def fit_at_worst(self, targets: Indices) -> tuple[Flags, Flags]:
        """Whether each target fits under every order, and where a search was cut short.

        In that case the target counts as fitting.
        """
        steps = self.match.steps
        if not steps.batches:
            return self.search(targets)
        # A target's batch cannot come before it, so each batch has a search of its own.
        is_batched = steps.member_table[targets, 1] >= 0
        batch_of = np.where(is_batched, steps.leader[targets], _NO_BATCH)
        fit = np.zeros_like(self.present)
        unsure = np.zeros_like(self.present)
        for batch in np.unique(batch_of).tolist():
            asked = targets[batch_of == batch]
            batch_fit, batch_unsure = self._without_batch_of(int(asked[0])).search(asked)
            fit[:, asked] = batch_fit[:, asked]
            unsure[:, asked] = batch_unsure[:, asked]
        return fit, unsure

    @abstractmethod
    def search(self, targets: Indices) -> tuple[Flags, Flags]:
        """`fit_at_worst`, where every other present element can come before each target."""

    @abstractmethod
    def blocking_set(self, target: int) -> list[int]:
        """A set that blocks the target in the last game. Empty if none was found."""

    def blame(self, target: int) -> Indices | None:
        """For each element, how many games' blocking sets hold it. None if that is not cheap."""
        return None

    def _without_batch_of(self, target: int) -> "GreedyGameSet":
        """The same games, with no member of the target's batch present."""
        members = self.match.steps.members(target)
        if len(members) == 1:
            return self
        games = copy.copy(self)
        games.present = self.present.copy()
        games.present[:, list(members)] = False
        return games
