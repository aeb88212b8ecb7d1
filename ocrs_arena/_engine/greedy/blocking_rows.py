"""The search for a feasible set that blocks the target in one linear row.

Such a set leaves the row less spare capacity than the target's weight. To find one is a subset-sum
problem, which is solved by branch and bound. The row's present elements form a *pool*, heaviest
first. Each is accepted if it fits, and left out on backtracking. A branch ends when even all the
rest of the pool would not fill the row enough.

The searches answer as `blocking_memory.py` says.
"""

import numpy as np

from ocrs_arena import _prices as prices
from ocrs_arena._arrays import Flags, Indices
from ocrs_arena._compile import inline, kernel, leaf
from ocrs_arena._engine.greedy.blocking_memory import LIMIT, NONE, TAKEN, UNSURE, BlockingMemory
from ocrs_arena._engine.greedy.feasibility import (
    ROW,
    WEIGHT,
    WHOLE_FAMILY,
    FeasibilityOracle,
    add,
    clear,
    fits,
)
from ocrs_arena._engine.rules.steps import NOBODY

# A shorter sort is not charged: it costs no more than the pass that finds its elements.
_MAX_FREE_SORT = 64
# An answer that says "blocked", where nobody reads the set.
_BLOCKED = 0


@leaf
def fill_pool(
    oracle: FeasibilityOracle, memory: BlockingMemory, rivals: Indices, size: int, row: int
) -> int:
    """Sort those of `rivals[:size]` that are in the row into the pool. Returns their number."""
    count = 0
    for position in range(size):
        element = rivals[position]
        for entry in range(oracle.entry_starts[element], oracle.entry_starts[element + 1]):
            if oracle.entries[entry, ROW] == row:
                weight = oracle.entries[entry, WEIGHT]
                place = count
                while place > 0 and memory.weight[place - 1] < weight:
                    memory.pool[place] = memory.pool[place - 1]
                    memory.weight[place] = memory.weight[place - 1]
                    place -= 1
                memory.pool[place] = element
                memory.weight[place] = weight
                count += 1
    _sum_from_each_place(memory.weight, count, memory.weight_from)
    memory.steps[TAKEN] += size
    if count > _MAX_FREE_SORT:
        memory.steps[TAKEN] += count * count // prices.INSERTION_SORT_SQUARES
    return count


@leaf
def block_in_row(
    oracle: FeasibilityOracle, memory: BlockingMemory, count: int, row: int, target_weight: int
) -> int:
    """Search the `count` elements of the pool for a feasible set that blocks this weight."""
    # If the row is the whole family, elements of equal weight are interchangeable.
    is_only_limit = len(oracle.spare) == 1 and len(oracle.ends) + len(oracle.arc_starts) == 0
    size = 0  # of the accepted set, which is in `memory.found`
    place = 0  # of the next element to decide on
    while oracle.spare[row] >= target_weight and memory.steps[TAKEN] <= memory.steps[LIMIT]:
        memory.steps[TAKEN] += 1
        can_still_block = oracle.spare[row] - memory.weight_from[place] < target_weight
        if can_still_block:
            if fits(oracle, memory.pool[place], WHOLE_FAMILY):
                add(oracle, memory.pool[place], WHOLE_FAMILY)
                memory.found[size] = memory.pool[place]
                memory.found_places[size] = place
                size += 1
            place += 1
            continue
        if size == 0:
            return NONE
        # Leave out the last accepted element. The oracle cannot undo, so it starts afresh.
        clear(oracle, memory.found, size)
        size -= 1
        for position in range(size):
            add(oracle, memory.found[position], WHOLE_FAMILY)
        memory.steps[TAKEN] += size
        place = memory.found_places[size] + 1
        while is_only_limit and place < count and memory.weight[place] == memory.weight[place - 1]:
            place += 1
    is_blocked = oracle.spare[row] < target_weight
    clear(oracle, memory.found, size)
    return size if is_blocked else UNSURE


@kernel
def fit_in_knapsack(
    oracle: FeasibilityOracle,
    memory: BlockingMemory,
    weights: Indices,
    heaviest_first: Indices,
    present: Flags,
    max_steps: int,
    fit: Flags,
    unsure: Flags,
) -> None:
    """`fit_despite_blocking` for a family of one row, where all targets share their searches.

    Packing the present items greedily, heaviest first, leaves a gap. That packing blocks each item
    outside it that is heavier than the gap. It blocks an item inside it too, if the lightest one
    that was left out can take its place. Only the lightest items then need a search.
    """
    n = present.shape[1]
    capacity = oracle.spare[0]
    items = np.empty(n, dtype=np.int64)
    is_packed = np.zeros(n, dtype=np.bool_)
    for game in range(len(present)):
        size, gap, lightest_left_out = _pack_greedily(
            weights, heaviest_first, present, game, capacity, items, is_packed
        )
        memory.steps[TAKEN] += size
        if lightest_left_out == 0:  # all the present items fit together
            for item in range(n):
                fit[game, item] = present[game, item] or weights[item] <= gap
            continue
        # The absent items all have the same rivals. A set that blocks one blocks the lighter ones
        # down to its gap, and once a search finds no set, its answer holds for all lighter ones.
        least_gap = gap
        absent_answer = _BLOCKED
        for item in heaviest_first:
            weight = weights[item]
            if weight == 0:
                answer = NONE
            elif present[game, item]:
                answer = _BLOCKED
                if is_packed[item] and lightest_left_out > gap + weight:
                    count = _fill_pool_without(memory, weights, items, size, item)
                    memory.steps[LIMIT] = memory.steps[TAKEN] + max_steps
                    answer = block_in_row(oracle, memory, count, 0, weight)
            else:
                if weight <= least_gap and absent_answer >= 0:
                    count = _fill_pool_without(memory, weights, items, size, NOBODY)
                    memory.steps[LIMIT] = memory.steps[TAKEN] + max_steps
                    absent_answer = block_in_row(oracle, memory, count, 0, weight)
                    least_gap = capacity
                    for position in range(absent_answer):
                        least_gap -= weights[memory.found[position]]
                answer = absent_answer
            fit[game, item] = answer < 0
            unsure[game, item] = answer == UNSURE


@inline
def _pack_greedily(
    weights: Indices,
    heaviest_first: Indices,
    present: Flags,
    game: int,
    capacity: int,
    items: Indices,
    is_packed: Flags,
) -> tuple[int, int, int]:
    """List a game's present items of positive weight in `items`, and pack each that fits.

    Returns their number, the gap that is left, and the least weight left out, or 0 if none is.
    """
    size = 0
    gap = capacity
    lightest_left_out = 0
    for item in heaviest_first:
        if present[game, item] and weights[item] > 0:
            items[size] = item
            size += 1
            is_packed[item] = weights[item] <= gap
            if is_packed[item]:
                gap -= weights[item]
            else:
                lightest_left_out = weights[item]
    return size, gap, lightest_left_out


@leaf
def _fill_pool_without(
    memory: BlockingMemory, weights: Indices, items: Indices, size: int, left_out: int
) -> int:
    """Put the sorted `items[:size]` in the pool, but for one. Returns their number."""
    count = 0
    for position in range(size):
        if items[position] != left_out:
            memory.pool[count] = items[position]
            memory.weight[count] = weights[items[position]]
            count += 1
    _sum_from_each_place(memory.weight, count, memory.weight_from)
    memory.steps[TAKEN] += size
    return count


@inline
def _sum_from_each_place(weights: Indices, count: int, sums: Indices) -> None:
    sums[count] = 0
    for place in range(count - 1, -1, -1):
        sums[place] = sums[place + 1] + weights[place]
