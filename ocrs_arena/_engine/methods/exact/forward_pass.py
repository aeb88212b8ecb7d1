"""Scoring fixed orders by following the law of the scheme's state along each.

The law starts as that of the set-up. Each arrival moves every state's mass to the states that can
follow, and a target's value is its mean chance under the law at its arrival. The scheme is asked
only about the states that occur along the order, so it needs no table.
"""

import math

import numpy as np

from ocrs_arena import _prices as prices
from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._engine.methods.method import ScoringMethod, require
from ocrs_arena._engine.methods.replayable_scores import score_order_by_order
from ocrs_arena._engine.methods.tasks import OrdersTask, Scores
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.tables.tabulate import has_table
from ocrs_arena._errors import NotExactError

# The work for one pass where a known-order scheme is tried under many orders: about a second.
PLANNED_PASS_BUDGET = 1e9

# A pass with this few states at each arrival is cheaper than any useful simulation.
_FEW_STATES = 10
# The law may shrink again. So a pass is given up only if, at its present size, it would need so
# many times the visits that are left.
_FORECAST_SLACK = 2


class ForwardPass(ScoringMethod[OrdersTask]):
    """The values under fixed orders, by one pass for each in which the scheme is called."""

    name = "forward pass"
    task_types = (OrdersTask,)

    def price(self, match: Match, task: OrdersTask) -> float:
        order_count = len(task.orders)
        if not match.is_large:
            return prices.FORWARD_PASS_LEAST * order_count
        require(order_count == 1 or not has_table(match), "the pass on the table is faster")
        return prices.FORWARD_PASS_CALLS * match.call_work * match.n * order_count

    def score(self, match: Match, task: OrdersTask) -> Scores:
        order_count = len(task.orders)
        budget = match.budget.plain_exact
        if not match.knows_order:  # a known-order scheme has the whole budget for each plan
            budget /= order_count
        hard_limit = match.budget.large_match / order_count if match.is_large else math.inf

        def values_under(order: Indices, targets: Indices) -> Probabilities:
            return forward_values(match.with_known_order(order), order, targets, budget, hard_limit)

        return score_order_by_order(match, task, values_under)


def forward_values(
    match: Match, order: Indices, targets: Indices, budget: float, hard_limit: float = math.inf
) -> Probabilities:
    """Each target's value under an order of steps. Raises NotExactError if the states are too many.

    A *visit* is one state at one arrival. The work `budget` limits the visits, but lets a few
    through at any price. `hard_limit` bounds the work of the scheme's calls, however few they are.
    """
    states, steps = match.states, match.steps
    states.trim()
    law = states.starts
    arrivals = steps.up_to(order, targets).tolist()
    values = dict.fromkeys(targets.tolist(), 0.0)
    visit_work = prices.FORWARD_PASS_VISIT * steps.width**2
    visits_left = max(budget / visit_work, _FEW_STATES * len(arrivals))
    hard_visits_left = hard_limit / (prices.FORWARD_PASS_CALLS * match.call_work)

    for arrived, step in enumerate(arrivals):
        expected_visits = len(law) * (len(arrivals) - arrived)
        if expected_visits > min(_FORECAST_SLACK * visits_left, hard_visits_left):
            raise NotExactError("the scheme has too many states along the order")
        visits_left -= len(law)
        hard_visits_left -= len(law)
        for element in steps.members(step):
            if element in values:
                values[element] = states.accepts(law, element)
        if arrived + 1 < len(arrivals):
            law = states.advanced(law, step)
    return np.array(list(values.values()))
