"""Scoring fixed orders by following the law of the scheme's state along each, on its table.

This is the idea of `forward_pass.py`, compiled. Making the table costs more than one plain pass,
but after that each order is cheap, so it serves where the orders or the states are many.
"""

from ocrs_arena import _prices as prices
from ocrs_arena._engine.methods.method import ScoringMethod
from ocrs_arena._engine.methods.replayable_scores import score_order_by_order
from ocrs_arena._engine.methods.tasks import OrdersTask, Scores
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.tables.tabulate import table_for


class TablePass(ScoringMethod[OrdersTask]):
    """The values under fixed orders, by one compiled pass for each."""

    name = "pass on the table"
    task_types = (OrdersTask,)
    too_costly = "the orders are too many to follow exactly"

    def price(self, match: Match, task: OrdersTask) -> float:
        cell_count = table_for(match).chance.size
        return float(len(task.orders) * cell_count * prices.COMPILED_STEP)

    def score(self, match: Match, task: OrdersTask) -> Scores:
        return score_order_by_order(match, task, table_for(match).values_in_order)
