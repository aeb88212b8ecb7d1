"""The randomness of many games against one target, and what the scheme does in them.

Once a game's randomness is known, the order of arrival decides the rest. So these games can be
played in step, with one array operation for each arrival.
"""

from functools import cached_property
from typing import Any

import numpy as np

from ocrs_arena import _prices as prices
from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._engine.greedy.game_source import GreedyGameSource, greedy_source_for
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.referee import Realization
from ocrs_arena._engine.rules.sample import Sample
from ocrs_arena._engine.rules.steps import NOBODY
from ocrs_arena._engine.tables.transitions import transitions_for


class RealizationBatch:
    """The realizations of some games in which the target is active.

    `starts[game]` is the number of the scheme's first state. `active` and `coins` are arrays
    [game, element]. Plugins see all three, through `AlmightyGamesView`, so they are read-only.
    """

    def __init__(
        self, match: Match, target: int, starts: Indices, active: Flags, coins: Probabilities
    ) -> None:
        self.match, self.target = match, target
        self.starts, self.active, self.coins = starts, active, coins
        for shown in (starts, active, coins):
            shown.flags.writeable = False

    @classmethod
    def of(cls, sample: Sample, target: int) -> "RealizationBatch":
        """The games of a sample, with the target made active."""
        match = sample.match
        match.work += prices.REALIZATION_CELL * sample.active.size
        active = match.steps.with_active(sample.active, target)
        return cls(match, target, sample.starts(), active, sample.coins)

    @classmethod
    def of_one(cls, match: Match, target: int, realization: Realization) -> "RealizationBatch":
        active = np.array([[realization.is_active(element) for element in range(match.n)]])
        coins = np.array([realization.coins()])
        return cls(match, target, np.array([realization.start]), active, coins)

    def __len__(self) -> int:
        return len(self.starts)

    def only(self, games: Indices) -> "RealizationBatch":
        rows = self.starts[games], self.active[games], self.coins[games]
        return RealizationBatch(self.match, self.target, *rows)

    def each_alone(self) -> "list[RealizationBatch]":
        return [self.only(np.array([game])) for game in range(len(self))]

    def without_the_targets_coin(self) -> "RealizationBatch":
        """The same games with the target's coin hidden: any constant will do in its place."""
        coins = self.coins.copy()
        coins[:, self.target] = 0.5
        return RealizationBatch(self.match, self.target, self.starts, self.active, coins)

    def realization(self, game: int) -> Realization:
        """One game, as the referee takes it."""
        rows = self.active[game].tolist(), self.coins[game].tolist()
        return Realization(int(self.starts[game]), *rows)

    @cached_property
    def codes(self) -> Any:
        """[game, leader]: which member of each step is active."""
        return self.match.steps.codes(self.active)

    def chance(self, states: Any, elements: Any) -> Probabilities:
        """The probability that the scheme states for each element in each state."""
        return transitions_for(self.match).chance(*_aligned(states, elements))

    def after(self, games: Any, states: Any, elements: Any) -> Indices:
        """The state that follows when each element arrives in each of these games."""
        games, states, elements = _aligned(games, states, elements)
        transitions = transitions_for(self.match)
        steps = self.match.steps.leader[elements]
        outcomes = transitions.outcomes(states, steps, games, self.codes, self.coins)
        return transitions.after(states, steps, outcomes)

    def outcomes(self, state: int, element: int) -> list[tuple[int, float]]:
        """Each state that an arrival can lead to in any game, with its probability."""
        step = self.match.steps.leader[[element]]
        (row,), weights, after = transitions_for(self.match).moves(np.array([state]), step)
        pairs = zip(after[row].tolist(), weights[row].tolist(), strict=True)
        return [(successor, weight) for successor, weight in pairs if weight]

    def chances_under(self, orders: Indices) -> Probabilities:
        """The target's chance in each game, under one order of steps or one for each game."""
        if (source := greedy_source_for(self.match)) is not None:
            return self._greedy_chances_under(orders, source)
        target_step = self.match.steps.leader[self.target]
        states = self.starts.copy()
        going = np.arange(len(self))
        for steps in np.broadcast_to(orders, (len(self), orders.shape[1])).T:
            going = going[steps[going] != target_step]
            if not len(going):
                break
            states[going] = self.after(going, states[going], steps[going])
        return self.chance(states, self.target)

    def _greedy_chances_under(self, orders: Indices, source: GreedyGameSource) -> Probabilities:
        """A greedy scheme needs no states: the target's chance is its keep probability or 0."""
        keep, positions = source.game.keep, self.match.states.positions
        starts, family_of = np.unique(self.starts, return_inverse=True)
        families = [source.game.family_at(positions[start]) for start in starts.tolist()]
        games = source.games(families, family_of, self.active & (self.coins < keep))
        fits: Flags = games.fit_in_order(orders, np.array([self.target]))[:, self.target]
        return np.where(fits, float(keep[self.target]), 0.0)

    def cut_at_the_worst(self, orders: Indices) -> tuple[Indices, Probabilities]:
        """These orders with the target moved up to where its chance is least, and that chance.

        What would have come after the target is replaced by NOBODY.
        """
        target_step = self.match.steps.leader[self.target]
        states = self.starts.copy()
        going = np.arange(len(self))
        least = self.chance(states, self.target)
        lengths = np.zeros(len(self), dtype=np.int64)  # how many steps come before the target
        for length, steps in enumerate(orders.T, 1):
            going = going[(steps[going] != target_step) & (least[going] > 0)]
            if not len(going):
                break
            states[going] = self.after(going, states[going], steps[going])
            chances = self.chance(states[going], self.target)
            lengths[going[chances < least[going]]] = length
            least[going] = np.minimum(least[going], chances)
        cut = np.where(np.arange(orders.shape[1]) < lengths[:, None], orders, NOBODY)
        cut[np.arange(len(self)), lengths] = target_step
        return cut, least


def _aligned(*arrays: Any) -> tuple[Indices, ...]:
    """Numbers or arrays, as arrays of one shape."""
    return np.broadcast_arrays(*(np.atleast_1d(np.asarray(each, np.int64)) for each in arrays))
