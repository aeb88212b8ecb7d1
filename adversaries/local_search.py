"""Local search for the worst fixed order: move one element at a time while that hurts."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from ocrs_arena import InputError, OfflineAdversary, OfflineView, Probabilities, Toolkit

from .table_moves import improved_on_table

_GAIN = 1e-12
_RANDOM_STARTS = 6
_BLAME_GAMES = 2000
_RACING_SHARE, _FEWEST_PROBES = 0.25, 4


def improved(toolkit: Toolkit, order: list[int], target: int, work: float) -> list[int]:
    """An order of the target and its rivals that is at least as bad for it."""
    if toolkit.knows_order:
        return _by_random_moves(toolkit, order, lambda own: toolkit.value(own, target), work)
    if (table := toolkit.table(target)) is not None:
        return improved_on_table(toolkit, table, order, work)
    limit, best = toolkit.spent + work, toolkit.value(order, target)
    rng, has_gained = toolkit.rng("moves", target), True
    while has_gained:
        has_gained = False
        for element in [target, *rng.permutation(order).tolist()]:
            rest = [other for other in order if other != element]
            for place in _places(rest, element, target, rng) - {order.index(element)}:
                if toolkit.spent > limit:
                    return order
                moved = [*rest[:place], element, *rest[place:]]
                if (value := toolkit.value(moved, target)) < best - _GAIN:
                    order, best, has_gained = moved, value, True
    return order


class LocalSearch(OfflineAdversary):
    """Moves one element at a time while that hurts the target, from several random orders."""

    name = "local-search"
    _offers = "order improvement"  # so every `view.improve` calls `improved`
    improved = staticmethod(improved)

    def __init__(self, starts: int = 4) -> None:
        if not isinstance(starts, int) or starts < 1:
            raise InputError(f"starts must be a whole number, 1 or more, got {starts!r}")
        self.starts = starts

    def order(self, view: OfflineView) -> list[int]:
        others = [element for element in range(view.instance.n) if element != view.target]
        starts = ([*view.rng.permutation(others).tolist(), view.target] for _ in range(self.starts))
        return min(map(view.improve, starts), key=view.value)


def searched_order(toolkit: Toolkit, target: int, work: float) -> list[int]:
    """The worst order that local search finds from several starts."""
    limit, valued = toolkit.spent + work, list[tuple[float, list[int]]]()
    for order in _starts(toolkit, target):
        if all(order != known for _, known in valued):
            valued.append((toolkit.value(order, target), order))
        if toolkit.spent > limit:
            break
    valued.sort(key=lambda entry: entry[0])
    for _, start in valued[:]:
        if toolkit.spent > limit:
            break
        order = improved(toolkit, start, target, limit - toolkit.spent)
        valued.append((toolkit.value(order, target), order))
    return min(valued, key=lambda entry: entry[0])[1]


def raced_search(toolkit: Toolkit, work: float) -> dict[int, list[int]]:
    """Where an order is dear to value: each round goes on with the worse half of the targets."""
    targets = toolkit.targets
    if len(targets) == 1:
        return {targets[0]: searched_order(toolkit, targets[0], work)}
    probes, values = _probed(toolkit, work / 6)
    if np.ptp(values, axis=0).max() < 1e-10:  # the scheme seems to make up for every order
        return dict.fromkeys(targets, probes[0])
    work *= _RACING_SHARE / ((len(targets) - 1).bit_length() + 1)
    orders = {}
    for target, probe in zip(targets, values.argmin(axis=0), strict=True):
        probed = naming(toolkit, probes[probe], target)
        found = searched_order(toolkit, target, work / len(targets)), probed
        orders[target] = min(found, key=partial(toolkit.value, target=target))
    while len(targets) > 1:
        targets = sorted(targets, key=lambda target: toolkit.value(orders[target], target))
        targets = targets[: (len(targets) + 1) // 2]
        for target in targets:
            orders[target] = improved(toolkit, orders[target], target, work / len(targets))
    return orders


def naming(toolkit: Toolkit, order: list[int], target: int) -> list[int]:
    """The same order of steps, with the target's batch named by the target."""
    batch = toolkit.instance.batch_of(target)
    return [target if element in batch else element for element in order]


