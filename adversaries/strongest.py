"""The strongest adversary of each class: exact within the budget, and a search past it."""

from functools import partial

import numpy as np

from ocrs_arena import AttenuationScheme, BeliefPolicy, BestResponse, Hindsight, Response, Toolkit

from .blocking_milp import solve_blocking
from .floors import with_floors
from .local_search import improved, raced_search, searched_order, shared_search
from .lookahead import Lookahead
from .ordering_lp import OrderingLP
from .shortlist import shortlist
from .stop_rule import STEP_WORK, gain, stop_rules
from .tries import trained_plays

# Up to this size, the almighty search gets enough steps to try every set of arrivals.
_EXHAUSTIVE_ELEMENTS = 10
# Below this much work for each target, the ordering LP has too few realizations to help.
_LP_WORK = 1e8
_LEAST_GAIN, _CLEARLY_HIGHER = 5e-4, 0.02
# In a large match: the shares of the budget for fixed orders and for adaptive plays, and the most
# targets that get a stop rule, a lookahead or an almighty play.
_ORDERS_SHARE, _ADAPTIVE_SHARE = 0.6, 0.35
_MOST_RULES, _MOST_LOOKAHEADS, _MOST_IN_HINDSIGHT = 6, 40, 400
# Each lookahead there may take this share of the budget. Wider blocks are too dear to score.
_LOOKAHEAD_SHARE = 0.01
# The work of following a lookahead, for each step, state and element that may remain.
_POSITION_WORK = 16
# The search on a table gets n^2 steps in each game of a large match, up to this many.
_MOST_TABLE_STEPS = 100_000


class Random(BestResponse):
    """Plays a uniformly random order."""

    name = "random"
    adversary_class = "random"

    def respond(self, toolkit: Toolkit) -> Response | None:
        return toolkit.best_response()


class Offline(BestResponse):
    """The strongest adversary that fixes one order before play."""

    name = "offline"
    adversary_class = "offline"

    def respond(self, toolkit: Toolkit) -> Response:
        return toolkit.best_response() or with_floors(
            toolkit, Response(worst_orders(toolkit), note="orders from local search")
        )


class Online(BestResponse):
    """The strongest adversary that sees which elements so far were active."""

    name = "online"
    adversary_class = "online"

    def respond(self, toolkit: Toolkit) -> Response:
        return toolkit.best_response() or with_floors(toolkit, _looking_ahead(toolkit))


class OnlineInformed(BestResponse):
    """The strongest adversary that also sees which ones the scheme accepted."""

    name = "online-informed"
    adversary_class = "online-informed"

    def respond(self, toolkit: Toolkit) -> Response:
        return toolkit.best_response() or with_floors(toolkit, _looking_ahead(toolkit))


class Almighty(BestResponse):
    """The strongest adversary that sees the active set and all coins in advance."""

    name = "almighty"
    adversary_class = "almighty"

    def respond(self, toolkit: Toolkit) -> Response:
        if toolkit.keep is not None:
            return Response(Hindsight(settle=solve_blocking, settle_share=0.01))
        return toolkit.best_response() or with_floors(toolkit, _in_hindsight(toolkit))


def worst_orders(toolkit: Toolkit, share: float = 1.0) -> dict[int, list[int]]:
    if toolkit.knows_order:
        return shared_search(toolkit)
    if toolkit.is_large:
        return shortlist(toolkit, share * _ORDERS_SHARE * toolkit.budget).orders
    work = share * toolkit.budget / len(toolkit.targets)
    if toolkit.keep is None and toolkit.table(toolkit.targets[0]) is None:
        return raced_search(toolkit, share * toolkit.budget)
    orders = {}
    for target in toolkit.targets:
        found = [searched_order(toolkit, target, work)]
        # Without a table, local search values few orders, and the LP gives it a better start.
        if toolkit.table(target) is None and work >= _LP_WORK:
            start = OrderingLP(toolkit, target, work).best_order()
            found.append(improved(toolkit, start, target, work / 2))
        orders[target] = min(found, key=partial(toolkit.value, target=target))
    return orders


def _looking_ahead(toolkit: Toolkit) -> Response:
    plays = _for_the_worst(toolkit) if toolkit.is_large else _for_every_target(toolkit)
    if all(isinstance(play, list) for play in plays.values()):
        return Response(plays, note="orders from local search; lookahead gained none")
    return Response(plays, note="lookahead along a searched order")


