"""An offline CRS on sampled active sets."""

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._engine.methods.exact.every_selection import NOTE, bound_crs_for
from ocrs_arena._engine.methods.sampled.sampling import SampledMethod, sampled_scores
from ocrs_arena._engine.methods.tasks import Scores, Task, needs
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.referee import fixed_order_strategy
from ocrs_arena._engine.rules.sample import Sample
from ocrs_arena._engine.simulation.estimate import estimate
from ocrs_arena._engine.simulation.tally import Tally, TrialCounter


class Selections(SampledMethod):
    name = "sampled selections"

    def price(self, match: Match, task: Task) -> float:
        needs(match.is_crs, "the scheme is no offline CRS")
        return 0.0

    def score(self, match: Match, task: Task) -> Scores:
        selector, moves = bound_crs_for(match), fixed_order_strategy(range(match.n))

        def count(sample: Sample, targets: Indices) -> Tally:
            """One selection answers for the targets that are active anyway."""
            coins, before, wins = sample.setup_coins(), selector.work, [0] * len(targets)
            for flags in sample.active:
                active = frozenset(np.flatnonzero(flags).tolist())
                chosen = selector.select(active, coins) if flags[targets].any() else frozenset()
                for index, target in enumerate(targets.tolist()):
                    forced = active.difference(match.steps.members(target)) | {target}
                    wins[index] += target in (
                        chosen if target in active else selector.select(forced, coins)
                    )
            match.work += selector.work - before
            return Tally(np.array(wins))

        def scores(values: Probabilities) -> Scores:
            return Scores(values=values, strategy=lambda _: moves, note=NOTE, optimal=True)

        counter = TrialCounter(count, is_shared=False)
        return sampled_scores(match, counter, estimate(match, task.targets, counter), scores)
