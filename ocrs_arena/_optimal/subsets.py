"""Tables over all subsets of a few elements, each subset a bit mask."""

from collections.abc import Sequence

import numpy as np

from ocrs_arena._constraints.base import Constraint, Flags, Probabilities


def feasible_masks(constraint: Constraint, elements: Sequence[int]) -> Flags:
    feasible = np.zeros(1 << len(elements), dtype=np.bool_)
    pending = [(0, constraint._empty_load())]
    while pending:
        mask, load = pending.pop()
        feasible[mask] = True
        for bit in range(mask.bit_length(), len(elements)):
            if (grown := constraint._add(load, elements[bit])) is not None:
                pending.append((mask | 1 << bit, grown))
    return feasible


def mask_chances(x: Probabilities) -> Probabilities:
    """The probability that each subset is the active one."""
    chances = np.ones(1)
    for chance in x:
        chances = np.concatenate([chances * (1 - chance), chances * chance])
    return chances


def members_of(mask: int, elements: Sequence[int]) -> list[int]:
    return [element for bit, element in enumerate(elements) if mask >> bit & 1]
