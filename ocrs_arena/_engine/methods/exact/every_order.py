"""A scheme that is told the order, under every order. The adversary knows that it will be told."""

import math
from functools import partial
from itertools import permutations

import numpy as np

from ocrs_arena._engine.methods.exact.forward_pass import forward_values
from ocrs_arena._engine.methods.tasks import (
    BestResponseTask,
    Scores,
    ScoringMethod,
    Task,
    in_orders,
    needs,
    only,
    random_strategy,
)
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._errors import NotExactError


class EveryOrder(ScoringMethod):
    name = "every order"
    too_costly = "the scheme would have to plan for too many orders"

    def price(self, match: Match, task: Task) -> float:
        only(task, BestResponseTask)
        needs(match.knows_order, "the scheme is not told the order")
        return math.factorial(min(len(match.steps.leaders), 20)) * match.plan_work

    def score(self, match: Match, task: Task) -> Scores:
        orders = np.array(list(permutations(match.steps.leaders.tolist())))
        every, limit = (
            np.empty((len(orders), len(task.targets))),
            match.spent + 2 * match.budget.exact,
        )
        for order, values in zip(orders, every, strict=True):
            values[:] = forward_values(
                told := match.with_known_order(order), order, task.targets, 1e9
            )
            match.work += told.states.work
            if match.spent > limit:
                raise NotExactError(self.too_costly)
        if only(task, BestResponseTask).adversary_class == "random":
            strategy = partial(random_strategy, match)
            return Scores(
                values=every.mean(axis=0), strategy=strategy, note=self.name, optimal=True
            )
        worst = every.round(12).argmin(axis=0)
        order_for = dict(zip(task.targets.tolist(), orders[worst], strict=True)).__getitem__
        return in_orders(order_for, every[worst, np.arange(len(worst))], self.name, optimal=True)
