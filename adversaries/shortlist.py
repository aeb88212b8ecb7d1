"""Fixed orders in a large match, where no search can be run for every target.

The score is that of the worst target alone. So a few orders are valued for all targets at once,
each with another group of them at its end. The targets that look worst then get searches of their
own, until the work runs out, and the others keep the shared order that hurt them most.
"""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from ocrs_arena import Instance, Probabilities, Toolkit

from .local_search import naming, raced_search, searched_order

# Each shared order adds a pass to every scored game, so there are few.
_GROUPS = 6
# Without a table, each searched order is simulated by itself, so there are few of those too.
_MOST_SIMULATED = 24
# Scoring an order to a useful width costs about so many times the work of valuing it.
_VALUATIONS_PER_SCORE = 16
# The raced search of a smaller match values about so many orders for each target. It is the
# stronger, so it still plays where that takes at most so many times the work.
_VALUATIONS_PER_ENTRANT, _RACE_OVERRUN = 3, 2
# The lowest targets are searched once more, at length.
_FINALISTS = 8
# The shares of the work that are used up after the shared orders, and after the first searches.
_SHARED_SHARE, _FIRST_SHARE = 0.25, 0.75


class Shortlist(NamedTuple):
    """An order for every target, and the targets with the likely worst first."""

    orders: dict[int, list[int]]
    ranked: list[int]

    def first(self, toolkit: Toolkit, count: int) -> dict[int, list[int]]:
        """The orders of the likely worst targets, each of which names its own batch."""
        return {t: naming(toolkit, self.orders[t], t) for t in self.ranked[:count]}


def shortlist(toolkit: Toolkit, work: float) -> Shortlist:
    targets, crowding = toolkit.targets, _crowding(toolkit.instance)
    by_crowding = sorted(targets, key=lambda target: -crowding[target])
    start, work = toolkit.spent, min(work, toolkit.left)
    shared, values = _shared_orders(toolkit, crowding, _SHARED_SHARE * work)
    price = (toolkit.spent - start) / len(shared)
    if np.ptp(values, axis=0).max() < 1e-10:  # one order was valued, or none matters
        ranked = _in_turns(by_crowding, by_crowding[::-1])
        return Shortlist(dict.fromkeys(targets, shared[0]), ranked)
    has_table = toolkit.table(targets[0]) is not None
    can_race = _VALUATIONS_PER_ENTRANT * price * len(targets) <= _RACE_OVERRUN * work
    if can_race and toolkit.keep is None and not has_table:
        raced = raced_search(toolkit, toolkit.budget)
        return Shortlist(raced, sorted(targets, key=lambda t: toolkit.value(raced[t], t)))
    orders = {t: shared[best] for t, best in zip(targets, values.argmin(axis=0), strict=True)}
    lowest = dict(zip(targets, values.min(axis=0).tolist(), strict=True))
    rankings = [sorted(targets, key=lowest.__getitem__), by_crowding]
    # A target that even the almighty adversary cannot hurt much is unlikely to be the worst.
    almighty = toolkit.best_response("almighty") if toolkit.keep is not None else None
    if almighty is not None and almighty.floors is not None:
        rankings.insert(0, sorted(targets, key=almighty.floors.__getitem__))
    ranked = _in_turns(*rankings)
    searched: dict[int, float] = {}

    def search(among: list[int], limit: float) -> None:
        each = (limit - toolkit.spent) / max(len(among), 1)
        for target in among:
            # A search values at least one order, and two more are valued below.
            if toolkit.spent + 3 * price > limit:
                break
            found = searched_order(toolkit, target, each / 2)
            value, known = toolkit.value(found, target), toolkit.value(orders[target], target)
            searched[target] = min(value, known)
            if value < known:
                orders[target] = found

    most = min(max(_scorable(toolkit, price) - len(shared), 0), _MOST_SIMULATED)
    search(ranked if has_table else ranked[:most], start + _FIRST_SHARE * work)
    search(sorted(searched, key=searched.__getitem__)[:_FINALISTS], start + work)
    by_value = sorted(searched, key=searched.__getitem__)
    return Shortlist(orders, list(dict.fromkeys([*by_value, *ranked])))


def _shared_orders(
    toolkit: Toolkit, crowding: Probabilities, work: float
) -> tuple[list[list[int]], Probabilities]:
    """At least one order, and more while the work lasts, with the values of all targets."""
    start, orders, values = toolkit.spent, list[list[int]](), []
    for order in _candidates(toolkit, crowding):
        orders.append(order)
        values.append(toolkit.values(order))
        used = toolkit.spent - start
        # The reverse order tells the most, so it is valued whenever it can be scored.
        if (used > work and len(orders) > 1) or len(orders) >= _scorable(
            toolkit, used / len(orders)
        ):
            break
    return orders, np.array(values)


def _scorable(toolkit: Toolkit, price: float) -> int:
    """How many different orders can be scored, if valuing one takes this work."""
    return int(toolkit.budget / (_VALUATIONS_PER_SCORE * price))


def _candidates(toolkit: Toolkit, crowding: Probabilities) -> Iterator[list[int]]:
    """The most crowded last, then the reverse, then each group between them last in turn."""
    first = toolkit.targets[0]
    steps = sorted([*toolkit.rivals(first), first], key=crowding.tolist().__getitem__)
    yield steps
    yield steps[::-1]
    cuts = np.linspace(0, len(steps), _GROUPS + 1).astype(int).tolist()
    for group in reversed(range(1, _GROUPS - 1)):
        begin, end = cuts[group], cuts[group + 1]
        yield [*steps[:begin], *steps[end:], *steps[begin:end]]


def _crowding(instance: Instance) -> Probabilities:
    """For each element: over its rows, the share that it needs times the share that others fill.

    Without rows, a rare element counts as crowded, since its rivals have the most x.
    """
    rows = instance.constraint.linear_rows()
    if not rows:
        return 1 - instance.x
    crowding = np.zeros(instance.n)
    for row in rows:
        weights = row.weights or (1,) * len(row.members)
        needs = np.array([weight / max(row.capacity, 1) for weight in weights])
        fills = needs * instance.x[row.members]
        crowding[row.members] += needs * (fills.sum() - fills)
    return crowding


def _in_turns(*rankings: Iterable[int]) -> list[int]:
    """One ranking that takes the next target from each of these in turn."""
    return list(dict.fromkeys(chain.from_iterable(zip(*rankings, strict=True))))
