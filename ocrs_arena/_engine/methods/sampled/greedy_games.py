"""A greedy scheme in sampled games. The target's own keep coin is multiplied in, and not drawn."""

from dataclasses import replace

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._engine.methods.greedy_questions import (
    answers,
    check_greedy,
    greedy_scores,
    has_targets_last,
)
from ocrs_arena._engine.methods.sampled.sampling import SampledMethod, sampled_scores
from ocrs_arena._engine.methods.tasks import BestResponseTask, OrdersTask, Scores, Task
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.sample import Sample
from ocrs_arena._engine.simulation.estimate import estimate
from ocrs_arena._engine.simulation.tally import Tally, TrialCounter


class SampledGreedy(SampledMethod):
    name = "sampled greedy games"

    def price(self, match: Match, task: Task) -> float:
        check_greedy(match, task, is_sampled=True)
        return 0.0

    def score(self, match: Match, task: Task) -> Scores:
        source = check_greedy(match, task, is_sampled=True)

        def count(sample: Sample, targets: Indices) -> Tally:
            fit, unsure, settled = answers(games := source.sampled(sample), task, targets, sample)
            doubts = 0 if unsure is None or not unsure.any() else unsure.sum(axis=0)[targets]
            wins = fit.sum(axis=0, dtype=np.uint16)[targets].astype(np.int64)
            return Tally(wins, unsure=doubts, settled=settled, unordered=not games.is_ordered)

        def scores(values: Probabilities) -> Scores:
            own = greedy_scores(match, task, values, not found.total.unordered)
            if not isinstance(task, BestResponseTask) or task.adversary_class == "random":
                return replace(own, note="sampled orders" * own.optimal)
            sought = "a blocking set sought in each sampled game"
            return replace(own, note="the provably worst order, sampled" if own.order else sought)

        is_shared = not isinstance(task, OrdersTask) or len(task.plan) == 1 or task.is_crowded or (
            source.seems_ordered and has_targets_last(match, task)
        )  # fmt: skip
        counter = TrialCounter(
            count, is_shared, scale=source.game.keep[task.targets], share=task.share
        )
        found = estimate(
            match, task.targets, counter, isinstance(task, BestResponseTask) and task.is_floor
        )
        return sampled_scores(match, counter, found, scores)
