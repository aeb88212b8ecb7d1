"""The choice of a search for each target's worst fixed order, where no exact method fits.

| The match has                                   | The search is                              |
|-------------------------------------------------|--------------------------------------------|
| A known-order scheme                            | One search for all targets, below          |
| Over 100 targets                                | `shortlist.py`                             |
| A scheme that has no table and is not greedy    | `raced_search.py`                          |
| Any other scheme                                | `multi_start.py`, for each target in turn  |

A greedy scheme without a table also gets a start from the ordering LP.
"""

import numpy as np

from ocrs_arena import Toolkit

from .multi_start import searched_order
from .order_moves import improved, improved_at_random, lowest_order
from .ordering_lp import OrderingLP
from .raced_search import listed_order, raced_orders
from .shortlist import ORDERS_SHARE, shortlist

# With less work for a target, the ordering LP has too few realizations to help.
_LEAST_LP_WORK = 1e8
_DECIMALS = 12  # values that agree to so many differ only by rounding


def worst_orders(toolkit: Toolkit, share: float = 1.0) -> dict[int, list[int]]:
    """For each target, the worst order that a search finds with about this share of the budget."""
    if toolkit.knows_order:
        return _against_known_order_scheme(toolkit)
    if toolkit.is_large:
        return shortlist(toolkit, share * ORDERS_SHARE * toolkit.budget).orders
    if not toolkit.is_greedy and toolkit.table(toolkit.targets[0]) is None:
        return raced_orders(toolkit, share * toolkit.budget)
    work = share * toolkit.budget / len(toolkit.targets)
    return {target: _against_one_target(toolkit, target, work) for target in toolkit.targets}


def _against_one_target(toolkit: Toolkit, target: int, work: float) -> list[int]:
    """The search for a scheme that has a table or is greedy."""
    found = [searched_order(toolkit, target, work)]
    # Without a table, local search values few orders, and the LP gives it a better start.
    if toolkit.table(target) is None and work >= _LEAST_LP_WORK:
        start = OrderingLP(toolkit, target, work).orders()[0]
        found.append(improved(toolkit, start, target, work / 2))
    return lowest_order(toolkit, found, target)


def _against_known_order_scheme(toolkit: Toolkit) -> dict[int, list[int]]:
    """One search lowers the least value of any target. Each then gets its worst order of those met.

    The scheme's plan for an order is the costly part, and it serves all targets. The search takes
    the whole budget.
    """
    targets = toolkit.targets
    limit = toolkit.spent + toolkit.budget
    orders: list[list[int]] = []
    values: list[list[float]] = []  # [order, target]

    def least_value(order: list[int]) -> float:
        orders.append(order)
        values.append([round(toolkit.value(order, target), _DECIMALS) for target in targets])
        return min(values[-1])

    listed = listed_order(toolkit)
    likeliest_first = sorted(listed, key=lambda element: -toolkit.instance.x[element])
    start = min(listed, likeliest_first, key=least_value)
    improved_at_random(toolkit, start, least_value, limit - toolkit.spent)
    worst = np.argmin(values, axis=0)
    return {target: orders[index] for target, index in zip(targets, worst, strict=True)}
