"""Compiled passes along fixed orders, on a scheme's table."""

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._compile import kernel, leaf
from ocrs_arena._engine.tabulate import Successors

_GAIN = 1e-12


@kernel
def count_wins(
    chance: Probabilities,
    after: Successors,
    starts: Indices,
    active: Flags,
    coins: Probabilities,
    orders: Indices,
) -> Indices:
    """How often each element's coin is below its chance. One order, or one for each trial."""
    wins = np.zeros(active.shape[1], dtype=np.int64)
    for trial in range(len(starts)):
        # Unsigned indices spare every access a test for a negative one.
        state, own = np.uint64(starts[trial]), np.uint64(trial if len(orders) > 1 else 0)
        for position in range(orders.shape[1]):
            element = np.uint64(orders[own, position])
            is_below = coins[trial, element] < chance[state, element]
            wins[element] += is_below
            outcome = np.uint64(active[trial, element] * (1 + is_below))
            state = np.uint64(after[state, element, outcome])
    return wins


@leaf
def _step(
    weights: Probabilities,
    after: Successors,
    column: int,
    law: Probabilities,
    onward: Probabilities,
) -> None:
    """States past the rows of `after` stay where they are."""
    for state in range(len(law)):
        onward[state] = law[state] if state >= len(after) else 0.0
    for state in range(len(after)):
        if law[state] > 0:
            for outcome in range(3):
                if after[state, column, outcome] >= 0:
                    onward[after[state, column, outcome]] += (
                        law[state] * weights[state, column, outcome]
                    )


@leaf
def _pulled_back(
    weights: Probabilities, after: Successors, column: int, state: int, values: Probabilities
) -> float:
    if state >= len(after):
        return float(values[state])
    value = 0.0
    for outcome in range(3):
        value += weights[state, column, outcome] * values[max(after[state, column, outcome], 0)]
    return value


@kernel
def law_after(
    weights: Probabilities, after: Successors, opening: Probabilities, columns: Indices
) -> Probabilities:
    """The law of the state once these have arrived."""
    law, onward = opening.copy(), np.empty_like(opening)
    for column in columns:
        _step(weights, after, column, law, onward)
        law, onward = onward, law
    return law


@kernel
def improve_order(
    weights: Probabilities,
    after: Successors,
    stop: Probabilities,
    opening: Probabilities,
    order: Indices,
    cut: int,
    most_steps: float,
) -> tuple[int, float]:
    """Move one element at a time to its best place, until no move helps.

    `order` holds a duel's groups and is changed in place; the target comes after `cut` of them.
    One backward and one forward pass value all places of an element. Returns the cut and steps.
    """
    size, states = len(order), len(stop)
    values, laws = np.empty((size + 1, states)), np.empty((2, states))
    steps, unhelpful, moving = 0.0, 0, size
    while unhelpful <= size and steps < most_steps:
        place = 0
        while place < size and order[place] != moving:
            place += 1
        is_target = moving == size
        if is_target:
            length, place = size, cut
        else:
            for position in range(place, size - 1):
                order[position] = order[position + 1]
            place = place if place < cut else -1  # -1: after the target
            length = cut = cut - (place >= 0)
            for state in range(states):
                values[length, state] = stop[state]
            for position in range(length - 1, -1, -1):
                onward = values[position + 1]
                for state in range(states):
                    values[position, state] = _pulled_back(
                        weights, after, order[position], state, onward
                    )
        for state in range(states):
            laws[0, state] = opening[state]
        best_place, best = -1, np.inf
        if not is_target:
            best = (opening * values[0]).sum() - _GAIN * (place < 0)
        for position in range(length + 1):
            law, rest = laws[position % 2], values[position]
            value = -_GAIN * (position == place)
            for state in range(states):
                if law[state] > 0 and is_target:
                    value += law[state] * stop[state]
                elif law[state] > 0:
                    value += law[state] * _pulled_back(weights, after, moving, state, rest)
            if value < best:
                best_place, best = position, value
            if position < length:
                _step(weights, after, order[position], law, laws[1 - position % 2])
        if is_target:
            cut = best_place
        else:
            new_place = best_place if best_place >= 0 else size - 1
            for position in range(size - 1, new_place, -1):
                order[position] = order[position - 1]
            order[new_place] = moving
            cut += best_place >= 0
        unhelpful = unhelpful + 1 if best_place == place else 0
        moving = (moving + 1) % (size + 1)
        steps += 3.0 * (length + 1) * states
    return cut, steps
