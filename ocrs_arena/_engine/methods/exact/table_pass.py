"""Following the law of the scheme's state along each fixed order, on its table."""

from ocrs_arena._engine.methods.tasks import (
    OrdersTask,
    Scores,
    ScoringMethod,
    Task,
    only,
    order_by_order,
)
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.work import COMPILED_STEP
from ocrs_arena._engine.tables.tabulate import table_for


class TablePass(ScoringMethod):
    name = "pass on the table"
    too_costly = "the orders are too many to follow exactly"

    def price(self, match: Match, task: Task) -> float:
        orders = len(only(task, OrdersTask).plan)
        return float(orders * table_for(match).chance.size * COMPILED_STEP)

    def score(self, match: Match, task: Task) -> Scores:
        return order_by_order(match, only(task, OrdersTask), table_for(match).values_in_order)
