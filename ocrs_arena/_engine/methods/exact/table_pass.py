"""Following the law of the scheme's state along each fixed order, on its table."""

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._engine.methods.tasks import Method, Orders, Scores, Task, only, order_by_order
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.work import COMPILED_STEP
from ocrs_arena._engine.tables.passes import law_after
from ocrs_arena._engine.tables.tabulate import table_for


class TablePass(Method):
    name = "pass on the table"
    too_costly = "the orders are too many to follow exactly"

    def price(self, match: Match, task: Task) -> float:
        orders = len(only(task, Orders).plan)
        return float(orders * table_for(match).chance.size * COMPILED_STEP)

    def score(self, match: Match, task: Task) -> Scores:
        table = table_for(match)
        opening = np.bincount(table.starts, table.start_weights, len(table.chance))

        def values_under(order: Indices, targets: Indices) -> Probabilities:
            law, values, done = opening.astype(np.float64), np.empty(match.n), 0
            for position in np.flatnonzero(np.isin(order, match.steps.leader[targets])).tolist():
                law = law_after(table.weights, table.after, law, order[done:position])
                members, done = list(match.steps.members(int(order[position]))), position
                values[members] = law @ np.nan_to_num(table.chance[:, members])
            return values[targets]

        return order_by_order(match, only(task, Orders), values_under)
