"""The choice of a play for the two online classes, where no exact method fits.

Each target first gets a bad fixed order, and then a policy that adapts that order to what the
adversary sees: a lookahead if the scheme has a table, and a stop rule if not. A target for which
no policy is worth playing keeps its order. The classes differ only in what updates their belief
about the scheme's state, which the engine sees to.
"""

from ocrs_arena import BeliefPolicy, Response, Toolkit

from . import _prices
from .lookahead import Lookahead
from .offline_search import worst_orders
from .policy_gain import gain_over_order
from .shortlist import ORDERS_SHARE, shortlist
from .stop_rule_selection import stop_rules

Plays = dict[int, list[int] | BeliefPolicy]

# The share of the budget for raced orders. It is less than `offline` gives them, since a stop rule
# makes up for the last, costly moves of their search.
_RACED_ORDERS_SHARE = 0.5
# A lookahead must be simulated, where its order has an exact value. So it plays only if it gains
# this much, and none plays if all stay higher than the lowest order by the second number.
_LEAST_GAIN, _CLEARLY_HIGHER = 5e-4, 0.02

# In a large match: the share of the budget for all policies, beside the orders' share.
_POLICIES_SHARE = 0.35
# Each policy is scored in games of its own, so only so many targets get one.
_MAX_STOP_RULES, _MAX_LOOKAHEADS = 6, 40
# Each lookahead may take this share of the budget. Wider blocks take too much work to score.
_LOOKAHEAD_SHARE = 0.01


def adaptive_response(toolkit: Toolkit) -> Response:
    """A policy or a fixed order for each target."""
    plays = _for_likely_worst(toolkit) if toolkit.is_large else _for_every_target(toolkit)
    if all(isinstance(play, list) for play in plays.values()):
        return Response(plays, note="orders from local search; lookahead gained none")
    return Response(plays, note="lookahead along a searched order")


def _for_every_target(toolkit: Toolkit) -> Plays:
    if toolkit.table(toolkit.targets[0]) is not None:
        orders = worst_orders(toolkit)
        return {**orders, **_lookaheads(toolkit, orders, 1 / len(orders))}
    is_raced = not toolkit.is_greedy and len(toolkit.targets) > 1
    orders = worst_orders(toolkit, _RACED_ORDERS_SHARE if is_raced else 1.0)
    return {**orders, **stop_rules(toolkit, orders, toolkit.budget)}


def _for_likely_worst(toolkit: Toolkit) -> Plays:
    """Fixed orders, and policies for as many of the likely worst targets as can be scored."""
    listed = shortlist(toolkit, ORDERS_SHARE * toolkit.budget)
    work = min(_POLICIES_SHARE * toolkit.budget, toolkit.left)
    table = toolkit.table(listed.ranked[0])
    if table is None:
        orders = listed.first(toolkit, _MAX_STOP_RULES)
        return {**listed.orders, **stop_rules(toolkit, orders, work)}
    n = toolkit.instance.n
    step_work = _prices.ADAPTIVE_PLAY_STEP + _prices.LOOKAHEAD_POSITION * n * len(table.stop)
    affordable = int(work / (n * step_work))
    orders = listed.first(toolkit, min(affordable, _MAX_LOOKAHEADS))
    return {**listed.orders, **_lookaheads(toolkit, orders, _LOOKAHEAD_SHARE)}


def _lookaheads(
    toolkit: Toolkit, orders: dict[int, list[int]], share: float
) -> dict[int, Lookahead]:
    """The lookaheads along these orders that are worth playing. Each gets this share of the budget.

    With knowledge of the state, a lookahead is never worse than its order. Without, it may be, so
    it is tested on sampled games.
    """

    def lookahead_against(target: int) -> Lookahead:
        table = toolkit.table(target)
        assert table is not None
        return Lookahead.widest(toolkit, table, orders[target], share)

    if toolkit.knows_state:
        return {target: lookahead_against(target) for target in orders}
    policies = {}
    lowest_by_order = lowest_by_policy = 1.0
    for target, order in orders.items():
        if not toolkit.left:
            break
        policy = lookahead_against(target)
        value = toolkit.value(order, target)
        lowest_by_order = min(lowest_by_order, value)
        gain = gain_over_order(toolkit, policy, order, target, share * toolkit.budget)
        if gain > _LEAST_GAIN:
            policies[target] = policy
            lowest_by_policy = min(lowest_by_policy, value - gain)
    return policies if lowest_by_policy < lowest_by_order + _CLEARLY_HIGHER else {}
