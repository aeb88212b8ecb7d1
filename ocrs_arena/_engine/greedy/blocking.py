"""The almighty adversary against a greedy scheme on a built-in constraint.

It wins just when some feasible set of present elements leaves no room for the target, since it
can send that set first. Such a set blocks the target in one row or in one matroid member.
"""

from typing import NamedTuple

import numpy as np

from ocrs_arena._arrays import Flags, Indices
from ocrs_arena._compile import kernel, leaf
from ocrs_arena._engine.greedy.feasibility import (
    EVERY_MEMBER,
    Feasibility,
    add,
    clear,
    fits,
    use_arcs,
)

NONE, UNSURE = -1, -2
# Sorting by insertion moves count^2 / 4 elements, and about 16 such moves cost one search step.
_SQUARES_PER_STEP = 64
# A shorter sort costs no more than the pass that finds its elements.
_SHORT_SORT = 64


class Workspace(NamedTuple):
    found: Indices  # the blocking set
    pool: Indices
    weight: Indices
    heavier: Indices
    path: Indices
    added: Indices
    conflict: Indices
    banned: Flags
    stack: Indices
    steps: Indices  # [used in all, the limit for the present search]


def workspace(n: int) -> Workspace:
    found, pool, weight, heavier, path, added, conflict = np.zeros((7, n + 1), dtype=np.int64)
    banned, stack = np.zeros(n, dtype=np.bool_), np.zeros(32 * n + 64, dtype=np.int64)
    steps = np.zeros(2, dtype=np.int64)
    return Workspace(found, pool, weight, heavier, path, added, conflict, banned, stack, steps)


@leaf
def _heaviest_first(
    test: Feasibility, work: Workspace, others: Indices, size: int, row: int
) -> int:
    """Put the elements of `row` in the pool, with their weights and the weight from each on."""
    count = 0
    for position in range(size):
        element = others[position]
        for entry in range(test.column_starts[element], test.column_starts[element + 1]):
            if test.column[entry, 0] == row:
                weight, place = test.column[entry, 1], count
                while place > 0 and work.weight[place - 1] < weight:
                    work.pool[place] = work.pool[place - 1]
                    work.weight[place] = work.weight[place - 1]
                    place -= 1
                work.pool[place], work.weight[place] = element, weight
                count += 1
    work.heavier[count] = 0
    for place in range(count - 1, -1, -1):
        work.heavier[place] = work.heavier[place + 1] + work.weight[place]
    work.steps[0] += size
    if count > _SHORT_SORT:
        work.steps[0] += count * count // _SQUARES_PER_STEP
    return count


@leaf
def _fill_row(test: Feasibility, work: Workspace, count: int, row: int, needed: int) -> int:
    """Search the pool's feasible subsets for one that leaves the row less room than `needed`."""
    is_alone = len(test.room) == 1 and len(test.ends) + len(test.arc_starts) == 0
    depth = place = 0
    while test.room[row] >= needed and work.steps[0] <= work.steps[1]:
        work.steps[0] += 1
        if test.room[row] - work.heavier[place] < needed:
            if fits(test, work.pool[place], EVERY_MEMBER):
                add(test, work.pool[place], EVERY_MEMBER)
                work.path[depth], work.found[depth] = place, work.pool[place]
                depth += 1
            place += 1
            continue
        if depth == 0:
            return NONE
        clear(test, work.found, depth)
        depth -= 1
        for position in range(depth):
            add(test, work.found[position], EVERY_MEMBER)
        work.steps[0] += depth
        place = work.path[depth] + 1
        while is_alone and place < count and work.weight[place] == work.weight[place - 1]:
            place += 1
    is_blocked = test.room[row] < needed
    clear(test, work.found, depth)
    return depth if is_blocked else UNSURE


@leaf
def _core(
    test: Feasibility, work: Workspace, among: Indices, size: int, victim: int, member: int,
    core: Indices,
) -> int:  # fmt: skip
    """A minimal subset of the unbanned `among` that blocks `victim` in `member`, or NONE.

    The element whose arrival first blocks the victim belongs to it; that one goes first next time.
    """
    known = 0
    while True:
        for position in range(known):
            add(test, core[position], member)
            work.added[position] = core[position]
        count, last = known, -1
        is_blocked = not fits(test, victim, member)
        while not is_blocked and last + 1 < size:
            last += 1
            if not work.banned[among[last]] and fits(test, among[last], member):
                add(test, among[last], member)
                work.added[count] = among[last]
                count += 1
                is_blocked = not fits(test, victim, member)
        clear(test, work.added, count)
        work.steps[0] += 3 * (count + 1) + last
        if not is_blocked:
            return NONE
        if last < 0:
            return known
        core[known], size = among[last], last
        known += 1


