"""An attenuation scheme under a fixed order, which is thinning and so plays compiled."""

from collections.abc import Hashable

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._constraints.base import Constraint
from ocrs_arena._engine.game import AttenuationGame, GreedyGame
from ocrs_arena._engine.match import Match, Scores
from ocrs_arena._engine.referee import Play, Strategy, following, play
from ocrs_arena._engine.rounds import RoundMaker
from ocrs_arena._engine.sampling import Sample, Tally, simulate
from ocrs_arena._engine.work import PLUGIN_CALL
from ocrs_arena._model.coins import Coins
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.scheme import GreedyScheme

_MOST_REMEMBERED = 5_000_000
# For one element of an order and of its reverse, over a simulation of the default size.
_WORK_PER_ARRIVAL = 3e6


class _Whole(GreedyScheme):
    def family(self, instance: Instance, coins: Coins) -> Constraint:
        return instance.constraint


class Attenuation:
    def __init__(self, game: AttenuationGame, opening: Hashable) -> None:
        self._game, self._opening = game, opening
        self._maker = RoundMaker(GreedyGame(game.instance, _Whole(), game.instance))
        self._keeps: dict[bytes, Probabilities] = {}

    def count(self, sample: Sample, order: Indices, targets: Indices) -> Tally:
        """The same wins as the referee's, for the targets."""
        won, work = self.won(sample, order, targets)
        return Tally(won.sum(axis=0, dtype=np.uint16).astype(np.int64), work)

    def won(self, sample: Sample, order: Indices, targets: Indices) -> tuple[Flags, float]:
        game, key, work = self._game, order.tobytes(), 0.0
        if key not in self._keeps:
            if len(self._keeps) * game.n > _MOST_REMEMBERED:
                self._keeps.clear()
            self._keeps[key] = game.keep_along(self._opening, order.tolist())
            work += 20 * PLUGIN_CALL * len(order)
        is_kept = sample.coins < self._keeps[key]
        shared = np.zeros(sample.size, dtype=np.int64)
        rounds = self._maker.make([game.constraint], shared, sample.active & is_kept)
        won = rounds.fit_in_order(order[None], targets) & is_kept
        return won, work + rounds.work / 2 + is_kept.size


def worst_of_many_orders(match: Match, attenuation: Attenuation) -> Scores:
    """An almighty adversary for large games: of many fixed orders, it plays one that loses.

    Each order answers for all targets, where a search would start afresh for each.
    """
    rng, states = match.rng("adversary", "orders"), match.states
    pairs = int(np.clip(match.budget.simulation / match.n / _WORK_PER_ARRIVAL, 2, 100))
    orders = [
        own for _ in range(pairs) for o in [rng.permutation(match.n)] for own in (o, o[::-1].copy())
    ]
    for order in orders:  # once, and not at the cost of the first trials
        attenuation.won(Sample(match, "orders", 0, 1), order, match.targets)

    def count(sample: Sample) -> Tally:
        survived, total = np.ones((sample.size, match.n), dtype=np.bool_), 0.0
        for order in orders:
            won, work = attenuation.won(sample, order, match.targets)
            survived, total = survived & won, total + work
        return Tally(survived.sum(axis=0)[match.targets], total)

    def strategy(target: int) -> Strategy:
        def moves(game: Play) -> list[int]:
            for order in orders:
                listed: list[int] = order.tolist()
                if not play(states, game.realization, following(listed), target, whole=False).wins(
                    target
                ):
                    break
            return listed

        return moves

    return simulate(
        match, count, strategy, f"the worst of {len(orders)} orders in each sampled game"
    )
