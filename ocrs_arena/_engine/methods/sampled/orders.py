"""Any scheme in sampled games, under fixed orders or uniformly random ones."""

from functools import partial

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._engine.methods.sampled.sampling import SampledMethod, sampled_scores
from ocrs_arena._engine.methods.tasks import (
    BestResponseTask,
    OrdersTask,
    Scores,
    Task,
    in_orders,
    needs,
    only,
    random_strategy,
)
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.sample import Sample
from ocrs_arena._engine.simulation.estimate import estimate
from ocrs_arena._engine.simulation.fixed_orders import wins_in_order
from ocrs_arena._engine.simulation.tally import Tally, TrialCounter


class FixedOrders(SampledMethod):
    name = "sampled games under the orders"

    def price(self, match: Match, task: Task) -> float:
        only(task, OrdersTask)
        return 0.0

    def score(self, match: Match, task: Task) -> Scores:
        task = only(task, OrdersTask)
        stages = [match.with_known_order(order) for order, _ in task.plan]

        def count(sample: Sample, targets: Indices) -> Tally:
            wins, is_asked = np.zeros(match.n, np.int64), np.isin(np.arange(match.n), targets)
            for (order, own), told in zip(task.plan, stages, strict=True):
                if len(own := own[is_asked[own]]):
                    wins[own] = _told_wins(sample, told, 0, sample.size, order, own)
            return Tally(wins[targets])

        counter = TrialCounter(count, len(task.plan) == 1 or task.is_crowded, share=task.share)
        found = estimate(match, task.targets, counter)
        return sampled_scores(match, counter, found, partial(in_orders, task.order))


class RandomOrders(SampledMethod):
    name = "sampled orders"

    def price(self, match: Match, task: Task) -> float:
        needs(only(task, BestResponseTask).adversary_class == "random", "the order is not random")
        return 0.0

    def score(self, match: Match, task: Task) -> Scores:
        def count(sample: Sample, targets: Indices) -> Tally:
            if not match.knows_order:
                return Tally(wins_in_order(sample, sample.orders, targets))
            orders, counts = np.unique(sample.orders, axis=0, return_counts=True)
            parts = enumerate(zip(orders, counts.tolist(), strict=True))
            return Tally(
                sum(
                    _told_wins(sample, match.with_known_order(o), i, games, o, targets)
                    for i, (o, games) in parts
                )
            )

        def scores(values: Probabilities) -> Scores:
            strategy = partial(random_strategy, match)
            return Scores(values=values, strategy=strategy, note=self.name, optimal=True)

        counter = TrialCounter(count, is_shared=True)
        return sampled_scores(match, counter, estimate(match, task.targets, counter), scores)


def _told_wins(
    sample: Sample, told: Match, index: int, games: int, order: Indices, targets: Indices
) -> Indices:
    arrivals = told.steps.up_to(order, targets)[None]
    if told is sample.match:
        return wins_in_order(sample, arrivals, targets)
    before = told.work + told.states.work
    wins = wins_in_order(sample.part(told, index, games), arrivals, targets)
    sample.match.work += told.work + told.states.work - before
    return wins
