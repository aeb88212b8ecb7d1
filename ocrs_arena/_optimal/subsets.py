"""Tables over all subsets of a few elements, each subset a bit mask."""

from collections.abc import Sequence

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._constraints.base import Constraint


def feasible_masks(constraint: Constraint, elements: Sequence[int]) -> Flags:
    feasible = np.zeros(1 << len(elements), dtype=np.bool_)
    pending = [(0, constraint.empty_load())]
    while pending:
        mask, load = pending.pop()
        feasible[mask] = True
        for bit in range(mask.bit_length(), len(elements)):
            if (grown := constraint.load_with(load, elements[bit])) is not None:
                pending.append((mask | 1 << bit, grown))
    return feasible


def mask_chances(x: Probabilities) -> Probabilities:
    """The probability that each subset is the active one."""
    chances = np.ones(1)
    for chance in x:
        chances = np.concatenate([chances * (1 - chance), chances * chance])
    return chances


def mask_sums(worth: Probabilities) -> Probabilities:
    totals = np.zeros(1)
    for weight in worth:
        totals = np.concatenate([totals, totals + weight])
    return totals


def heaviest_subsets(feasible: Flags, worth: Probabilities) -> Indices:
    """For every set, its heaviest feasible subset."""
    totals, chosen = np.where(feasible, mask_sums(worth), -1.0), np.arange(len(feasible))
    for bit in range(len(worth)):
        weight, subset = totals.reshape(-1, 2, 1 << bit), chosen.reshape(-1, 2, 1 << bit)
        np.copyto(subset[:, 1], subset[:, 0], where=weight[:, 0] > weight[:, 1])
        np.maximum(weight[:, 0], weight[:, 1], out=weight[:, 1])
    return chosen


def members_of(mask: int, elements: Sequence[int]) -> list[int]:
    return [element for bit, element in enumerate(elements) if mask >> bit & 1]
