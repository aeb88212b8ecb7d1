"""Scoring a known-order scheme under every order.

Such a scheme plans anew for each order, so nothing carries over from one order to the next. Each
permutation of the steps gets a plan and a forward pass. A target's value is then the mean over the
orders if the order is random, and otherwise the least.
"""

import math
from itertools import permutations

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._engine.methods.exact.forward_pass import PLANNED_PASS_BUDGET, forward_values
from ocrs_arena._engine.methods.method import ScoringMethod, require
from ocrs_arena._engine.methods.replayable_scores import scores_in_orders, scores_in_random_order
from ocrs_arena._engine.methods.tasks import BestResponseTask, Scores
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._errors import NotExactError
from ocrs_arena._model.adversary_classes import ALMIGHTY, OFFLINE, ONLINE, ONLINE_INFORMED, RANDOM

# The orders of so many steps are past any budget, and a larger factorial may overflow a float.
_MAX_PRICED_STEPS = 20
# The price leaves out the plans' LPs and the passes, so the work may reach so many budgets.
_OVERRUN = 2
# Values that agree to so many decimals are a tie, which the first order wins on every machine.
_TIE_DECIMALS = 12


class EveryOrder(ScoringMethod[BestResponseTask]):
    """The best response to a known-order scheme, by trying every order."""

    name = "every order"
    task_types = (BestResponseTask,)
    # The scheme is told the order before play, so no class can do more than fix one.
    solved_classes = (RANDOM, OFFLINE, ONLINE, ONLINE_INFORMED, ALMIGHTY)
    too_costly = "the scheme would have to plan for too many orders"

    def price(self, match: Match, task: BestResponseTask) -> float:
        require(match.knows_order, "the scheme is not told the order")
        order_count = math.factorial(min(len(match.steps.leaders), _MAX_PRICED_STEPS))
        return order_count * match.plan_work

    def score(self, match: Match, task: BestResponseTask) -> Scores:
        orders = np.array(list(permutations(match.steps.leaders.tolist())))
        values = self._values_by_order(match, orders, task.targets)
        if not task.adversary_class.chooses_order:
            return scores_in_random_order(match, values.mean(axis=0), self.name)
        worst_rows = values.round(_TIE_DECIMALS).argmin(axis=0)
        worst_orders = dict(zip(task.targets.tolist(), orders[worst_rows], strict=True))
        least_values = values[worst_rows, np.arange(len(task.targets))]
        return scores_in_orders(worst_orders.__getitem__, least_values, self.name, optimal=True)

    def _values_by_order(self, match: Match, orders: Indices, targets: Indices) -> Probabilities:
        """[order, target]: the target's value once the scheme has planned for the order."""
        values = np.empty((len(orders), len(targets)))
        spending_limit = match.spent + _OVERRUN * match.budget.exact
        for row, order in enumerate(orders):
            planned = match.with_known_order(order)
            values[row] = forward_values(planned, order, targets, PLANNED_PASS_BUDGET)
            match.work += planned.states.work
            if match.spent > spending_limit:
                raise NotExactError(self.too_costly)
        return values
