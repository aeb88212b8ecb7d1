"""Sampled games under orders that ignore what happens, so that one game answers for all targets.

An element is won if its coin is below the probability that the scheme states when it arrives. That
is defined whether or not the element is active, so no game need be played again for each target.
"""

import numpy as np

from ocrs_arena import _prices as prices
from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._constraints.base import Constraint
from ocrs_arena._engine.greedy.game_source import GreedyGameSource
from ocrs_arena._engine.rules.game import AttenuationGame, GreedyGame
from ocrs_arena._engine.rules.match import Match, per_match
from ocrs_arena._engine.rules.sample import Sample
from ocrs_arena._engine.tables.passes import count_wins
from ocrs_arena._engine.tables.tabulate import has_table, table_for
from ocrs_arena._engine.tables.transitions import transitions_for
from ocrs_arena._model.coins import Coins
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.scheme import GreedyScheme

# 40 MB of keep probabilities.
_MAX_REMEMBERED_KEEPS = 5_000_000


def wins_in_order(sample: Sample, orders: Indices, targets: Indices) -> Indices:
    """Each target's wins under one order of steps, or one for each game."""
    match = sample.match
    if len(orders) == 1 and (attenuation := attenuation_for(match)) is not None:
        won = attenuation.won(sample, orders[0], targets)
        return np.asarray(won.sum(axis=0, dtype=np.uint16)[targets], dtype=np.int64)
    if has_table(match):
        return _wins_on_table(sample, orders)[targets]
    return _wins_by_asking(sample, orders, targets)[targets]


def _wins_on_table(sample: Sample, orders: Indices) -> Indices:
    match, steps, table = sample.match, sample.match.steps, table_for(sample.match)
    match.work += prices.TABLE_GAME_ARRIVAL * sample.size * orders.shape[1] * steps.width
    realizations = sample.listed_starts, steps.codes(sample.active), sample.coins
    return count_wins(table.chance, table.after, steps.member_table, *realizations, orders)


def _wins_by_asking(sample: Sample, orders: Indices, targets: Indices) -> Indices:
    """All games advance together, and the scheme is asked about each state when it is first met."""
    match, members = sample.match, sample.match.steps.member_table
    codes, coins = match.steps.codes(sample.active), sample.coins
    transitions = transitions_for(match)
    states, games = sample.starts(), np.arange(sample.size)
    wins = np.zeros(match.n, dtype=np.int64)
    is_target = np.isin(np.arange(match.n + 1), targets)  # the spare last entry is for NOBODY
    length = orders.shape[1]
    for place, steps in enumerate(np.broadcast_to(orders, (sample.size, length)).T, 1):
        rows, columns = np.nonzero(is_target[members[steps]])
        elements = members[steps[rows], columns]
        is_won = coins[rows, elements] < transitions.chance(states[rows], elements)
        wins += np.bincount(elements[is_won], minlength=match.n)
        if place < length:
            outcomes = transitions.outcomes(states, steps, games, codes, coins)
            states = transitions.after(states, steps, outcomes)
    return wins


class _AcceptWhatFits(GreedyScheme):
    """The greedy scheme whose family is the whole constraint."""

    def family(self, instance: Instance, coins: Coins) -> Constraint:
        return instance.constraint


class AttenuationAsThinning:
    """An attenuation scheme under fixed orders.

    The order settles each element's keep probability. So the scheme is then a thinning scheme, and
    its games run in the compiled code for greedy schemes.
    """

    def __init__(self, match: Match, game: AttenuationGame) -> None:
        self._match, self._game = match, game
        greedy = GreedyGame(game.instance, _AcceptWhatFits(), game.instance, match.guard.scheme)
        self._source = GreedyGameSource(match, greedy)
        self._keeps: dict[bytes, Probabilities] = {}

    def keep(self, order: Indices) -> Probabilities:
        """Each element's keep probability under an order of steps."""
        match, key = self._match, order.tobytes()
        if key not in self._keeps:
            if len(self._keeps) * match.n > _MAX_REMEMBERED_KEEPS:
                self._keeps.clear()
            (start,) = match.states.starts
            self._keeps[key] = self._game.keep_along(match.states.positions[start], order.tolist())
            match.work += max(prices.ATTENUATION_ARRIVAL, match.call_work) * len(order)
        return self._keeps[key]

    def won(self, sample: Sample, order: Indices, targets: Indices) -> Flags:
        """[game, element]: the same wins as the referee's, for the targets."""
        is_kept = sample.coins < self.keep(order)
        family_of = np.zeros(sample.size, dtype=np.int64)
        games = self._source.games([self._game.constraint], family_of, sample.active & is_kept)
        self._match.work += prices.KEEP_COIN * is_kept.size
        return games.fit_in_order(order[None], targets) & is_kept


@per_match
def attenuation_for(match: Match) -> AttenuationAsThinning | None:
    """The match's scheme as thinning, or None unless it attenuates and has one first memory."""
    game, states = match.game, match.states
    if isinstance(game, AttenuationGame) and states.has_starts and len(states.starts) == 1:
        return AttenuationAsThinning(match, game)
    return None
