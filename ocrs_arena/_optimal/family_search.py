"""Branch and bound for the down-closed family with the highest weighted selectability.

An active set *blocks* an element e if it holds a set S of the family such that S + e is not in the
family: the almighty adversary then sends S first, and e is lost. A family's *loss* is the weighted
sum of the chances that each element is active and blocked.

The search decides the feasible sets from small to large, each as in or out of the family. A
decision can only block more, so a branch ends once its loss reaches that of the best family so
far. Sets are bit masks.
"""

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._compile import inline, kernel

# The choice that is being tried for a set, in this order.
_UNTRIED, _IN, _OUT = 0, 1, 2
# A smaller gain is a rounding error, and following ties would only slow the search.
_LEAST_GAIN = 1e-13
# The counted steps of a node, for each element, and of taking back one mark.
_NODE_STEPS_PER_ELEMENT, _UNDO_STEPS = 2, 2


@inline
def _block(
    blocked: Flags, trail: Indices, marks: int, chances: Probabilities, element: int, held: int
) -> tuple[int, float]:
    """Mark as blocking `element` every active set that holds both it and the set `held`.

    New marks go on the `trail`, which has `marks` entries, so that they can be taken back. Returns
    the trail's new length, and the probability of the newly marked sets.
    """
    held |= 1 << element
    others = (len(chances) - 1) & ~held
    chance = 0.0
    # `extra` runs down through the subsets of `others`. If `held` is marked, so are all of these.
    extra = others if not blocked[element * len(chances) + held] else -1
    while extra >= 0:
        cell = element * len(chances) + (held | extra)
        if not blocked[cell]:
            blocked[cell] = True
            trail[marks] = cell
            marks += 1
            chance += chances[held | extra]
        extra = (extra - 1) & others if extra else -1
    return marks, chance


@inline
def _count_against_supersets(exclusions: Indices, mask: int, n: int, change: int) -> None:
    """Add `change` to the exclusions of each set with one more element than `mask`."""
    for element in range(n):
        if not mask >> element & 1:
            exclusions[mask | 1 << element] += change


@kernel
def best_family(
    feasible: Flags,
    sets: Indices,
    chances: Probabilities,
    weights: Probabilities,
    loss_to_beat: float,
    most_steps: float,
) -> tuple[Flags, bool, float]:
    """The family with the least loss, as a flag for each set.

    `sets` are the non-empty feasible sets from small to large, and `chances` is the law of the
    active set. Returns the best family found with a loss below `loss_to_beat`, or else the empty
    one; whether the search was complete within `most_steps`; and its steps.
    """
    n = len(weights)
    family = np.zeros(len(chances), dtype=np.bool_)
    family[0] = True
    # The reasons why a set cannot be in: being infeasible, and each of its subsets that is out.
    exclusions = (~feasible).astype(np.int64)
    blocked = np.zeros(n * len(chances), dtype=np.bool_)  # for each element and active set
    trail = np.empty(n * len(chances), dtype=np.int64)
    # The stack. Depth d decides sets[d], and starts from these marks and this loss.
    choices = np.zeros(len(sets) + 1, dtype=np.int64)
    marks_at = np.zeros(len(sets) + 1, dtype=np.int64)
    loss_at = np.zeros(len(sets) + 1)
    for element in range(n):
        if not feasible[1 << element]:
            marks_at[0], chance = _block(blocked, trail, marks_at[0], chances, element, 0)
            loss_at[0] += weights[element] * chance

    best = family.copy()
    marks = marks_at[0]
    depth = 0
    steps = 0.0
    while depth >= 0:
        steps += _NODE_STEPS_PER_ELEMENT * n
        if steps > most_steps and loss_to_beat < np.inf:
            return best, False, steps
        if depth == len(sets):
            best = family.copy()
            loss_to_beat = loss_at[depth]
            depth -= 1
            continue

        # Take back the last choice for this set, and move on to the next.
        current = sets[depth]
        while marks > marks_at[depth]:
            marks -= 1
            blocked[trail[marks]] = False
            steps += _UNDO_STEPS
        family[current] = False
        if choices[depth] == _OUT:
            _count_against_supersets(exclusions, current, n, -1)
            choices[depth] = _UNTRIED
            depth -= 1
            continue
        if choices[depth] == _IN:
            _count_against_supersets(exclusions, current, n, 1)
            choices[depth] = _OUT
        else:
            choices[depth] = _IN
            if exclusions[current]:
                continue
            family[current] = True

        # Block each element that leads from a set that is in to one that is out.
        loss = loss_at[depth]
        for element in range(n):
            neighbor = current ^ 1 << element
            chance = 0.0
            if family[current] and neighbor > current and exclusions[neighbor]:
                marks, chance = _block(blocked, trail, marks, chances, element, current)
            elif not family[current] and neighbor < current and family[neighbor]:
                marks, chance = _block(blocked, trail, marks, chances, element, neighbor)
            loss += weights[element] * chance
        if loss < loss_to_beat - _LEAST_GAIN:
            depth += 1
            marks_at[depth] = marks
            loss_at[depth] = loss
    return best, True, steps


@kernel
def unblocked(family: Flags, n: int) -> Flags:
    """For each active set and element, whether the set does not block the element."""
    is_free = np.ones((len(family), n), dtype=np.bool_)
    for active in range(len(family)):
        for element in range(n):
            is_free[active, element] = not family[active] or family[active | 1 << element]
        for bit in range(n):
            if active >> bit & 1:
                for element in range(n):
                    is_free[active, element] &= is_free[active ^ 1 << bit, element]
    return is_free
