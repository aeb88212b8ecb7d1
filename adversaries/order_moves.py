"""Improving one fixed order: move an element to another place, and keep the move if it hurts.

Which moves are tried depends on what it takes to value an order:

- With a table, two passes value all the places of an element at once. See `table_moves.py`.
- Without one, each order is valued by itself. So sweeps over the elements try a few places each.
- A known-order scheme plans anew for each order, so even the elements after the target matter.
  With no telling which places are promising, the moves are random.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ocrs_arena import Toolkit

from .table_moves import LEAST_DROP, improved_on_table

# A known-order scheme's plan may come from a solver, whose errors are larger than rounding's.
_LEAST_PLANNED_DROP = 1e-9
# Random moves stop after so many failures in a row, times n^2, which is about the number of moves.
_FAILURES_PER_MOVE = 2
# The target's place matters most, so a sweep tries it at so many evenly spaced ones.
_TARGET_PLACES = 12
# With fewer rivals than this before the target, it is cheap to try a rival at all places there.
_FEW_RIVALS = 8


class Incumbent:
    """The order with the lowest value so far, which a search tries to beat by over `least_drop`."""

    def __init__(
        self,
        order: list[int],
        value_of: Callable[[list[int]], float],
        least_drop: float = LEAST_DROP,
    ) -> None:
        self.order = order
        self._value = value_of(order)
        self._value_of = value_of
        self._least_drop = least_drop

    def challenge(self, order: list[int]) -> bool:
        """Value this order, and let it take over if it is lower. Returns whether it did."""
        value = self._value_of(order)
        is_lower = value < self._value - self._least_drop
        if is_lower:
            self.order = order
            self._value = value
        return is_lower


def improved(toolkit: Toolkit, order: list[int], target: int, work: float) -> list[int]:
    """An order of the target and its rivals that is at least as bad for the target as this one."""
    if toolkit.knows_order:
        return improved_at_random(toolkit, order, partial(toolkit.value, target=target), work)
    if (table := toolkit.table(target)) is not None:
        return improved_on_table(toolkit, table, order, work)
    return _improved_by_sweeps(toolkit, order, target, work)


def lowest_order(toolkit: Toolkit, orders: list[list[int]], target: int) -> list[int]:
    """The first of these orders that gives the target its lowest value."""
    return min(orders, key=partial(toolkit.value, target=target))


def improved_at_random(
    toolkit: Toolkit, order: list[int], value_of: Callable[[list[int]], float], work: float
) -> list[int]:
    """Lower `value_of` by moving random elements: to the end about half the time, else anywhere."""
    rng = toolkit.rng("moves", None)
    size = len(order)
    incumbent = Incumbent(order, value_of, _LEAST_PLANNED_DROP)
    limit = toolkit.spent + work
    failures = 0
    while toolkit.spent < limit and failures < _FAILURES_PER_MOVE * size * size:
        moved = list(incumbent.order)
        element = moved.pop(int(rng.integers(size)))
        moved.insert(int(rng.integers(2 * size)), element)  # a place past the end is the end
        failures = 0 if incumbent.challenge(moved) else failures + 1
    return incumbent.order


def _improved_by_sweeps(toolkit: Toolkit, order: list[int], target: int, work: float) -> list[int]:
    """Try to move the target, and then each element in a random turn, until a sweep moves none."""
    limit = toolkit.spent + work
    incumbent = Incumbent(order, partial(toolkit.value, target=target))
    rng = toolkit.rng("moves", target)
    has_moved = True
    while has_moved:
        has_moved = False
        for element in [target, *rng.permutation(incumbent.order).tolist()]:
            rest = [other for other in incumbent.order if other != element]
            old_place = incumbent.order.index(element)
            for place in _places_to_try(rest, element, target, rng) - {old_place}:
                if toolkit.spent > limit:
                    return incumbent.order
                if incumbent.challenge([*rest[:place], element, *rest[place:]]):
                    has_moved = True
    return incumbent.order


def _places_to_try(
    rest: list[int], element: int, target: int, rng: np.random.Generator
) -> set[int]:
    """Where a sweep puts an element back into the rest of the order.

    For a rival, all places after the target are alike, so only the first of them is tried.
    """
    if element == target:
        return set(np.linspace(0, len(rest), _TARGET_PLACES).round().astype(int).tolist())
    target_place = rest.index(target)
    if target_place < _FEW_RIVALS:
        return set(range(target_place + 2))
    return {0, target_place, target_place + 1, int(rng.integers(target_place))}
