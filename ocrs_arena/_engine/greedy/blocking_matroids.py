"""The search for a feasible set that blocks the target in one matroid of an intersection.

A minimal set that blocks the target in the matroid, a circuit less the target, is easy to find. But
the other limits may forbid it. It then holds a *conflict*: a minimal infeasible set. Every feasible
set lacks an element of the conflict, so the search bans each of those in turn and looks again,
depth-first.

The search answers as `blocking_memory.py` says.
"""

from ocrs_arena import _prices as prices
from ocrs_arena._arrays import Flags, Indices
from ocrs_arena._compile import leaf
from ocrs_arena._engine.greedy.blocking_memory import LIMIT, NONE, TAKEN, UNSURE, BlockingMemory
from ocrs_arena._engine.greedy.feasibility import WHOLE_FAMILY, FeasibilityOracle, add, clear, fits

# The stack holds each open conflict as this mark, and above it the elements that have not yet had
# their turn to be banned. The topmost of those is banned now.
_CONFLICT_MARK = -1


@leaf
def block_in_matroid(
    oracle: FeasibilityOracle,
    memory: BlockingMemory,
    rivals: Indices,
    size: int,
    target: int,
    matroid: int,
) -> int:
    """Search `rivals[:size]` for a feasible set that blocks the target in this matroid."""
    top = 0  # the height of the stack
    answer = NONE
    while True:
        length = _minimal_blocker(oracle, memory, rivals, size, target, matroid, memory.found)
        if length == NONE:
            top = _backtrack(memory.stack, top, memory.is_banned)
            if top == 0:
                break
        else:
            feasible = _feasible_prefix_length(oracle, memory.found, length)
            if feasible == length:
                answer = length
                break
            # The conflict: the first element that does not fit, and a minimal set that blocks it.
            misfit = memory.found[feasible]
            count = _minimal_blocker(
                oracle, memory, memory.found, feasible, misfit, WHOLE_FAMILY, memory.conflict
            )
            memory.conflict[count] = misfit
            if top + count + 2 > len(memory.stack):
                answer = UNSURE
                break
            top = _push_conflict(memory.stack, top, memory.conflict, count + 1)
        memory.is_banned[memory.stack[top - 1]] = True
        if memory.steps[TAKEN] > memory.steps[LIMIT]:
            answer = UNSURE
            break
    for position in range(size):
        memory.is_banned[rivals[position]] = False
    return answer


@leaf
def _minimal_blocker(
    oracle: FeasibilityOracle,
    memory: BlockingMemory,
    candidates: Indices,
    size: int,
    victim: int,
    matroid: int,
    blocker: Indices,
) -> int:
    """Fill `blocker` with a minimal set of unbanned `candidates[:size]` that blocks `victim`.

    Returns its size, or NONE. Each pass accepts the members known so far, and then candidates
    until the victim no longer fits. The last of those is a further member, and only the candidates
    before it are still needed.
    """
    known = 0
    while True:
        for position in range(known):
            add(oracle, blocker[position], matroid)
            memory.accepted[position] = blocker[position]
        count = known
        last = -1  # the position of the last candidate tried
        is_blocked = not fits(oracle, victim, matroid)
        while not is_blocked and last + 1 < size:
            last += 1
            candidate = candidates[last]
            if not memory.is_banned[candidate] and fits(oracle, candidate, matroid):
                add(oracle, candidate, matroid)
                memory.accepted[count] = candidate
                count += 1
                is_blocked = not fits(oracle, victim, matroid)
        clear(oracle, memory.accepted, count)
        memory.steps[TAKEN] += prices.BLOCKER_PASS_STEPS * (count + 1) + last
        if not is_blocked:
            return NONE
        if last < 0:
            return known
        blocker[known] = candidates[last]
        known += 1
        size = last


@leaf
def _feasible_prefix_length(oracle: FeasibilityOracle, elements: Indices, size: int) -> int:
    """How many of `elements[:size]`, from the first on, are feasible together."""
    count = 0
    while count < size and fits(oracle, elements[count], WHOLE_FAMILY):
        add(oracle, elements[count], WHOLE_FAMILY)
        count += 1
    clear(oracle, elements, count)
    return count


@leaf
def _push_conflict(stack: Indices, top: int, conflict: Indices, size: int) -> int:
    """Put `conflict[:size]` on the stack above its mark. Returns the new height."""
    stack[top] = _CONFLICT_MARK
    for position in range(size):
        stack[top + 1 + position] = conflict[position]
    return top + 1 + size


@leaf
def _backtrack(stack: Indices, top: int, is_banned: Flags) -> int:
    """Lift bans until a conflict has another element to ban. Returns the new height, 0 if none."""
    while top > 0:
        top -= 1
        is_banned[stack[top]] = False
        if stack[top - 1] != _CONFLICT_MARK:
            break
        top -= 1
    return top