def _probed(toolkit: Toolkit, work: float) -> tuple[list[list[int]], Probabilities]:
    """Some orders, with the values of all targets under each.

    After two sorted ones come the rows of a Williams square, in which each element once comes
    first, once last, and once right after each other one.
    """
    steps = sorted([*toolkit.rivals(toolkit.targets[0]), toolkit.targets[0]])
    size, limit = len(steps), toolkit.spent + work
    zigzag = np.array([(place + 1) // 2 * (-1) ** place for place in range(size)])
    rows = (
        (first + sign * zigzag) % size for sign in (1, -1)[: 1 + size % 2] for first in range(size)
    )
    by_x = sorted(steps, key=toolkit.instance.x.__getitem__)
    orders, values = list[list[int]](), []
    for order in chain([by_x, by_x[::-1]], (np.take(steps, row).tolist() for row in rows)):
        if toolkit.spent > limit and len(orders) >= _FEWEST_PROBES:
            break
        orders.append(order)
        values.append(toolkit.values(order))
    return orders, np.array(values)


def shared_search(toolkit: Toolkit) -> dict[int, list[int]]:
    """For a scheme that plans for each order: lower the least value, and share all orders tried."""
    targets, limit, tried = toolkit.targets, toolkit.spent + toolkit.budget, []

    def least(order: list[int]) -> float:
        tried.append((order, [round(toolkit.value(order, target), 12) for target in targets]))
        return min(tried[-1][1])

    given = sorted([*toolkit.rivals(targets[0]), targets[0]])
    start = min(given, sorted(given, key=lambda e: -toolkit.instance.x[e]), key=least)
    _by_random_moves(toolkit, start, least, limit - toolkit.spent)
    worst = np.argmin([values for _, values in tried], axis=0)
    return {target: tried[index][0] for target, index in zip(targets, worst, strict=True)}


def _by_random_moves(
    toolkit: Toolkit, order: list[int], value_of: Callable[[list[int]], float], work: float
) -> list[int]:
    rng, size = toolkit.rng("moves", None), len(order)
    best, limit, failures = value_of(order), toolkit.spent + work, 0
    while toolkit.spent < limit and failures < 2 * size * size:
        moved = list(order)
        element = moved.pop(int(rng.integers(size)))
        moved.insert(int(rng.integers(2 * size)), element)
        failures += 1
        if (value := value_of(moved)) < best - 1e-9:
            order, best, failures = moved, value, 0
    return order


def _starts(toolkit: Toolkit, target: int) -> Iterator[list[int]]:
    """The likeliest first, since a tight budget gets no further."""
    instance, rivals = toolkit.instance, np.array(toolkit.rivals(target), dtype=np.int64)
    x, n, constraint = instance.x, instance.n, instance.constraint

    def sorted_by(key: ArrayLike) -> list[int]:
        return [*rivals[np.argsort(np.asarray(key)[rivals], kind="stable")].tolist(), target]

    is_blamed = toolkit.keep is not None and toolkit.table(target) is None
    if is_blamed and (blame := toolkit.greedy_games(target, _BLAME_GAMES).blame()) is not None:
        yield sorted_by(-blame / np.maximum(x, 1e-300))
    yield sorted_by(range(n))
    yield [target, *rivals.tolist()]
    yield sorted([target, *rivals.tolist()])
    load = constraint.load_with(constraint.empty_load(), target)
    yield sorted_by(
        [
            load is not None and e != target and constraint.load_with(load, e) is not None
            for e in range(n)
        ]
    )
    sizes = np.zeros(n)
    for row in constraint.linear_rows() or ():
        if row.weights:
            sizes[row.members] += [weight / max(row.capacity, 1) for weight in row.weights]
    yield from map(sorted_by, (-x, x, -sizes, sizes, -np.arange(n)))
    rng = toolkit.rng("starts", target)
    for _ in range(_RANDOM_STARTS):
        yield sorted_by(rng.random(n))


def _places(rest: list[int], element: int, target: int, rng: np.random.Generator) -> set[int]:
    """Where to try an element: everywhere in a short order, else the ends and a few others."""
    if element == target:
        return set(np.linspace(0, len(rest), 12).round().astype(int).tolist())
    cut = rest.index(target)
    return set(range(cut + 2)) if cut < 8 else {0, cut, cut + 1, int(rng.integers(cut))}
