"""A plugin that answers many games at once must still play each by itself.

One draw for all rows, or a sum over them, ties the games together, and no interval would hold.
"""

from functools import cache, partial

import numpy as np

from ocrs_arena._arrays import Indices
from ocrs_arena._engine.rules.referee import Strategy
from ocrs_arena._engine.rules.sample import Sample
from ocrs_arena._engine.simulation.runner import Deals, Randomness, Runner, padded

_GAMES = 32


class OneAtATime(Runner):
    def __init__(self, runner: Runner) -> None:
        super().__init__(runner.match, runner.target)
        self._runner, self.plugin = runner, runner.plugin
        self.sees_coins, self.can_be_enumerated = runner.sees_coins, runner.can_be_enumerated

    def orders(self, deals: Deals, rng: Randomness) -> Indices:
        games = (deals.only(np.array([game])) for game in range(len(deals)))
        return padded([_listed(self._runner.orders(own, rng))[0] for own in games])

    def afresh(self) -> Runner:
        return self._runner.afresh()

    def strategy(self, rng: Randomness) -> Strategy:
        return self._runner.strategy(rng)


def mixes_games(runner: Runner) -> bool:
    """Whether some games go otherwise together than alone, or many draw no more than one does."""
    sample = Sample(runner.match, "rows", 0, _GAMES)
    deals = Deals.of(sample, runner.target)

    def played(games: list[int]) -> tuple[list[list[int]], float | None]:
        """The orders, and the next random number if any was drawn."""
        rng = cache(partial(sample.adversary_rng, runner.target))
        orders = _listed(runner.orders(deals.only(np.array(games)), rng))
        return orders, rng().random() if rng.cache_info().currsize else None

    together, draw = played(list(range(_GAMES)))
    for game in range(int(np.clip(400 // runner.match.n, 1, _GAMES))):
        (alone,), own_draw = played([game])
        if own_draw is not None:
            return played([game] * _GAMES)[1] == own_draw
        if draw is None and alone != together[game]:
            return True
    return False


def _listed(orders: Indices) -> list[list[int]]:
    return [order[order >= 0].tolist() for order in orders]
