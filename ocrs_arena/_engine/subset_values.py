"""Dynamic programming over (remaining elements, state), for an adversary that knows the state."""

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._compile import kernel
from ocrs_arena._engine.duel import Duel
from ocrs_arena._engine.tabulate import Successors
from ocrs_arena._engine.work import COMPILED_STEP

MOST_CELLS = 1 << 27


def subset_work(duel: Duel, subsets: int, groups: int) -> float:
    """The work of `subset_values`, or infinity if its array would be too large."""
    if subsets * len(duel.stop) > MOST_CELLS:
        return np.inf
    return subsets * (duel.live + 1) * (groups / 2 + 1) * COMPILED_STEP


def subset_values(
    duel: Duel, groups: Indices, sizes: Indices, at_end: Probabilities, average: bool = False
) -> Probabilities:
    """values[subset, state], when `sizes` of `groups` come in the best order or a random one.

    A subset is the mixed-radix number of the counts that remain. The target may come at any time,
    and `at_end` gives each state's value if it has not come when none remains.
    """
    weights = np.ascontiguousarray(duel.weights[:, groups].transpose(1, 0, 2))
    after = np.ascontiguousarray(np.maximum(duel.after[:, groups], 0).transpose(1, 0, 2))
    values = np.empty((int(np.prod(sizes + 1)), len(duel.stop)))
    values[0] = at_end
    _fill(values, weights, after, duel.stop, sizes, average)
    return values


@kernel
def _fill(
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
                    for outcome in range(3):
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
