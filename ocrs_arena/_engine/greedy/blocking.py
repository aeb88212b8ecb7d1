"""The almighty adversary against a greedy scheme, compiled.

It wins just when there is a blocking set: a feasible set of present elements beside which the
target does not fit. It can send that set first, and the scheme accepts all of it. A family is an
intersection of rows and matroids, and the set must block the target in one of them. So each has a
search in turn, in `blocking_rows.py` and `blocking_matroids.py`.
"""

import numpy as np

from ocrs_arena import _prices as prices
from ocrs_arena._arrays import Flags, Indices
from ocrs_arena._compile import kernel, leaf
from ocrs_arena._engine.greedy.blocking_matroids import block_in_matroid
from ocrs_arena._engine.greedy.blocking_memory import LIMIT, NONE, TAKEN, UNSURE, BlockingMemory
from ocrs_arena._engine.greedy.blocking_rows import block_in_row, fill_pool
from ocrs_arena._engine.greedy.feasibility import ROW, WEIGHT, FeasibilityOracle, use_arcs


@kernel
def fit_despite_blocking(
    oracle: FeasibilityOracle,
    memory: BlockingMemory,
    kept_arcs: Flags,
    present: Flags,
    targets: Indices,
    max_steps: int,
    fit: Flags,
    unsure: Flags,
    blame: Indices,
) -> int:
    """Search for a blocking set for each game and target, for up to `max_steps` in each limit.

    Sets `fit[game, target]` where none was found, and `unsure` too where a search was cut short.
    Counts in `blame[element]` the sets that hold the element. Returns the answer of the last
    search, whose set is still in `memory.found`.
    """
    n = present.shape[1]
    present_elements = np.empty(n, dtype=np.int64)
    rivals = np.empty(n, dtype=np.int64)
    answer = NONE
    for game in range(len(present)):
        use_arcs(oracle, kept_arcs, game)
        count = 0
        for element in range(n):
            if present[game, element]:
                present_elements[count] = element
                count += 1
        for target in targets:
            size = 0
            for position in range(count):
                if present_elements[position] != target:
                    rivals[size] = present_elements[position]
                    size += 1
            answer = _find_blocking_set(oracle, memory, rivals, size, target, max_steps)
            fit[game, target] = answer < 0
            unsure[game, target] = answer == UNSURE
            for position in range(answer):
                blame[memory.found[position]] += 1
            memory.steps[TAKEN] += prices.BLOCKING_TARGET_STEPS
    return answer


@leaf
def _find_blocking_set(
    oracle: FeasibilityOracle,
    memory: BlockingMemory,
    rivals: Indices,
    size: int,
    target: int,
    max_steps: int,
) -> int:
    """The size of a blocking set among `rivals[:size]`, left in `memory.found`; NONE; or UNSURE."""
    failure = NONE
    for entry in range(oracle.entry_starts[target], oracle.entry_starts[target + 1]):
        row = oracle.entries[entry, ROW]
        count = fill_pool(oracle, memory, rivals, size, row)
        memory.steps[LIMIT] = memory.steps[TAKEN] + max_steps
        answer = block_in_row(oracle, memory, count, row, oracle.entries[entry, WEIGHT])
        if answer >= 0:
            return answer
        if answer == UNSURE:
            failure = UNSURE
    for matroid in range(len(oracle.ends) + len(oracle.arc_starts)):
        memory.steps[LIMIT] = memory.steps[TAKEN] + max_steps
        answer = block_in_matroid(oracle, memory, rivals, size, target, matroid)
        if answer >= 0:
            return answer
        if answer == UNSURE:
            failure = UNSURE
    return failure
