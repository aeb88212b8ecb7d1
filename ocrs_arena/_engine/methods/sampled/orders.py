"""Scoring any online scheme in sampled games, under fixed orders or uniformly random ones.

Such an order ignores what happens in the game. So one game answers for every target that the order
is played against: a target counts as won if its coin is below its chance when it arrives.
"""

import numpy as np

from ocrs_arena._arrays import Indices
from ocrs_arena._engine.methods.replayable_scores import scores_in_orders, scores_in_random_order
from ocrs_arena._engine.methods.sampled.simulation_run import SampledMethod, SimulationRun
from ocrs_arena._engine.methods.tasks import BestResponseTask, OrdersTask, Scores
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.sample import Sample
from ocrs_arena._engine.simulation.fixed_orders import wins_in_order
from ocrs_arena._engine.simulation.tally import Tally, TrialCounter
from ocrs_arena._model.adversary_classes import RANDOM


class SampledFixedOrders(SampledMethod[OrdersTask]):
    """The values under fixed orders, each of which is played in every sampled game."""

    name = "sampled games under the orders"
    task_types = (OrdersTask,)

    def score(self, match: Match, task: OrdersTask) -> Scores:
        planned_matches = [match.with_known_order(order) for order, _ in task.orders]

        def count(sample: Sample, targets: Indices) -> Tally:
            wins = np.zeros(match.n, np.int64)
            is_asked = np.isin(np.arange(match.n), targets)
            for (order, order_targets), planned in zip(task.orders, planned_matches, strict=True):
                asked = order_targets[is_asked[order_targets]]
                if len(asked):
                    part = sample if planned is match else sample.part(planned, 0, sample.size)
                    wins[asked] = _wins_under(match, part, order, asked)
            return Tally(wins[targets])

        counter = TrialCounter(count, is_shared=task.shares_games, share=task.share)
        run = SimulationRun(match, task.targets, counter)
        return run.with_intervals(scores_in_orders(task.order_against, run.values))


class SampledRandomOrders(SampledMethod[BestResponseTask]):
    """The values under the random order, which is drawn anew for each sampled game."""

    name = "sampled orders"
    task_types = (BestResponseTask,)
    solved_classes = (RANDOM,)

    def score(self, match: Match, task: BestResponseTask) -> Scores:
        def count(sample: Sample, targets: Indices) -> Tally:
            if not match.knows_order:
                return Tally(wins_in_order(sample, sample.orders, targets))
            # A plan is dear, so the games with equal orders share one.
            orders, game_counts = np.unique(sample.orders, axis=0, return_counts=True)
            wins = np.zeros(len(targets), np.int64)
            for index, order in enumerate(orders):
                part = sample.part(match.with_known_order(order), index, int(game_counts[index]))
                wins += _wins_under(match, part, order, targets)
            return Tally(wins)

        run = SimulationRun(match, task.targets, TrialCounter(count, is_shared=True))
        return run.with_intervals(scores_in_random_order(match, run.values, self.name))


def _wins_under(match: Match, sample: Sample, order: Indices, targets: Indices) -> Indices:
    """Each target's wins in the sample under one order, with the work charged to `match`.

    For a known-order scheme, the sample belongs to a separate match that has planned for the order.
    """
    planned = sample.match
    arrivals = planned.steps.up_to(order, targets)[None]
    if planned is match:
        return wins_in_order(sample, arrivals, targets)
    work_before = planned.work + planned.states.work
    wins = wins_in_order(sample, arrivals, targets)
    match.work += planned.work + planned.states.work - work_before
    return wins
