"""The worst of many orders in each game of an attenuation scheme, for all targets at once."""

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._engine.methods.sampled.sampling import SampledMethod, sampled_scores
from ocrs_arena._engine.methods.tasks import PlaysTask, Scores, Task, needs, only, own_strategies
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.sample import Sample
from ocrs_arena._engine.simulation.estimate import estimate
from ocrs_arena._engine.simulation.fixed_orders import attenuation_for
from ocrs_arena._engine.simulation.tally import Tally, TrialCounter


class WorstOfOrders(SampledMethod):
    name = "the worst of some orders, for all targets at once"

    def price(self, match: Match, task: Task) -> float:
        play = needs(only(task, PlaysTask).shared, "the targets do not share one Hindsight")
        needs(not play.steps and not play.tries, "the play is more than a list of orders")
        needs(attenuation_for(match), "the scheme does not attenuate")
        return 0.0

    def score(self, match: Match, task: Task) -> Scores:
        task, attenuation = only(task, PlaysTask), needs(attenuation_for(match), "")
        orders = [match.steps.of_order(order) for order in needs(task.shared, "").orders]
        for order in orders:  # once, and not at the cost of the first trials
            attenuation.keep(order)

        def count(sample: Sample, targets: Indices) -> Tally:
            survived = np.ones((sample.size, match.n), dtype=np.bool_)
            for order in orders:
                survived &= attenuation.won(sample, order, targets)
            return Tally(survived.sum(axis=0)[targets])

        def scores(values: Probabilities) -> Scores:
            return Scores(values=values, strategy=own_strategies(match, task))

        counter = TrialCounter(count, is_shared=True)
        return sampled_scores(match, counter, estimate(match, task.targets, counter), scores)
