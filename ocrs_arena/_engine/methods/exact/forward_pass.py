"""Following the law of the scheme's state along each fixed order, by plain calls."""

import math

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._engine.methods.tasks import (
    OrdersTask,
    Scores,
    ScoringMethod,
    Task,
    needs,
    only,
    order_by_order,
)
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.work import PLUGIN_CALL
from ocrs_arena._engine.tables.tabulate import has_table
from ocrs_arena._errors import NotExactError

# A pass that tracks this few states is cheaper than any useful simulation.
_FEW_STATES = 10
# Each state is asked for its chance, and for its successors if the arrival is idle or accepted.
_CALLS_PER_STATE = 3


class ForwardPass(ScoringMethod):
    name = "forward pass"

    def price(self, match: Match, task: Task) -> float:
        orders = len(only(task, OrdersTask).plan)
        if not match.is_large:
            return 2.0 * PLUGIN_CALL * orders
        needs(orders == 1 or not has_table(match), "the pass on the table is faster")
        return _CALLS_PER_STATE * match.call_work * match.n * orders

    def score(self, match: Match, task: Task) -> Scores:
        task = only(task, OrdersTask)
        work = match.budget.plain_exact / (1 if match.knows_order else len(task.plan))
        ceiling = match.budget.large_match / len(task.plan) if match.is_large else math.inf

        def values_under(order: Indices, targets: Indices) -> Probabilities:
            return forward_values(match.with_known_order(order), order, targets, work, ceiling)

        return order_by_order(match, task, values_under)


def forward_values(
    match: Match, order: Indices, targets: Indices, work: float, ceiling: float = math.inf
) -> Probabilities:
    """Each target's exact chance under an order of steps. Raises if the states are too many.

    `work` limits the states that are visited, but lets a few through at any price. `ceiling`
    limits the work of the scheme's calls, however few the states are.
    """
    states = match.states
    states.trim()
    belief, arrivals = states.starts, match.steps.up_to(order, targets).tolist()
    values = dict.fromkeys(targets.tolist(), 0.0)
    steps_left = max(work / (2 * PLUGIN_CALL * match.steps.width**2), _FEW_STATES * len(arrivals))
    most_visits = ceiling / (_CALLS_PER_STATE * match.call_work)
    for position, step in enumerate(arrivals):
        if len(belief) * (len(arrivals) - position) > min(2 * steps_left, most_visits):
            raise NotExactError("the scheme has too many states along the order")
        steps_left -= len(belief)
        most_visits -= len(belief)
        for element in filter(values.__contains__, match.steps.members(step)):
            values[element] = states.accepts(belief, element)
        if position + 1 < len(arrivals):
            belief = states.advanced(belief, step)
    return np.array(list(values.values()))
