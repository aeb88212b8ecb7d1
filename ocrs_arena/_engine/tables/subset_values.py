"""Dynamic programming over (remaining elements, state), for an adversary that knows the state."""

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._compile import plain_while_small
from ocrs_arena._engine.tables.passes import Successors


@plain_while_small(lambda values, weights, *_: values.size + len(values) * weights.size)
def fill_subsets(
    values: Probabilities,
    weights: Probabilities,
    after: Successors,
    stop: Probabilities,
    sizes: Indices,
    average: bool,
) -> None:
    left, remaining = np.zeros(len(sizes), dtype=np.int64), 0
    live = after.shape[1]
    for subset in range(1, len(values)):
        digit = 0
        while left[digit] == sizes[digit]:
            remaining -= left[digit]
            left[digit] = 0
            digit += 1
        left[digit] += 1
        remaining += 1
        for state in range(len(stop)):
            values[subset, state] = stop[state]
        stride = 1
        for group in range(len(sizes)):
            if left[group]:
                smaller = subset - stride
                for state in range(live):
                    value = 0.0
                    # Every step has these three, and a loop of fixed length is unrolled.
                    for outcome in range(3):
                        onward = values[smaller, after[group, state, outcome]]
                        value += weights[group, state, outcome] * onward
                    for outcome in range(3, after.shape[2]):
                        onward = values[smaller, after[group, state, outcome]]
                        value += weights[group, state, outcome] * onward
                    if average:
                        values[subset, state] += left[group] * value
                    else:
                        values[subset, state] = min(values[subset, state], value)
            stride *= sizes[group] + 1
        if average:
            for state in range(live):
                values[subset, state] /= remaining + 1
