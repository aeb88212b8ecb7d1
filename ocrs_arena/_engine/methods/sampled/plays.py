"""Adaptive plays in sampled games, target by target."""

import time
from functools import cache, partial

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._engine.greedy.game_source import greedy_source_for
from ocrs_arena._engine.methods.sampled.sampling import SampledMethod, sampled_scores
from ocrs_arena._engine.methods.tasks import PlaysTask, Scores, Task, only, own_strategies
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.sample import Sample
from ocrs_arena._engine.simulation.estimate import estimate
from ocrs_arena._engine.simulation.realizations import RealizationBatch
from ocrs_arena._engine.simulation.tally import Tally, TrialCounter

_NOTICEABLE_WORK = 1e9  # about a second
_STATELESS_NOTE = (
    "; each game was played to its end, which stateless = True spares a plugin that keeps no plan"
)


class OwnGames(SampledMethod):
    name = "sampled games of each target"

    def price(self, match: Match, task: Task) -> float:
        only(task, PlaysTask)
        return 0.0

    def score(self, match: Match, task: Task) -> Scores:
        runners, source = only(task, PlaysTask).runners, greedy_source_for(match)
        sees_coins = any(runner.sees_coins for runner in runners.values())
        # A greedy scheme states either 0 or the target's keep probability.
        scale = 1.0 if sees_coins or source is None else source.game.keep[task.targets]
        is_binary = sees_coins or source is not None

        def count(sample: Sample, targets: Indices) -> Tally:
            sums = np.empty((4, len(targets)))
            for column, target in zip(sums.T, targets.tolist(), strict=True):
                rng = cache(partial(sample.adversary_rng, target))
                began, before = time.perf_counter(), match.spent
                values = runners[target].values(RealizationBatch.of(sample, target), rng)
                match.guard.record_pace(time.perf_counter() - began, match.spent - before)
                match.guard.check_draws()
                is_won = sample.coins[:, target] < values
                wins = is_won if sees_coins else values > 0 if is_binary else values
                column[:] = wins.sum(), np.square(wins).sum(), is_won.sum(), runners[target].unsure
            return Tally(*sums)

        def scores(values: Probabilities) -> Scores:
            is_proof = all(runner.is_exhaustive for runner in runners.values())
            strategy = own_strategies(match, only(task, PlaysTask))
            is_slowed = any(runner.plays_whole_games for runner in runners.values())
            is_worth_a_note = is_slowed and match.spent > _NOTICEABLE_WORK
            note = _STATELESS_NOTE if is_worth_a_note and not match.guard.adversary_fault else ""
            return Scores(values=values, strategy=strategy, note=note, optimal=is_proof)

        counter = TrialCounter(count, False, is_binary, scale, task.share)
        return sampled_scores(match, counter, estimate(match, task.targets, counter), scores)
