"""Fixed orders for all targets, where valuing an order takes much work.

The score is that of the worst target alone, so the searches are raced (successive halving). Each
target gets a short local search, and each later round goes on with the half whose values are
lowest. Before that, some *probes* are valued for all targets at once. They give each target a
start, and they show up a scheme that treats all orders alike, against which no search is needed.
"""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from ocrs_arena import Probabilities, Toolkit

from .multi_start import searched_order
from .order_moves import improved, lowest_order

# The shares of the work for the probes, and for all the rounds together. The rest is slack: every
# search finishes the valuation that takes it past its limit.
_PROBING_SHARE, _RACING_SHARE = 1 / 6, 0.25
# Whatever they cost, since fewer say too little about whether the order matters.
_MIN_PROBES = 4
_ROUNDING = 1e-10  # values that differ by less are taken as equal


def raced_orders(toolkit: Toolkit, work: float) -> dict[int, list[int]]:
    """An order for each target, with the longest search for those whose values are lowest."""
    targets = toolkit.targets
    if len(targets) == 1:
        return {targets[0]: searched_order(toolkit, targets[0], work)}
    probes, values = _valued_probes(toolkit, _PROBING_SHARE * work)
    if are_all_alike(values):
        return dict.fromkeys(targets, probes[0])
    halvings = (len(targets) - 1).bit_length()
    round_work = work * (_RACING_SHARE / (halvings + 1))
    orders = {}
    for target, lowest_probe in zip(targets, values.argmin(axis=0), strict=True):
        probe = naming_target(toolkit, probes[lowest_probe], target)
        searched = searched_order(toolkit, target, round_work / len(targets))
        orders[target] = lowest_order(toolkit, [searched, probe], target)
    for _ in range(halvings):
        targets = sorted(targets, key=lambda target: toolkit.value(orders[target], target))
        targets = targets[: (len(targets) + 1) // 2]
        for target in targets:
            orders[target] = improved(toolkit, orders[target], target, round_work / len(targets))
    return orders


def are_all_alike(values: Probabilities) -> bool:
    """Whether, in `values[order, target]`, each target has one value under all the orders."""
    return bool(np.ptp(values, axis=0).max() < _ROUNDING)


def listed_order(toolkit: Toolkit) -> list[int]:
    """All the steps in the instance's own order. A batch is named by one of its members."""
    target = toolkit.targets[0]
    return sorted([*toolkit.rivals(target), target])


def naming_target(toolkit: Toolkit, order: list[int], target: int) -> list[int]:
    """The same order of steps, with the target's batch named by the target."""
    batch = toolkit.instance.batch_of(target)
    return [target if element in batch else element for element in order]


def _valued_probes(toolkit: Toolkit, work: float) -> tuple[list[list[int]], Probabilities]:
    """As many probes as the work allows, and their `values[probe, target]`."""
    steps = listed_order(toolkit)
    by_x = sorted(steps, key=toolkit.instance.x.__getitem__)
    limit = toolkit.spent + work
    probes: list[list[int]] = []
    values = []
    for probe in chain([by_x, by_x[::-1]], _williams_square(steps)):
        if toolkit.spent > limit and len(probes) >= _MIN_PROBES:
            break
        probes.append(probe)
        values.append(toolkit.values(probe))
    return probes, np.array(values)


def _williams_square(steps: list[int]) -> Iterator[list[int]]:
    """Orders in which each step comes first, last, and right after each other one.

    They are the cyclic shifts of 0, -1, 1, -2, 2, ... An odd size also needs their mirror images.
    """
    size = len(steps)
    zigzag = np.array([(place + 1) // 2 * (-1) ** place for place in range(size)])
    for pattern in (zigzag, -zigzag) if size % 2 else (zigzag,):
        for shift in range(size):
            yield np.take(steps, (shift + pattern) % size).tolist()
