"""Local search for the worst fixed order against a scheme with a table.

Take one rival out of the order. A backward pass then gives the target's value from every state at
every place, and a forward pass gives the law of the state at every place. The value of putting the
rival back at a place is that law, advanced by the rival, times those values. So two passes value
all its places at once. The target needs only the forward pass. Each element in turn goes to its
best place, until none moves.

In the kernels, `weights` and `after` are by [element, state, outcome]. An order is an array of the
rivals and the number `cut` of them that come before the target.
"""

from typing import Any

import numpy as np

from ocrs_arena import Probabilities, TargetTable, Toolkit, kernel

from . import _prices

# A move must lower the value by more than rounding could, or the search might never end.
LEAST_DROP = 1e-12
_AFTER_TARGET = -1  # as a rival's place


def improved_on_table(
    toolkit: Toolkit, table: TargetTable, order: list[int], work: float
) -> list[int]:
    """The order after local search: one that no single move improves, if the work lasts."""
    rivals = np.array([element for element in order if element != table.target], dtype=np.int64)
    weights = table.weights.swapaxes(0, 1).copy()
    after = table.after.swapaxes(0, 1).copy()
    cut = order.index(table.target)
    most_cells = work / _prices.TABLE_MOVE_CELL
    cut, cells = _improve(weights, after, table.stop, table.opening, rivals, cut, most_cells)
    toolkit.spend(_prices.TABLE_MOVE_CELL * cells)
    return [*rivals[:cut].tolist(), table.target, *rivals[cut:].tolist()]


@kernel
def _improve(
    weights: Probabilities, after: Any, stop: Probabilities, opening: Probabilities,
    order: Any, cut: int, most_cells: float,
) -> tuple[int, float]:  # fmt: skip
    """Improve `order` in place. Returns the new `cut`, and the states times places passed."""
    size = len(order)
    rivals = np.sort(order)
    values = np.empty((size + 1, len(stop)))  # scratch space, like `laws`
    laws = np.empty((3, len(stop)))
    cells = 0.0
    turns_without_move = 0
    turn = size  # the target's; the rivals have the turns before it
    while turns_without_move <= size and cells < most_cells:
        if turn == size:
            place = cut
            best_place = cut = _best_cut(weights, after, stop, opening, order, cut, laws)
            cells += (size + 1) * len(stop)
        else:
            rival = rivals[turn]
            place = _move_to_end(order, rival)
            if place < cut:
                cut -= 1
            else:
                place = _AFTER_TARGET
            best_place = _best_place(
                weights, after, stop, opening, order[:cut], rival, place, values, laws
            )
            cells += (cut + 1) * len(stop)
            if best_place != _AFTER_TARGET:
                _move_last_to(order, best_place)
                cut += 1
        turns_without_move = turns_without_move + 1 if best_place == place else 0
        turn = (turn + 1) % (size + 1)
    return cut, cells


@kernel
def _best_cut(
    weights: Probabilities, after: Any, stop: Probabilities, opening: Probabilities,
    order: Any, old_cut: int, laws: Probabilities,
) -> int:  # fmt: skip
    """After how many of these rivals the target fares worst. A near tie goes to `old_cut`."""
    best_cut = old_cut
    lowest = np.inf
    laws[0] = opening
    for cut in range(len(order) + 1):
        law = laws[cut % 2]
        value = _mean(law, stop)
        if cut == old_cut:
            value -= LEAST_DROP
        if value < lowest:
            best_cut = cut
            lowest = value
        if cut < len(order):
            _step_forward(weights[order[cut]], after[order[cut]], law, laws[1 - cut % 2])
    return best_cut


@kernel
def _best_place(
    weights: Probabilities, after: Any, stop: Probabilities, opening: Probabilities,
    others: Any, rival: int, old_place: int, values: Probabilities, laws: Probabilities,
) -> int:  # fmt: skip
    """Where a rival hurts most: among the `others` that precede the target, or `_AFTER_TARGET`.

    A near tie goes to `old_place`.
    """
    values[len(others)] = stop
    for place in range(len(others) - 1, -1, -1):
        other = others[place]
        _step_back(weights[other], after[other], values[place + 1], values[place])
    best_place = _AFTER_TARGET
    lowest = _mean(opening, values[0])
    if old_place == _AFTER_TARGET:
        lowest -= LEAST_DROP
    laws[0] = opening
    with_rival = laws[2]
    for place in range(len(others) + 1):
        law = laws[place % 2]
        _step_forward(weights[rival], after[rival], law, with_rival)
        value = _mean(with_rival, values[place])
        if place == old_place:
            value -= LEAST_DROP
        if value < lowest:
            best_place = place
            lowest = value
        if place < len(others):
            _step_forward(weights[others[place]], after[others[place]], law, laws[1 - place % 2])
    return best_place


@kernel
def _move_to_end(order: Any, element: int) -> int:
    """Move an element to the end of the order, and return the place that it had."""
    old_place = 0
    while order[old_place] != element:
        old_place += 1
    for place in range(old_place, len(order) - 1):
        order[place] = order[place + 1]
    order[-1] = element
    return old_place


@kernel
def _move_last_to(order: Any, new_place: int) -> None:
    element = order[-1]
    for place in range(len(order) - 1, new_place, -1):
        order[place] = order[place - 1]
    order[new_place] = element


@kernel
def _step_forward(
    weights: Probabilities, after: Any, law: Probabilities, next_law: Probabilities
) -> None:
    """Fill in the law after one element's arrival. A state that is not live stays as it is."""
    live, outcomes = after.shape
    for state in range(len(law)):
        next_law[state] = law[state] if state >= live else 0.0
    for state in range(live):
        if law[state] > 0:
            for outcome in range(outcomes):
                next_law[after[state, outcome]] += law[state] * weights[state, outcome]


@kernel
def _step_back(
    weights: Probabilities, after: Any, next_values: Probabilities, values: Probabilities
) -> None:
    """Fill in the target's value from each state before one element's arrival."""
    live, outcomes = after.shape
    for state in range(live):
        value = 0.0
        for outcome in range(outcomes):
            value += weights[state, outcome] * next_values[after[state, outcome]]
        values[state] = value
    for state in range(live, len(values)):
        values[state] = next_values[state]


@kernel
def _mean(law: Probabilities, values: Probabilities) -> float:
    total = 0.0
    for state in range(len(law)):
        total += law[state] * values[state]
    return total
