"""Local search on a scheme's table, where two passes value all the places of an element."""

from typing import Any

import numpy as np

from ocrs_arena import Probabilities, TargetTable, Toolkit, kernel

_GAIN = 1e-12
_WORK_PER_CELL = 12


def improved_on_table(
    toolkit: Toolkit, table: TargetTable, order: list[int], work: float
) -> list[int]:
    rivals = np.array([element for element in order if element != table.target], dtype=np.int64)
    weights, after = table.weights.swapaxes(0, 1).copy(), table.after.swapaxes(0, 1).copy()
    cut, cells = _improve(
        weights,
        after,
        table.stop,
        table.opening,
        rivals,
        order.index(table.target),
        work / _WORK_PER_CELL,
    )
    toolkit.spend(_WORK_PER_CELL * cells)
    return [*rivals[:cut].tolist(), table.target, *rivals[cut:].tolist()]


@kernel
def _push(weights: Probabilities, after: Any, law: Probabilities, onward: Probabilities) -> None:
    """One arrival, forwards. States past the rows of `after` stay where they are."""
    for state in range(len(law)):
        onward[state] = law[state] if state >= len(after) else 0.0
    for state in range(len(after)):
        if law[state] > 0:
            for outcome in range(after.shape[1]):
                onward[after[state, outcome]] += law[state] * weights[state, outcome]


@kernel
def _pull(weights: Probabilities, after: Any, onward: Probabilities, values: Probabilities) -> None:
    """One arrival, backwards."""
    for state in range(len(after)):
        value = 0.0
        for outcome in range(after.shape[1]):
            value += weights[state, outcome] * onward[after[state, outcome]]
        values[state] = value
    for state in range(len(after), len(values)):
        values[state] = onward[state]


@kernel
def _mean(law: Probabilities, values: Probabilities) -> float:
    total = 0.0
    for state in range(len(law)):
        total += law[state] * values[state]
    return total


@kernel
def _improve(
    weights: Probabilities, after: Any, stop: Probabilities, opening: Probabilities,
    order: Any, cut: int, most_cells: float,
) -> tuple[int, float]:  # fmt: skip
    """Move each element in turn to its best place, until no move helps.

    `order` is changed in place, and the target comes after `cut` of its elements.
    """
    size, turns = len(order), np.sort(order)
    values, laws = np.empty((size + 1, len(stop))), np.empty((3, len(stop)))
    cells, unhelpful, turn = 0.0, 0, size
    while unhelpful <= size and cells < most_cells:
        is_target, length, place, moving = turn == size, size, cut, -1
        best_place, best = -1, np.inf  # -1: after the target
        if not is_target:
            place, moving = 0, turns[turn]
            while order[place] != moving:
                place += 1
            for position in range(place, size - 1):
                order[position] = order[position + 1]
            place = place if place < cut else -1
            length = cut = cut - (place >= 0)
            values[length] = stop
            for position in range(length - 1, -1, -1):
                element = order[position]
                _pull(weights[element], after[element], values[position + 1], values[position])
            best = _mean(opening, values[0]) - _GAIN * (place < 0)
        laws[0] = opening
        for position in range(length + 1):
            law = laws[position % 2]
            if not is_target:
                _push(weights[moving], after[moving], law, laws[2])
            value = _mean(law, stop) if is_target else _mean(laws[2], values[position])
            value -= _GAIN * (position == place)
            if value < best:
                best_place, best = position, value
            if position < length:
                _push(weights[order[position]], after[order[position]], law, laws[1 - position % 2])
        if is_target:
            cut = best_place
        else:
            new_place = best_place if best_place >= 0 else size - 1
            for position in range(size - 1, new_place, -1):
                order[position] = order[position - 1]
            order[new_place] = moving
            cut += best_place >= 0
        unhelpful = unhelpful + 1 if best_place == place else 0
        turn = (turn + 1) % (size + 1)
        cells += (length + 1) * len(stop)
    return cut, cells
