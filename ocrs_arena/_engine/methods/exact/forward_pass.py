"""Following the law of the scheme's state along each fixed order, by plain calls."""

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._engine.methods.tasks import Method, Orders, Scores, Task, only, order_by_order
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.work import PLUGIN_CALL
from ocrs_arena._errors import NotExactError

# A pass that tracks this few states is cheaper than any useful simulation.
_FEW_STATES = 10


class ForwardPass(Method):
    name = "forward pass"

    def price(self, match: Match, task: Task) -> float:
        return 2.0 * PLUGIN_CALL * len(only(task, Orders).plan)

    def score(self, match: Match, task: Task) -> Scores:
        task = only(task, Orders)
        work = match.budget.plain_exact / (1 if match.is_told else len(task.plan))
        return order_by_order(
            match, task, lambda order, own: forward_values(match.told(order), order, own, work)
        )


def forward_values(match: Match, order: Indices, targets: Indices, work: float) -> Probabilities:
    states = match.states
    states.trim()
    belief, arrivals = states.starts, match.steps.up_to(order, targets).tolist()
    values = dict.fromkeys(targets.tolist(), 0.0)
    steps_left = max(work / (2 * PLUGIN_CALL * match.steps.width**2), _FEW_STATES * len(arrivals))
    for position, step in enumerate(arrivals):
        if len(belief) * (len(arrivals) - position) > 2 * steps_left or steps_left < 0:
            raise NotExactError("the scheme has too many states along the order")
        steps_left -= len(belief)
        for element in filter(values.__contains__, match.steps.members(step)):
            values[element] = states.accepts(belief, element)
        if position + 1 < len(arrivals):
            belief = states.advanced(belief, step)
    return np.array(list(values.values()))
