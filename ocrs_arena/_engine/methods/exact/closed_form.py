"""Closed forms, for thinning on partitions, laminar families and matchings."""

from dataclasses import replace
from functools import partial

import numpy as np

from ocrs_arena._arrays import Probabilities
from ocrs_arena._constraints.normal_form import NormalForm
from ocrs_arena._constraints.partition import Partition
from ocrs_arena._engine.greedy import formulas
from ocrs_arena._engine.greedy.game_source import greedy_source_for
from ocrs_arena._engine.methods.tasks import (
    BestResponseTask,
    OrdersTask,
    Scores,
    ScoringMethod,
    Task,
    in_orders,
    needs,
    order_by_order,
    random_strategy,
)
from ocrs_arena._engine.rules.game import SubfamilyGame
from ocrs_arena._engine.rules.match import Match


class ClosedForm(ScoringMethod):
    name = "closed form"

    def price(self, match: Match, task: Task) -> float:
        needs(isinstance(task, BestResponseTask | OrdersTask), "it scores no adaptive plays")
        needs(not match.steps.batches, "it assumes independent elements")
        _, form = _thinning(match)
        is_worst = isinstance(task, BestResponseTask) and task.adversary_class != "random"
        needs(is_worst or isinstance(form, Partition), "only a partition has one for these orders")
        return 20.0 * match.n

    def score(self, match: Match, task: Task) -> Scores:
        keep, form = _thinning(match)
        present, source = match.instance.x * keep, needs(greedy_source_for(match), "")
        if isinstance(task, BestResponseTask) and task.adversary_class != "random":
            fits = formulas.fit_at_worst(form, present)
            values = np.multiply(fits, keep, out=fits)[task.targets]
            scores = in_orders(source.worst_order, values, self.name, optimal=True)
            return replace(scores, is_closed_form=True)
        assert isinstance(form, Partition)
        if isinstance(task, OrdersTask):
            return order_by_order(
                match,
                task,
                lambda order, own: (keep * formulas.fit_in_order(form, present, order))[own],
            )
        values = (keep * formulas.fit_in_random_order(form, present))[task.targets]
        strategy = partial(random_strategy, match)
        return Scores(
            values=values, strategy=strategy, note=self.name, optimal=True, is_closed_form=True
        )


def _thinning(match: Match) -> tuple[Probabilities, NormalForm]:
    source = needs(greedy_source_for(match), "the scheme is not greedy")
    keep = source.game.plain_keep if isinstance(source.game, SubfamilyGame) else None
    return (
        needs(keep, "the scheme is not plain thinning"),
        needs(source.form, "the constraint is no partition, laminar family or matching"),
    )