@leaf
def _close_circuit(
    test: Feasibility, work: Workspace, others: Indices, size: int, target: int, member: int
) -> int:
    """Find a circuit through the target. If another member forbids it, ban each culprit in turn.

    The stack holds, for each conflict, its elements still to be banned above an end mark.
    """
    top, answer = 0, NONE
    while answer == NONE:
        length = _core(test, work, others, size, target, member, work.found)
        if length != NONE:
            count = 0
            while count < length and fits(test, work.found[count], EVERY_MEMBER):
                add(test, work.found[count], EVERY_MEMBER)
                count += 1
            clear(test, work.found, count)
            if count == length:
                answer = length
                break
            misfit = work.found[count]
            culprits = _core(test, work, work.found, count, misfit, EVERY_MEMBER, work.conflict)
            if top + culprits + 2 > len(work.stack):
                answer = UNSURE
                break
            work.stack[top] = -1
            for position in range(culprits):
                work.stack[top + 1 + position] = work.conflict[position]
            top += culprits + 2
            work.stack[top - 1] = misfit
        else:
            while top > 0:
                top -= 1
                work.banned[work.stack[top]] = False
                if work.stack[top - 1] >= 0:
                    break
                top -= 1
            if top == 0:
                break
        work.banned[work.stack[top - 1]] = True
        if work.steps[0] > work.steps[1]:
            answer = UNSURE
    for position in range(size):
        work.banned[others[position]] = False
    return answer


@leaf
def _blocking_set(
    test: Feasibility, work: Workspace, others: Indices, size: int, target: int, most_steps: int
) -> int:
    """The size of a blocking set, which is left in `work.found`, or NONE or UNSURE."""
    answer = NONE
    for entry in range(test.column_starts[target], test.column_starts[target + 1]):
        row = test.column[entry, 0]
        count = _heaviest_first(test, work, others, size, row)
        work.steps[1] = work.steps[0] + most_steps
        length = _fill_row(test, work, count, row, test.column[entry, 1])
        if length >= 0:
            return length
        answer = min(answer, length)
    for member in range(len(test.ends) + len(test.arc_starts)):
        work.steps[1] = work.steps[0] + most_steps
        length = _close_circuit(test, work, others, size, target, member)
        if length >= 0:
            return length
        answer = min(answer, length)
    return answer


@kernel
def fit_despite_blocking(
    test: Feasibility, work: Workspace, kept: Flags, present: Flags, targets: Indices,
    most_steps: int, fit: Flags, unsure: Flags, blame: Indices,
) -> int:  # fmt: skip
    """Fills `fit` and `unsure`, and counts in `blame` how often each element helped to block.

    Returns the answer of the last search, whose set is still in `work.found`.
    """
    n, length = present.shape[1], NONE
    members, others = np.empty(n, dtype=np.int64), np.empty(n, dtype=np.int64)
    for trial in range(len(present)):
        use_arcs(test, kept, trial)
        count = 0
        for element in range(n):
            if present[trial, element]:
                members[count] = element
                count += 1
        for target in targets:
            size = 0
            for position in range(count):
                if members[position] != target:
                    others[size] = members[position]
                    size += 1
            length = _blocking_set(test, work, others, size, target, most_steps)
            fit[trial, target], unsure[trial, target] = length < 0, length == UNSURE
            for position in range(length):
                blame[work.found[position]] += 1
            work.steps[0] += 2
    return length


@leaf
def _pool_without(
    work: Workspace, weights: Indices, members: Indices, size: int, left_out: int
) -> int:
    """Put the sorted `members` in the pool, but for one. Returns their number."""
    count = 0
    for position in range(size):
        if members[position] != left_out:
            work.pool[count], work.weight[count] = members[position], weights[members[position]]
            count += 1
    work.heavier[count] = 0
    for place in range(count - 1, -1, -1):
        work.heavier[place] = work.heavier[place + 1] + work.weight[place]
    work.steps[0] += size
    return count


@kernel
def fit_in_knapsack(
    test: Feasibility, work: Workspace, weights: Indices, by_weight: Indices, present: Flags,
    most_steps: int, fit: Flags, unsure: Flags,
) -> None:  # fmt: skip
    """`fit_despite_blocking` for one row and all elements, which share most of their searches.

    Packing the present items greedily, heaviest first, leaves a gap. That packing blocks each item
    outside it that is heavier than the gap. It blocks an item inside it too, if the lightest one
    that was left out can take its place. Only the lightest items then need a search.
    """
    n, capacity = present.shape[1], test.room[0]
    members, is_packed = np.empty(n, dtype=np.int64), np.zeros(n, dtype=np.bool_)
    for trial in range(len(present)):
        size, gap, lightest_out = 0, capacity, 0
        for item in by_weight:
            if present[trial, item] and weights[item] > 0:
                members[size], is_packed[item] = item, weights[item] <= gap
                size += 1
                if is_packed[item]:
                    gap -= weights[item]
                else:
                    lightest_out = weights[item]
        work.steps[0] += size
        if lightest_out == 0:
            for item in range(n):
                fit[trial, item] = present[trial, item] or weights[item] <= gap
            continue
        # For the absent items: the least gap so far, and whether the search for a lesser failed.
        least_gap, verdict = gap, 0
        for item in by_weight:
            weight = weights[item]
            if weight == 0:
                answer = NONE
            elif present[trial, item]:
                answer = 0
                if is_packed[item] and lightest_out > gap + weight:
                    count = _pool_without(work, weights, members, size, item)
                    work.steps[1] = work.steps[0] + most_steps
                    answer = _fill_row(test, work, count, 0, weight)
            else:
                if weight <= least_gap and verdict >= 0:
                    count = _pool_without(work, weights, members, size, -1)
                    work.steps[1] = work.steps[0] + most_steps
                    verdict = _fill_row(test, work, count, 0, weight)
                    least_gap = capacity
                    for position in range(verdict):
                        least_gap -= weights[work.found[position]]
                answer = verdict
            fit[trial, item], unsure[trial, item] = answer < 0, answer == UNSURE
