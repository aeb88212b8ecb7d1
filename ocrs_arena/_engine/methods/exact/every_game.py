"""An adversary plugin in every game that it can tell apart, through the referee."""

import copy
from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from ocrs_arena._engine.methods.tasks import (
    PlaysTask,
    Scores,
    ScoringMethod,
    Task,
    needs,
    only,
    own_strategies,
)
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.referee import Realization, Transcript, play
from ocrs_arena._engine.rules.work import PLUGIN_CALL, PYTHON_STEP
from ocrs_arena._engine.simulation.runner import Runner
from ocrs_arena._errors import NotExactError
from ocrs_arena._model.coins import Coins, SampledCoins, enumerate_outcomes

# How many games are enumerated depends on their arrivals up to the target alone, at these prices.
# So the style and the declarations of a plugin change its time, and hardly what is exact.
_GAME_WORK, _ARRIVAL_WORK = 10 * PYTHON_STEP, 5 * PYTHON_STEP
# The whole work may be so many times that: more for a plugin that is asked on past the target.
_OVERRUN, _WHOLE_GAME_OVERRUN = 1.5, 8


class EveryGame(ScoringMethod):
    name = "every game enumerated"

    def price(self, match: Match, task: Task) -> float:
        runners = only(task, PlaysTask).runners.values()
        needs(all(runner.can_be_enumerated for runner in runners), "the play is no plain plugin")
        if match.guard.adversary_fault:
            raise NotExactError(match.guard.adversary_fault)
        return float(PLUGIN_CALL * len(runners))

    def score(self, match: Match, task: Task) -> Scores:
        task = only(task, PlaysTask)
        work = match.budget.plain_exact / len(task.runners)
        values = [_enumerated(match, runner, work) for runner in task.runners.values()]
        return Scores(values=np.array(values), strategy=own_strategies(match, task))


class _LazyRealization(Realization):
    """Decides each random fact by a coin when it is first needed, so games can be enumerated."""

    def __init__(self, match: Match, target: int, coins: Coins, late_coins: Coins) -> None:
        self._late_coins = late_coins
        starts = match.states.starts
        self.start = list(starts)[coins.choice(list(starts.values())) if len(starts) > 1 else 0]
        self._x, self._flip, self._members = match.states.x, coins.flip, match.steps.members
        self._known = {element: element == target for element in self._members(target)}
        self._ranges: dict[int, tuple[float, float]] = {}

    def is_active(self, element: int) -> bool:
        if element not in self._known:
            left = 1.0
            for member in self._members(element):
                self._known[member] = left > 0 and self._flip(min(self._x[member] / left, 1.0))
                left = 0.0 if self._known[member] else left - self._x[member]
        return self._known[element]

    def is_below(self, element: int, chance: float) -> bool:
        low, high = self._ranges.get(element, (0.0, 1.0))
        if not low < chance < high:
            return chance >= high
        is_below = self._flip((chance - low) / (high - low))
        self._ranges[element] = (low, chance) if is_below else (chance, high)
        return is_below

    def coins(self) -> Sequence[float]:
        raise NotExactError("the adversary reads view.coins, which cannot be enumerated")

    def past_the_target(self) -> Realization:
        """One sampled end of the game. Enumerating the ends would only repeat the same score."""
        ending = copy.copy(self)
        ending.sample_the_rest()
        return ending

    def sample_the_rest(self) -> None:
        self._known, self._ranges = dict(self._known), dict(self._ranges)
        self._flip = self._late_coins.flip


def _enumerated(match: Match, runner: Runner, work: float) -> float:
    """Every game is played from its start, so that a plugin may keep a plan on itself."""
    overrun = _WHOLE_GAME_OVERRUN if runner.plays_whole_games else _OVERRUN
    limit, work_left = match.spent + overrun * work, work
    late_coins = SampledCoins(match.rng("activity", "endings", runner.target))
    rng = cache(partial(match.rng, "adversary", "enumeration", runner.target))
    moves, fresh_moves = runner.strategy(rng), runner.afresh().strategy(rng)

    def order_in(world: Realization) -> list[int]:
        return play(match.states, world, fresh_moves, runner.target).order

    def played(coins: Coins) -> Transcript:
        world = _LazyRealization(match, runner.target, coins, late_coins)
        game = play(match.states, world, moves, runner.target)
        game.wins(runner.target)  # tosses the target's coin, which is part of the outcome
        return game

    value = 0.0
    most_games = int(work / PLUGIN_CALL) + 1
    for game, weight in enumerate_outcomes(played, most_games, "the adversary's games"):
        if rng.cache_info().currsize:
            raise NotExactError("the adversary uses view.rng")
        match.work += 3 * PYTHON_STEP * len(game.arrivals)
        work_left -= _GAME_WORK + _ARRIVAL_WORK * len(game.arrivals)
        if work_left < 0 or match.spent > limit:
            raise NotExactError("the adversary's games are too many to enumerate")
        match.guard.remember_game(partial(order_in, game.realization), game.order)
        value += weight * game.wins(runner.target)
    return value
