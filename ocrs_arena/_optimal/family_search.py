"""Branch and bound for the down-closed family with the highest weighted selectability."""

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._compile import inline, kernel

_UNTRIED, _TAKEN, _LEFT = 0, 1, 2


@inline
def _block(
    blocked: Flags, trail: Indices, top: int, chances: Probabilities, element: int, held: int
) -> tuple[int, float]:
    """Mark every active set around `held` and `element` as blocking it. Returns the new mass."""
    held |= 1 << element
    free, mass = (len(chances) - 1) & ~held, 0.0
    extra = free if not blocked[element * len(chances) + held] else -1
    while extra >= 0:
        cell = element * len(chances) + (held | extra)
        if not blocked[cell]:
            blocked[cell], trail[top] = True, cell
            top += 1
            mass += chances[held | extra]
        extra = (extra - 1) & free if extra else -1
    return top, mass


@kernel
def best_family(
    feasible: Flags,
    sets: Indices,
    chances: Probabilities,
    weights: Probabilities,
    least: float,
    most_steps: float,
) -> tuple[Flags, bool, float]:
    """Decide the feasible `sets` from small to large. Each decision can only add to the loss.

    A set in the family blocks the elements with which it leaves the family, and the loss weighs
    the chances of being active and blocked. Returns the best family found with a loss below
    `least`, or else the empty one; whether the search was complete; and its steps.
    """
    n = len(weights)
    blocked, trail = (
        np.zeros(n * len(chances), dtype=np.bool_),
        np.empty(n * len(chances), np.int64),
    )
    family = np.zeros(len(chances), dtype=np.bool_)
    family[0] = True
    excluded = (~feasible).astype(np.int64)  # how many reasons rule each set out
    tried, tops = np.zeros(len(sets) + 1, dtype=np.int64), np.zeros(len(sets) + 1, dtype=np.int64)
    losses = np.zeros(len(sets) + 1)
    for element in range(n):
        if not feasible[1 << element]:
            tops[0], mass = _block(blocked, trail, tops[0], chances, element, 0)
            losses[0] += weights[element] * mass
    best, depth, top, steps = family.copy(), 0, tops[0], 0.0
    while depth >= 0:
        steps += 2 * n
        if steps > most_steps and least < np.inf:
            return best, False, steps
        if depth == len(sets):
            best, least, depth = family.copy(), losses[depth], depth - 1
            continue
        own, loss = sets[depth], losses[depth]
        while top > tops[depth]:
            top -= 1
            blocked[trail[top]] = False
            steps += 2
        family[own] = False
        change = -1 if tried[depth] == _LEFT else int(tried[depth] == _TAKEN)
        for element in range(n):
            if change and not own >> element & 1:
                excluded[own | 1 << element] += change
        if tried[depth] == _LEFT:
            tried[depth], depth = _UNTRIED, depth - 1
            continue
        tried[depth] += 1
        if tried[depth] == _TAKEN and excluded[own]:
            continue
        family[own] = tried[depth] == _TAKEN
        for element in range(n):
            other, mass = own ^ 1 << element, 0.0
            if family[own] and other > own and excluded[other]:
                top, mass = _block(blocked, trail, top, chances, element, own)
            elif not family[own] and other < own and family[other]:
                top, mass = _block(blocked, trail, top, chances, element, other)
            loss += weights[element] * mass
        if loss < least - 1e-13:
            depth += 1
            tops[depth], losses[depth] = top, loss
    return best, True, steps


@kernel
def unblocked(family: Flags, n: int) -> Flags:
    """For each active set and element, whether the element can join every member in the set."""
    free = np.ones((len(family), n), dtype=np.bool_)
    for active in range(len(family)):
        for element in range(n):
            free[active, element] = not family[active] or family[active | 1 << element]
        for bit in range(n):
            if active >> bit & 1:
                for element in range(n):
                    free[active, element] &= free[active ^ 1 << bit, element]
    return free