def _for_every_target(toolkit: Toolkit) -> dict[int, list[int] | BeliefPolicy]:
    has_table = toolkit.table(toolkit.targets[0]) is not None
    # A stop rule makes up for the last moves of an order, which are dear without a table.
    is_dear = not has_table and toolkit.keep is None and len(toolkit.targets) > 1
    orders = worst_orders(toolkit, 0.5 if is_dear else 1.0)
    if has_table:
        return {**orders, **_block_policies(toolkit, orders, 1 / len(orders))}
    return {**orders, **stop_rules(toolkit, orders, toolkit.budget)}


def _for_the_worst(toolkit: Toolkit) -> dict[int, list[int] | BeliefPolicy]:
    """Fixed orders, and adaptive plays for as many of the likely worst targets as can be scored."""
    listed, n = shortlist(toolkit, _ORDERS_SHARE * toolkit.budget), toolkit.instance.n
    work = min(_ADAPTIVE_SHARE * toolkit.budget, toolkit.left)
    if (table := toolkit.table(listed.ranked[0])) is None:
        return {**listed.orders, **stop_rules(toolkit, listed.first(toolkit, _MOST_RULES), work)}
    price = n * (STEP_WORK + _POSITION_WORK * n * len(table.stop))
    worst = listed.first(toolkit, min(int(work / price), _MOST_LOOKAHEADS))
    return {**listed.orders, **_block_policies(toolkit, worst, _LOOKAHEAD_SHARE)}


def _block_policies(
    toolkit: Toolkit, orders: dict[int, list[int]], share: float
) -> dict[int, Lookahead]:
    """Without knowledge of the state, a policy is simulated where its order has an exact value.

    So none plays unless one of them might lower the score. Each may take this share of the budget.
    """

    def policy_against(target: int) -> Lookahead:
        table = toolkit.table(target)
        assert table is not None
        return Lookahead.widest(toolkit, table, orders[target], share)

    if toolkit.knows_state:
        return {target: policy_against(target) for target in orders}
    policies, lowest, fixed = {}, 1.0, 1.0
    for target, order in orders.items():
        if not toolkit.left:
            break
        policy, value = policy_against(target), toolkit.value(order, target)
        if (own := gain(toolkit, policy, order, target, share * toolkit.budget)) > _LEAST_GAIN:
            policies[target], lowest = policy, min(lowest, value - own)
        fixed = min(fixed, value)
    return policies if lowest < fixed + _CLEARLY_HIGHER else {}


def _in_hindsight(toolkit: Toolkit) -> Response:
    n, targets, note = (
        toolkit.instance.n,
        toolkit.targets,
        "orders searched within each sampled game",
    )
    has_table, effort = toolkit.table(targets[0]) is not None, max(toolkit.effort, 0.1)
    if n <= _EXHAUSTIVE_ELEMENTS:
        play = Hindsight(steps=int(effort * (50_000 if has_table else 5_000)))
        return Response(dict.fromkeys(targets, play), note=note)
    if isinstance(toolkit.scheme, AttenuationScheme) and not has_table:
        # Each order answers for all targets, where a search would start afresh for each.
        rng, pairs = toolkit.rng("orders"), int(np.clip(toolkit.budget / n / 1.2e6, 2, 100))
        orders = [rng.permutation(n).tolist() for _ in range(pairs)]
        play = Hindsight(orders=[*orders, *(order[::-1] for order in orders)], steps=0)
        return Response(play, note=f"the worst of {2 * pairs} orders in each sampled game")
    # Plain calls are slow, so the search is kept short enough to leave room for some trials.
    affordable = toolkit.budget / len(targets) / 8e5 / toolkit.scheme.call_cost_on(toolkit.instance)
    table_steps = min(n * n, _MOST_TABLE_STEPS) if toolkit.is_large else n * n
    steps = int(effort * (table_steps + 5_000 if has_table else min(n * n, affordable) + 200))
    share = 0.25 if has_table or len(targets) == 1 else 0.08
    if toolkit.is_large:
        listed = shortlist(toolkit, share * toolkit.budget)
        plays = trained_plays(toolkit, listed.first(toolkit, _MOST_IN_HINDSIGHT), steps, has_table)
        return Response({**listed.orders, **plays}, note=note)
    hints = worst_orders(toolkit, share)
    return Response(trained_plays(toolkit, hints, steps, must_search=has_table), note=note)
