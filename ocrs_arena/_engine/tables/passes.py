"""Following a fixed order of steps through a scheme's table: exactly, or in sampled games.

The state is a Markov chain in which the order picks the transition matrix of each step. So one
pass along the order gives every element's value: its mean chance under the law of the state at the
moment it arrives.

The arrays are those of `Table`, and `members[step, place]` lists a step's elements, padded with -1.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._compile import kernel, plain_while_small

Successors = NDArray[np.int32]


@plain_while_small(lambda _, after, opening, steps: len(steps) * len(opening) * after.shape[2])
def law_after(
    weights: Probabilities, after: Successors, opening: Probabilities, steps: Indices
) -> Probabilities:
    """The law of the state once `steps` have arrived, if it was `opening` before them.

    A state that has no row in `after` never changes.
    """
    law = opening.copy()
    next_law = np.empty_like(opening)
    for step in steps:
        for state in range(len(law)):
            next_law[state] = law[state] if state >= len(after) else 0.0
        for state in range(len(after)):
            if law[state] > 0:
                for outcome in range(after.shape[2]):
                    successor = after[state, step, outcome]
                    next_law[successor] += law[state] * weights[state, step, outcome]
        law, next_law = next_law, law
    return law


@kernel
def fill_values(
    weights: Probabilities,
    after: Successors,
    chance: Probabilities,
    members: Indices,
    law: Probabilities,
    steps: Indices,
    values: Probabilities,
) -> None:
    """Fill in `values[element]` for the members of `steps`, starting from the state's `law`."""
    for position in range(len(steps)):
        for element in members[steps[position]]:
            if element >= 0:
                values[element] = 0.0
                for state in range(len(law)):
                    if not np.isnan(chance[state, element]):
                        values[element] += law[state] * chance[state, element]
        law = law_after(weights, after, law, steps[position : position + 1])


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
    """For each element, the number of sampled games in which it would be accepted if active.

    Trial t begins in `starts[t]`, and has the realization `codes[t, step]` and `coins[t, element]`.
    `orders` has one row of steps for all the trials, or a row for each.
    """
    wins = np.zeros(codes.shape[1], dtype=np.int64)
    for trial in range(len(starts)):
        # Unsigned indices spare every access a test for a negative one.
        state = np.uint64(starts[trial])
        order = np.uint64(trial if len(orders) > 1 else 0)
        for position in range(orders.shape[1]):
            step = np.uint64(orders[order, position])
            # The outcome is the code, plus 1 if the active member is accepted. Flags are added as
            # numbers here, since a branch on a coin is mispredicted, which is measurably slower.
            code = codes[trial, step]
            is_won = coins[trial, step] < chance[state, step]
            wins[step] += is_won
            outcome = code + (code == 1) * is_won
            for place in range(1, members.shape[1]):  # the rest of a batch
                element = members[step, place]
                if element >= 0:
                    is_won = coins[trial, element] < chance[state, element]
                    wins[element] += is_won
                    outcome += (code == 2 * place + 1) * is_won
            state = np.uint64(after[state, step, np.uint64(outcome)])
    return wins
