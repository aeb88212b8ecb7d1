"""Compiled passes along fixed orders of steps, on a scheme's table."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._compile import kernel

Successors = NDArray[np.int32]


@kernel
def count_wins(
    chance: Probabilities,
    after: Successors,
    members: Indices,
    starts: Indices,
    codes: Any,
    coins: Probabilities,
    orders: Indices,
) -> Indices:
    """How often each element's coin is below its chance. One order, or one for each trial."""
    wins = np.zeros(codes.shape[1], dtype=np.int64)
    for trial in range(len(starts)):
        # Unsigned indices spare every access a test for a negative one.
        state, own = np.uint64(starts[trial]), np.uint64(trial if len(orders) > 1 else 0)
        for position in range(orders.shape[1]):
            step = np.uint64(orders[own, position])
            code, is_below = codes[trial, step], coins[trial, step] < chance[state, step]
            wins[step] += is_below
            outcome = code + (code == 1) * is_below
            for place in range(1, members.shape[1]):
                element = members[step, place]
                if element >= 0:
                    is_below = coins[trial, element] < chance[state, element]
                    wins[element] += is_below
                    outcome += (code == 2 * place + 1) * is_below
            state = np.uint64(after[state, step, np.uint64(outcome)])
    return wins


@kernel
def law_after(
    weights: Probabilities, after: Successors, opening: Probabilities, steps: Indices
) -> Probabilities:
    """The law of the state once these have arrived. States past the rows of `after` stay."""
    law, onward = opening.copy(), np.empty_like(opening)
    for step in steps:
        for state in range(len(law)):
            onward[state] = law[state] if state >= len(after) else 0.0
        for state in range(len(after)):
            if law[state] > 0:
                for outcome in range(after.shape[2]):
                    onward[after[state, step, outcome]] += (
                        law[state] * weights[state, step, outcome]
                    )
        law, onward = onward, law
    return law


@kernel
def fill_values(
    weights: Probabilities, after: Successors, chance: Probabilities, members: Indices,
    law: Probabilities, steps: Indices, values: Probabilities,
) -> None:  # fmt: skip
    """Fills in each element's chance on arrival, as the steps come from the opening `law`."""
    for position in range(len(steps)):
        for element in members[steps[position]]:
            if element >= 0:
                values[element] = 0.0
                for state in range(len(law)):
                    if not np.isnan(chance[state, element]):
                        values[element] += law[state] * chance[state, element]
        law = law_after(weights, after, law, steps[position : position + 1])
