"""Compiled games of a greedy scheme. Each fills `fit[trial, target]`: did the target fit?"""

import numpy as np

from ocrs_arena._arrays import Flags, Indices
from ocrs_arena._compile import kernel
from ocrs_arena._constraints.algorithms.span_kernels import gather
from ocrs_arena._engine.greedy.feasibility import (
    EVERY_MEMBER,
    Feasibility,
    add,
    clear,
    fits,
    use_arcs,
)


@kernel
def fit_in_order(
    test: Feasibility, kept: Flags, present: Flags, members: Indices, orders: Indices,
    asked: Flags, fit: Flags,
) -> None:  # fmt: skip
    """One order of steps, or one for each trial. An order may stop short, or be padded with -1."""
    added = np.empty(present.shape[1], dtype=np.int64)
    for trial in range(len(present)):
        use_arcs(test, kept, trial)
        count, own = 0, trial % len(orders)
        for position in range(orders.shape[1]):
            step = element = orders[own, position]
            place, taken = 1, -1
            if step < 0:
                break
            while element >= 0:
                if present[trial, element] or asked[element]:
                    fit[trial, element] = fits(test, element, EVERY_MEMBER)
                    if fit[trial, element] and present[trial, element]:
                        taken = element
                element = members[step, place] if place < members.shape[1] else -1
                place += 1
            if taken >= 0:
                add(test, taken, EVERY_MEMBER)
                added[count] = taken
                count += 1
        clear(test, added, count)


@kernel
def fit_in_rows(
    column_starts: Indices, column: Indices, capacities: Indices, present: Flags, order: Indices,
    fit: Flags,
) -> None:  # fmt: skip
    """`fit_in_order` for linear rows, one order and no batches, with no branch on chance."""
    spare = np.empty_like(capacities)
    for trial in range(len(present)):
        for row in range(len(spare)):
            spare[row] = capacities[row]
        for step in order:
            if step < 0:
                break
            # Unsigned indices spare every access a test for a negative one.
            element = np.uint64(step)
            first, last = column_starts[element], column_starts[np.uint64(step + 1)]
            is_fit = True
            for entry in range(np.uint64(first), np.uint64(last)):
                is_fit &= column[entry, 1] <= spare[np.uint64(column[entry, 0])]
            fit[trial, element] = is_fit
            taken = np.int64(is_fit & present[trial, element])
            for entry in range(np.uint64(first), np.uint64(last)):
                spare[np.uint64(column[entry, 0])] -= taken * column[entry, 1]


@kernel
def fit_last_in_matroid(test: Feasibility, kept: Flags, present: Flags, fit: Flags) -> int:
    """Any matroid: one pass answers for the absent elements, and one more for each accepted one."""
    n = present.shape[1]
    members, added = np.empty(n + 1, dtype=np.int64), np.empty(n, dtype=np.int64)
    steps = 0
    for trial in range(len(present)):
        use_arcs(test, kept, trial)
        size = gather(present, trial, members)
        for left_out in range(-1, size):
            if left_out >= 0 and not fit[trial, members[left_out]]:
                continue
            count = 0
            for position in range(size):
                element = members[position]
                accepted = position != left_out and fits(test, element, EVERY_MEMBER)
                if left_out < 0:
                    fit[trial, element] = accepted
                if accepted:
                    add(test, element, EVERY_MEMBER)
                    added[count] = element
                    count += 1
            if left_out >= 0:
                fit[trial, members[left_out]] = fits(test, members[left_out], EVERY_MEMBER)
            else:
                for element in range(n):
                    if not present[trial, element]:
                        fit[trial, element] = fits(test, element, EVERY_MEMBER)
            clear(test, added, count)
            steps += 3 * size
    return int(steps + n * len(present))
