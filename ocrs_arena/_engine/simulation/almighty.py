"""Almighty plugins: an `order` for one game, or `priorities` for many."""

from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from typing import Any

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.referee import (
    Realization,
    Strategy,
    Transcript,
    completed_order,
    fixed_order_strategy,
    legal_order,
    play,
)
from ocrs_arena._engine.rules.work import PYTHON_STEP
from ocrs_arena._engine.simulation.independent_rows import RowRandomness, VectorisedRunner
from ocrs_arena._engine.simulation.online_game import read_only
from ocrs_arena._engine.simulation.runner import Randomness, RealizationBatch, Runner, padded
from ocrs_arena._errors import IllegalMoveError
from ocrs_arena._model.adversary import AlmightyAdversary
from ocrs_arena._model.views import AlmightyGamesView, AlmightyView

# The work of one call of the plugin: a fixed part, and a part for each element of each game.
_ORDER_WORK, _ORDER_WORK_PER_ELEMENT = 1_000, 100
_PRIORITIES_WORK, _PRIORITIES_WORK_PER_ELEMENT = 8_000, 5


class _Almighty(Runner):
    sees_coins = can_be_enumerated = True

    def __init__(self, match: Match, target: int, adversary: AlmightyAdversary) -> None:
        super().__init__(match, target)
        self._adversary: Any = adversary


class AlmightyOrderRunner(_Almighty):
    def orders(self, realizations: RealizationBatch, rng: Randomness) -> Indices:
        steps, games = self.match.steps, map(realizations.realization, range(len(realizations)))
        orders = (self._order(world, rng) for world in games)
        orders = (steps.of_order(order).tolist() for order in orders) if steps.batches else orders
        goal = steps.members(self.target)[0]
        return padded([order[: order.index(goal) + 1] for order in orders])

    def strategy(self, rng: Randomness) -> Strategy:
        return lambda game: self._order(game.realization, rng)

    def _order(self, world: Realization, rng: Randomness) -> list[int]:
        match, states = self.match, self.match.states

        def coins() -> Probabilities:
            shown: Probabilities = read_only(np.array(world.coins()))
            return shown

        def try_order(order: Iterable[int]) -> frozenset[int]:
            moves = legal_order(order, match.instance, match.opponent, whole=False)
            return play(states, world, fixed_order_strategy(moves)).accepted

        active = frozenset(filter(world.is_active, range(match.n)))
        state = match.game.first_state(states.positions[world.start])
        view = AlmightyView(
            match.instance, match.scheme, self.target, rng, active, state, cache(coins), try_order
        )
        order = self._adversary.order(view)
        # A lazy order could call `play` after the target has come.
        order = list(order) if isinstance(order, Iterator) else order
        match.work += self._adversary.call_cost * (_ORDER_WORK + _ORDER_WORK_PER_ELEMENT * match.n)
        match.work += 10 * PYTHON_STEP + 400 * match.n
        return legal_order(order, match.instance, match.opponent)


class PrioritiesRunner(_Almighty, VectorisedRunner):
    def orders_together(self, realizations: RealizationBatch, rng: RowRandomness) -> Indices:
        match, steps = self.match, self.match.steps
        rng.games = np.arange(len(realizations))
        view = AlmightyGamesView(
            match.instance, match.scheme, self.target, rng, realizations.active, realizations
        )
        keys = self._checked(self._adversary.priorities(view), realizations.active.shape)
        plugin_work = _PRIORITIES_WORK + _PRIORITIES_WORK_PER_ELEMENT * keys.size
        match.work += self._adversary.call_cost * plugin_work + 20 * keys.size
        if steps.batches:
            members = steps.member_table[steps.leaders]
            firsts = np.argsort(np.argsort(keys, axis=1, kind="stable"), axis=1)
            keys = firsts[:, np.where(members < 0, members[:, :1], members)].min(axis=2)
        orders = steps.leaders[np.argsort(keys, axis=1, kind="stable")]
        lengths = (orders == steps.leader[self.target]).argmax(axis=1) + 1
        is_before = np.arange(lengths.max()) < lengths[:, None]
        return np.where(is_before, orders[:, : lengths.max()], -1)

    def strategy(self, rng: Randomness) -> Strategy:
        def moves(game: Transcript) -> Iterable[int]:
            (order,) = self.orders(_OneDeal(self.match, self.target, game.realization), rng)
            return completed_order(order.tolist(), self.match.n)

        return moves

    def _checked(self, answer: Any, shape: tuple[int, ...]) -> Any:
        try:
            keys = np.asarray(answer)
        except ValueError:
            keys = np.asarray(answer, dtype=object)
        if keys.shape != shape or keys.dtype.kind not in "biuf":
            raise IllegalMoveError(
                f"{self.match.opponent} returns the shape {keys.shape} and the type {keys.dtype} "
                f"from priorities. Return a number for each game and element, in the shape {shape}."
            )
        if (is_nan := np.isnan(keys)).any():
            raise IllegalMoveError(
                f"{self.match.opponent} returns NaN for element {np.argwhere(is_nan)[0, 1]} from "
                "priorities. Use inf to send an element last."
            )
        return keys


class _OneDeal(RealizationBatch):
    """Asks for the coins only if the plugin does, since enumerated games have none."""

    def __init__(self, match: Match, target: int, world: Realization) -> None:
        self.match, self.target, self._world = match, target, world
        self.starts = np.array([world.start])
        self.active = read_only(np.array([list(map(world.is_active, range(match.n)))]))

    @cached_property
    def coins(self) -> Probabilities:  # type: ignore[override]
        coins: Probabilities = read_only(np.array([self._world.coins()]))
        return coins
