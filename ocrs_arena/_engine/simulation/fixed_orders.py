"""Games under orders that ignore what happens, in which one game answers for all targets."""

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._constraints.base import Constraint
from ocrs_arena._engine.greedy.game_source import GreedyGameSource
from ocrs_arena._engine.rules.game import AttenuationGame, GreedyGame
from ocrs_arena._engine.rules.match import Match, per_match
from ocrs_arena._engine.rules.sample import Sample
from ocrs_arena._engine.rules.work import COMPILED_STEP, PLUGIN_CALL
from ocrs_arena._engine.tables.passes import count_wins
from ocrs_arena._engine.tables.tabulate import has_table, table_for
from ocrs_arena._engine.tables.transitions import transitions_for
from ocrs_arena._model.coins import Coins
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.scheme import GreedyScheme

_MOST_REMEMBERED = 5_000_000
# The least work of following an attenuation scheme's memory through one arrival.
_ARRIVAL_WORK = 20 * PLUGIN_CALL


def wins_in_order(sample: Sample, orders: Indices, targets: Indices) -> Indices:
    """Each target's wins under one order of steps, or one for each game."""
    match, steps = sample.match, sample.match.steps
    if len(orders) == 1 and (attenuation := attenuation_for(match)) is not None:
        won = attenuation.won(sample, orders[0], targets)
        return np.asarray(won.sum(axis=0, dtype=np.uint16)[targets], dtype=np.int64)
    codes, coins = steps.codes(sample.active), sample.coins
    if has_table(match):
        table, members = table_for(match), steps.member_table
        match.work += 3 * COMPILED_STEP * sample.size * orders.shape[1] * steps.width
        starts = sample.listed_starts
        return count_wins(table.chance, table.after, members, starts, codes, coins, orders)[targets]
    transitions, states, games = transitions_for(match), sample.starts(), np.arange(sample.size)
    wins, is_asked = np.zeros(match.n, dtype=np.int64), np.isin(np.arange(match.n + 1), targets)
    for position, column in enumerate(np.broadcast_to(orders, (sample.size, orders.shape[1])).T, 1):
        rows, places = np.nonzero(is_asked[steps.member_table[column]])
        elements = steps.member_table[column[rows], places]
        is_won = coins[rows, elements] < transitions.chance(states[rows], elements)
        wins += np.bincount(elements[is_won], minlength=match.n)
        if position < orders.shape[1]:
            states = transitions.after(
                states, column, transitions.outcomes(states, column, games, codes, coins)
            )
    return wins[targets]


class _Whole(GreedyScheme):
    def family(self, instance: Instance, coins: Coins) -> Constraint:
        return instance.constraint


class Attenuation:
    """Under a fixed order an attenuation scheme is thinning, and so plays compiled."""

    def __init__(self, match: Match, game: AttenuationGame) -> None:
        self._match, self._game = match, game
        self._source = GreedyGameSource(
            match, GreedyGame(game.instance, _Whole(), game.instance, match.guard.scheme)
        )
        self._keeps: dict[bytes, Probabilities] = {}

    def keep(self, order: Indices) -> Probabilities:
        states, key = self._match.states, order.tobytes()
        if key not in self._keeps:
            if len(self._keeps) * self._game.n > _MOST_REMEMBERED:
                self._keeps.clear()
            opening = states.positions[next(iter(states.starts))]
            self._keeps[key] = self._game.keep_along(opening, order.tolist())
            self._match.work += max(_ARRIVAL_WORK, self._match.call_work) * len(order)
        return self._keeps[key]

    def won(self, sample: Sample, order: Indices, targets: Indices) -> Flags:
        """The same wins as the referee's, for the targets."""
        is_kept, shared = sample.coins < self.keep(order), np.zeros(sample.size, dtype=np.int64)
        games = self._source.games([self._game.constraint], shared, sample.active & is_kept)
        self._match.work += is_kept.size
        return games.fit_in_order(order[None], targets) & is_kept


@per_match
def attenuation_for(match: Match) -> Attenuation | None:
    """None unless the scheme attenuates and has one first memory."""
    game, states = match.game, match.states
    if isinstance(game, AttenuationGame) and states.has_starts and len(states.starts) == 1:
        return Attenuation(match, game)
    return None
