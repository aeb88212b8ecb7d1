"""An adversary plugin in every game that it can tell apart, through the referee."""

from collections.abc import Sequence

import numpy as np

from ocrs_arena._engine.methods.tasks import (
    Method,
    Plays,
    Scores,
    Task,
    needs,
    only,
    own_strategies,
)
from ocrs_arena._engine.rules.belongings import Belongings
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.referee import Realization, play
from ocrs_arena._engine.rules.sample import Sample
from ocrs_arena._engine.rules.work import PLUGIN_CALL, PYTHON_STEP
from ocrs_arena._engine.simulation.runner import Runner
from ocrs_arena._errors import NotExactError
from ocrs_arena._model.coins import Coins, enumerate_outcomes


class EveryGame(Method):
    name = "every game enumerated"

    def price(self, match: Match, task: Task) -> float:
        runners = only(task, Plays).runners.values()
        needs(all(runner.can_be_enumerated for runner in runners), "the play is no plain plugin")
        return float(PLUGIN_CALL * len(runners))

    def score(self, match: Match, task: Task) -> Scores:
        task = only(task, Plays)
        work = match.budget.plain_exact / len(task.runners)
        values = [_enumerated(match, runner, work) for runner in task.runners.values()]
        return Scores(values=np.array(values), strategy=own_strategies(match, task))


class _LazyRealization(Realization):
    """Decides each random fact by a coin when it is first needed, so games can be enumerated."""

    def __init__(self, match: Match, target: int, coins: Coins) -> None:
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


def _enumerated(match: Match, runner: Runner, work: float) -> float:
    """Every game is played from its start, so that a plugin may keep a plan on itself."""
    states, target, limit = match.states, runner.target, match.spent + work

    def no_rng() -> np.random.Generator:
        raise NotExactError("the adversary uses view.rng")

    def won(coins: Coins) -> bool:
        game = play(states, _LazyRealization(match, target, coins), moves, target)
        match.work += 3 * PYTHON_STEP * len(game.arrivals)
        if match.spent > limit:
            raise NotExactError("the adversary's games are too many to enumerate")
        return game.wins(target)

    # Hidden randomness would make the enumeration meaningless.
    generators = Belongings(runner.plugin).generator_states()
    for world in Sample(match, "repeat", target, 8).realizations(target):
        games = [play(states, world, runner.afresh().strategy(no_rng), target) for _ in range(3)]
        if games[1:] != games[:-1]:
            raise NotExactError("the adversary plays one game in different ways")
    moves = runner.strategy(no_rng)
    outcomes = enumerate_outcomes(won, int(work / PLUGIN_CALL) + 1, "the adversary's games")
    value = sum(weight for is_won, weight in outcomes if is_won)
    if Belongings(runner.plugin).generator_states() != generators:
        raise NotExactError("the adversary draws random numbers of its own")
    return value
