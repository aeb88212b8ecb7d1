"""Playing one target's games: what all sorts of play share."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._engine.greedy.game_source import greedy_source_for
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.referee import Realization, Strategy, Transcript, completed_order
from ocrs_arena._engine.rules.sample import Sample
from ocrs_arena._engine.tables.transitions import transitions_for

Randomness = Callable[[], np.random.Generator]


class RealizationBatch:
    """The randomness of some games in which the target is active. It serves as `Realizations`."""

    def __init__(
        self, match: Match, target: int, starts: Indices, active: Flags, coins: Probabilities
    ) -> None:
        self.match, self.target = match, target
        self.starts, self.active, self.coins = starts, active, coins
        for shown in (starts, active, coins):
            shown.flags.writeable = False

    @classmethod
    def of(cls, sample: Sample, target: int) -> "RealizationBatch":
        match = sample.match
        match.work += 8 * sample.active.size
        active = match.steps.with_active(sample.active, target)
        return cls(match, target, sample.starts(), active, sample.coins)

    @classmethod
    def one(cls, match: Match, target: int, world: Realization) -> "RealizationBatch":
        active = np.array([[world.is_active(element) for element in range(match.n)]])
        return cls(match, target, np.array([world.start]), active, np.array([world.coins()]))

    def __len__(self) -> int:
        return len(self.starts)

    def only(self, games: Indices) -> "RealizationBatch":
        rows = self.starts[games], self.active[games], self.coins[games]
        return RealizationBatch(self.match, self.target, *rows)

    def without_the_targets_coin(self) -> "RealizationBatch":
        coins = self.coins.copy()
        coins[:, self.target] = 0.5
        return RealizationBatch(self.match, self.target, self.starts, self.active, coins)

    def realization(self, game: int) -> Realization:
        rows = self.active[game].tolist(), self.coins[game].tolist()
        return Realization(int(self.starts[game]), *rows)

    @cached_property
    def codes(self) -> Any:
        return self.match.steps.codes(self.active)

    def chance(self, states: Any, elements: Any) -> Probabilities:
        return transitions_for(self.match).chance(*_aligned(states, elements))

    def after(self, games: Any, states: Any, elements: Any) -> Indices:
        games, states, elements = _aligned(games, states, elements)
        transitions, steps = transitions_for(self.match), self.match.steps.leader[elements]
        outcomes = transitions.outcomes(states, steps, games, self.codes, self.coins)
        return transitions.after(states, steps, outcomes)

    def outcomes(self, state: int, element: int) -> list[tuple[int, float]]:
        step = self.match.steps.leader[[element]]
        (row,), weights, after = transitions_for(self.match).moves(np.array([state]), step)
        return [
            pair for pair in zip(after[row].tolist(), weights[row].tolist(), strict=True) if pair[1]
        ]

    def chances_under(self, orders: Indices) -> Probabilities:
        """The target's chance in each game. Each order of steps is padded with -1 after it."""
        match, target = self.match, self.target
        if (source := greedy_source_for(match)) is not None:
            keep, positions = source.game.keep, match.states.positions
            starts, family_of = np.unique(self.starts, return_inverse=True)
            families = [source.game.family_at(positions[start]) for start in starts.tolist()]
            games = source.games(families, family_of, self.active & (self.coins < keep))
            fits: Flags = games.fit_in_order(orders, np.array([target]))[:, target]
            return np.where(fits, float(keep[target]), 0.0)
        states, going = self.starts.copy(), np.arange(len(self))
        for column in np.broadcast_to(orders, (len(self), orders.shape[1])).T:
            if not len(going := going[column[going] != match.steps.leader[target]]):
                break
            states[going] = self.after(going, states[going], column[going])
        return self.chance(states, target)

    def cut_at_the_worst(self, orders: Indices) -> tuple[Indices, Probabilities]:
        """These orders with the target moved up to where its chance is least, and that chance."""
        goal, states, going = (
            self.match.steps.leader[self.target],
            self.starts.copy(),
            np.arange(len(self)),
        )
        least, lengths = self.chance(states, self.target), np.zeros(len(self), dtype=np.int64)
        for length, column in enumerate(orders.T, 1):
            if not len(going := going[(column[going] != goal) & (least[going] > 0)]):
                break
            states[going] = self.after(going, states[going], column[going])
            chances = self.chance(states[going], self.target)
            lengths[going[chances < least[going]]] = length
            least[going] = np.minimum(least[going], chances)
        cut = np.where(np.arange(orders.shape[1]) < lengths[:, None], orders, -1)
        cut[np.arange(len(self)), lengths] = goal
        return cut, least


def _aligned(*arrays: Any) -> tuple[Indices, ...]:
    return np.broadcast_arrays(*(np.atleast_1d(np.asarray(each, np.int64)) for each in arrays))


class Runner(ABC):
    """One play against one target."""

    sees_coins = False
    """If not, a game counts with the probability that the scheme states, and not with its coin."""
    can_be_enumerated = False
    """Whether its strategy asks a game only for what the plugin looks at."""
    plays_whole_games = False
    """Whether its plugin is asked on past the target, since it may keep state."""
    is_exhaustive = False
    """Whether no order could have lost a game that it counts as surely won."""

    def __init__(self, match: Match, target: int) -> None:
        self.match, self.target = match, target
        self.unsure = 0
        """Of the last games: the wins that a longer search might have turned into losses."""

    @abstractmethod
    def orders(self, realizations: RealizationBatch, rng: Randomness) -> Indices:
        """For each game, its steps up to the target's, padded with -1."""

    def values(self, realizations: RealizationBatch, rng: Randomness) -> Probabilities:
        chances = realizations.chances_under(self.orders(realizations, rng))
        return (
            (realizations.coins[:, self.target] < chances).astype(float)
            if self.sees_coins
            else chances
        )

    def afresh(self) -> "Runner":
        """The same play, without the answers that were remembered."""
        return self

    def strategy(self, rng: Randomness) -> Strategy:
        """One game at a time, for the referee."""

        def moves(game: Transcript) -> list[int]:
            (order,) = self.orders(
                RealizationBatch.one(self.match, self.target, game.realization), rng
            )
            return list(completed_order(order[order >= 0].tolist(), self.match.n))

        return moves


class OrderRunner(Runner):
    def __init__(self, match: Match, target: int, order: Indices) -> None:
        super().__init__(match, target)
        self._order = match.steps.up_to(order, np.array([target]))

    def orders(self, realizations: RealizationBatch, rng: Randomness) -> Indices:
        return self._order[None]


def padded(orders: list[list[int]]) -> Indices:
    lengths = np.array(list(map(len, orders)))
    table = np.full((len(orders), lengths.max()), -1)
    table[np.arange(table.shape[1]) < lengths[:, None]] = [s for order in orders for s in order]
    return table
