"""The exact best response in sampled games, where simulation was asked for."""

from collections.abc import Callable
from dataclasses import replace

from ocrs_arena._arrays import Indices
from ocrs_arena._engine.methods.sampled.orders import FixedOrders
from ocrs_arena._engine.methods.sampled.plays import OwnGames
from ocrs_arena._engine.methods.sampled.sampling import SampledMethod
from ocrs_arena._engine.methods.tasks import (
    BestResponseTask,
    OrdersTask,
    PlaysTask,
    Scores,
    Task,
    needs,
    only,
)
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.referee import Strategy, play
from ocrs_arena._engine.simulation.realizations import RealizationBatch
from ocrs_arena._engine.simulation.runner import Randomness, Runner, padded

_NOTE = "the exact best response, sampled"


class SolvedPlay(SampledMethod):
    name = _NOTE

    def __init__(self, solve: Callable[[Match, Task], tuple[Scores | None, str]]) -> None:
        self._solve = solve

    def price(self, match: Match, task: Task) -> float:
        needs(match.options.method == "simulate", "simulation was not asked for")
        is_apt = (
            only(task, BestResponseTask).adversary_class != "almighty"
            and not only(task, BestResponseTask).is_floor
        )
        needs(is_apt, "a search in each sampled game is as strong")
        return 0.0

    def score(self, match: Match, task: Task) -> Scores:
        exact, refusal = self._solve(match, task)
        exact, targets = needs(exact, refusal), task.targets.tolist()
        if exact.order is not None:
            scores = FixedOrders().score(match, OrdersTask.of({t: exact.order(t) for t in targets}))
        else:
            runners: dict[int, Runner] = {
                t: _Refereed(match, t, exact.strategy(t)) for t in targets
            }
            scores = OwnGames().score(match, PlaysTask(task.targets, runners))
        return replace(scores, note=_NOTE + scores.note, optimal=True)


class _Refereed(Runner):
    def __init__(self, match: Match, target: int, strategy: Strategy) -> None:
        super().__init__(match, target)
        self._strategy = strategy

    def orders(self, realizations: RealizationBatch, rng: Randomness) -> Indices:
        states, leader = self.match.states, self.match.steps.leader
        games = (
            play(states, realizations.realization(g), self._strategy, self.target)
            for g in range(len(realizations))
        )
        return padded([[e for e, _, _ in game.arrivals if leader[e] == e] for game in games])

    def strategy(self, rng: Randomness) -> Strategy:
        return self._strategy
