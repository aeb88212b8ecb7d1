"""Scoring a greedy scheme in sampled games.

A game is a family and a set of present elements, and `greedy_tasks.py` says which targets fit in
it. The target's keep probability is multiplied in and not drawn, which narrows the interval.
"""

from dataclasses import replace

import numpy as np

from ocrs_arena._arrays import Indices
from ocrs_arena._engine.greedy.game_source import GreedyGameSource
from ocrs_arena._engine.methods.greedy_tasks import (
    GreedyTask,
    TargetFits,
    has_targets_last,
    source_for_task,
    target_fits,
    worst_case_scores,
)
from ocrs_arena._engine.methods.replayable_scores import scores_in_orders, scores_in_random_order
from ocrs_arena._engine.methods.sampled.simulation_run import SampledMethod, SimulationRun
from ocrs_arena._engine.methods.tasks import BestResponseTask, OrdersTask, Scores
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.sample import Sample
from ocrs_arena._engine.simulation.tally import Tally, TrialCounter
from ocrs_arena._model.adversary_classes import ALMIGHTY, OFFLINE, ONLINE, ONLINE_INFORMED, RANDOM


class SampledGreedy(SampledMethod[GreedyTask]):
    """The values of a greedy scheme, from the share of sampled games in which each target fits."""

    name = "sampled greedy games"
    task_types = (BestResponseTask, OrdersTask)
    solved_classes = (RANDOM, OFFLINE, ONLINE, ONLINE_INFORMED, ALMIGHTY)

    def check_applies(self, match: Match, task: GreedyTask) -> None:
        source_for_task(match, task)

    def score(self, match: Match, task: GreedyTask) -> Scores:
        source = source_for_task(match, task)
        counter = TrialCounter(
            lambda sample, targets: _count_fits(source, task, sample, targets),
            is_shared=_does_one_game_serve_all(match, source, task),
            scale=source.game.keep[task.targets],
            share=task.share,
        )
        is_floor = isinstance(task, BestResponseTask) and task.is_floor
        run = SimulationRun(match, task.targets, counter, is_floor)
        return run.with_intervals(_scores_of_run(match, task, run))


def _does_one_game_serve_all(match: Match, source: GreedyGameSource, task: GreedyTask) -> bool:
    """Whether a game for all the targets costs little more than a game for one."""
    if isinstance(task, BestResponseTask) or task.shares_games:
        return True
    return source.seems_to_have_worst_order and has_targets_last(match, task)


def _count_fits(
    source: GreedyGameSource, task: GreedyTask, sample: Sample, targets: Indices
) -> Tally:
    """In how many of the sample's games each target fits."""
    games = source.sampled(sample)
    if isinstance(task, BestResponseTask) and not task.adversary_class.chooses_order:
        answer = TargetFits(games.fit_in_order(sample.orders, targets))
    else:
        answer = target_fits(games, task, targets)
    # A sample has at most a few thousand games, and short integers add up faster.
    wins = answer.fits.sum(axis=0, dtype=np.uint16)[targets].astype(np.int64)
    unsure_wins = 0
    if answer.unsure is not None and answer.unsure.any():
        unsure_wins = answer.unsure.sum(axis=0)[targets]
    unordered_samples = 0 if games.has_worst_order else 1
    return Tally(wins, unsure=unsure_wins, settled=answer.settled, unordered=unordered_samples)


def _scores_of_run(match: Match, task: GreedyTask, run: SimulationRun) -> Scores:
    if isinstance(task, OrdersTask):
        return scores_in_orders(task.order_against, run.values)
    if not task.adversary_class.chooses_order:
        return scores_in_random_order(match, run.values, "sampled orders")
    has_worst_order = run.tally.unordered == 0
    scores = worst_case_scores(match, task, run.values, has_worst_order)
    if has_worst_order:
        return replace(scores, note="the provably worst order, sampled")
    return replace(scores, note="a blocking set sought in each sampled game")
