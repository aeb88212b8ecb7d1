"""An attenuation scheme under a fixed order, which is thinning and so plays compiled."""

from collections.abc import Hashable

import numpy as np

from ocrs_arena._constraints.base import Constraint, Indices, Probabilities
from ocrs_arena._engine.game import AttenuationGame, GreedyGame
from ocrs_arena._engine.rounds import RoundMaker
from ocrs_arena._engine.sampling import Sample, Tally
from ocrs_arena._engine.work import COMPILED_STEP, PLUGIN_CALL
from ocrs_arena._model.coins import Coins
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.scheme import GreedyScheme

_MOST_REMEMBERED = 5_000_000


class _Whole(GreedyScheme):
    def family(self, instance: Instance, coins: Coins) -> Constraint:
        return instance.constraint


class Attenuation:
    def __init__(self, game: AttenuationGame, opening: Hashable) -> None:
        self._game, self._opening = game, opening
        self._maker = RoundMaker(GreedyGame(game.instance, _Whole()))
        self._keeps: dict[bytes, Probabilities] = {}

    def count(self, sample: Sample, order: Indices) -> Tally:
        """The same wins as the referee's, for every element in the order."""
        game, key, work = self._game, order.tobytes(), 0.0
        if key not in self._keeps:
            if len(self._keeps) * game.n > _MOST_REMEMBERED:
                self._keeps.clear()
            self._keeps[key] = game.keep_along(self._opening, order.tolist())
            work += 20 * PLUGIN_CALL * len(order)
        is_kept = sample.coins < self._keeps[key]
        shared = np.zeros(sample.size, dtype=np.int64)
        rounds = self._maker.make([game.constraint], shared, sample.active & is_kept)
        wins = (rounds.fit_in_order(order[None], order) & is_kept).sum(axis=0, dtype=np.uint16)
        return Tally(wins.astype(np.int64), work + rounds.work + COMPILED_STEP * is_kept.size)
