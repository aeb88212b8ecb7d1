"""Dynamic programming over the steps that remain and the scheme's state.

Let V(S, s) be the target's value when the steps S can still come and the scheme is in state s. An
adversary that knows the state either sends the target now, or sends a step e of S:

    V(S, s) = min( stop[s], min over e of E[V(S - e, the state after e)] ).

In a random order, each of those |S| + 1 arrivals is equally likely to be next, and the mean takes
the place of the minimum.

Twins form a group, of which only the number that remain matters. A subset is numbered by reading
those counts as the digits of a mixed-radix number, so it comes after all of its own subsets.
"""

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._compile import inline, plain_while_small
from ocrs_arena._engine.tables.passes import Successors

# A step has at least the outcomes idle, rejected and accepted.
_MIN_OUTCOMES = 3


@plain_while_small(lambda values, weights, *_: values.size + len(values) * weights.size)
def fill_subsets(
    values: Probabilities,
    weights: Probabilities,
    after: Successors,
    stop: Probabilities,
    sizes: Indices,
    average: bool,
) -> None:
    """Fill in `values[subset, state]`, given its row 0 for the empty subset.

    `weights` and `after` have the axes [group, live state, outcome], and `sizes` counts the steps
    of each group. With `average`, the order is random.
    """
    live = after.shape[1]
    remaining = np.zeros(len(sizes), dtype=np.int64)  # the digits of `subset`
    subset_size = 0
    for subset in range(1, len(values)):
        subset_size += _count_up(remaining, sizes)
        for state in range(len(stop)):
            values[subset, state] = stop[state]
        digit_value = 1
        for group in range(len(sizes)):
            if remaining[group] > 0:
                rest = subset - digit_value
                for state in range(live):
                    value = 0.0
                    # Two loops, since the compiler unrolls the one of fixed length.
                    for outcome in range(_MIN_OUTCOMES):
                        onward = values[rest, after[group, state, outcome]]
                        value += weights[group, state, outcome] * onward
                    for outcome in range(_MIN_OUTCOMES, after.shape[2]):
                        onward = values[rest, after[group, state, outcome]]
                        value += weights[group, state, outcome] * onward
                    if average:
                        values[subset, state] += remaining[group] * value
                    else:
                        values[subset, state] = min(values[subset, state], value)
            digit_value *= sizes[group] + 1
        if average:
            for state in range(live):
                values[subset, state] /= subset_size + 1


@inline
def _count_up(digits: Indices, largest: Indices) -> int:
    """Add 1 to a mixed-radix number, lowest digit first. Returns the change in its digit sum."""
    change = 1
    place = 0
    while digits[place] == largest[place]:
        change -= digits[place]
        digits[place] = 0
        place += 1
    digits[place] += 1
    return change
