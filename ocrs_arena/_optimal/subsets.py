"""Tables over all subsets of a few elements.

A subset is a bit mask, in which bit i stands for `elements[i]`, and a table is indexed by masks.
"""

from collections.abc import Sequence
from itertools import repeat

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._constraints.base import Constraint
from ocrs_arena._model.instance import Instance

MAX_BITS = 62  # so that a mask fits a signed 64-bit integer, with a bit to spare


def feasible_masks(constraint: Constraint, elements: Sequence[int]) -> Flags:
    """Whether each subset is feasible."""
    feasible = np.zeros(1 << len(elements), dtype=np.bool_)
    pending = [(0, constraint.empty_load())]
    while pending:
        mask, load = pending.pop()
        feasible[mask] = True
        for bit in range(mask.bit_length(), len(elements)):
            if (grown := constraint.load_with(load, elements[bit])) is not None:
                pending.append((mask | 1 << bit, grown))
    return feasible


def small_to_large(feasible: Flags) -> Indices:
    """The masks of the non-empty feasible sets, sorted by size."""
    return np.array(sorted(np.flatnonzero(feasible)[1:].tolist(), key=int.bit_count), np.int64)


def mask_chances(x: Probabilities) -> Probabilities:
    """The probability that each subset is the active set, if the elements are independent."""
    chances = np.ones(1)
    for chance in x:
        chances = np.concatenate([chances * (1 - chance), chances * chance])
    return chances


def active_chances(instance: Instance, elements: Sequence[int]) -> Probabilities:
    """The probability that each subset is the active set. `elements` are all those with x > 0."""
    if not instance.batches:
        return mask_chances(instance.x[list(elements)])
    bits = {element: 1 << bit for bit, element in enumerate(elements)}
    masks = np.zeros(1, dtype=np.int64)
    chances = np.ones(1)
    for batch in dict.fromkeys(map(instance.batch_of, elements)):
        members = [element for element in batch if element in bits]
        x = instance.x[members]
        masks = np.add.outer(masks, [0, *(bits[element] for element in members)]).ravel()
        chances = np.outer(chances, [max(1 - x.sum(), 0.0), *x]).ravel()
    return np.bincount(masks, chances, 1 << len(elements)).astype(np.float64)


def conflicts_among(constraint: Constraint, elements: Sequence[int]) -> Indices | None:
    """For each element the mask of those that conflict with it, or None if pairs do not decide.

    Pairs decide if a set is feasible just when no two of its elements conflict, as in a matching.
    Elements that do not fit alone are left to the caller: their x is 0.
    """
    if (rows := constraint.linear_rows()) is None:
        return None
    bits = {element: bit for bit, element in enumerate(elements)}
    conflicts = [0] * len(elements)
    for row in rows:
        sizes = zip(row.members.tolist(), row.weights or repeat(1), strict=False)
        size_of = {bits[element]: size for element, size in sizes if element in bits}
        ascending = sorted(size_of.values())
        if row.capacity == 0 or sum(ascending) <= row.capacity:
            continue
        # A row that binds must let in any one element, and no two.
        if sum(ascending[:2]) <= row.capacity or ascending[-1] > row.capacity:
            return None
        mask = sum(1 << bit for bit in size_of)
        for bit in size_of:
            conflicts[bit] |= mask ^ 1 << bit
    return np.array(conflicts, dtype=np.int64)


def mask_sums(weights: Probabilities) -> Probabilities:
    """The total weight of each subset."""
    totals = np.zeros(1)
    for weight in weights:
        totals = np.concatenate([totals, totals + weight])
    return totals


def heaviest_subsets(feasible: Flags, weights: Probabilities) -> Indices:
    """For every set, the mask of its heaviest feasible subset."""
    best_totals = np.where(feasible, mask_sums(weights), -1.0)
    best_subsets = np.arange(len(feasible))
    for bit in range(len(weights)):
        # In these views, [:, 1] is a set with this bit, and [:, 0] is the same set without it.
        totals = best_totals.reshape(-1, 2, 1 << bit)
        subsets = best_subsets.reshape(-1, 2, 1 << bit)
        np.copyto(subsets[:, 1], subsets[:, 0], where=totals[:, 0] > totals[:, 1])
        np.maximum(totals[:, 0], totals[:, 1], out=totals[:, 1])
    return best_subsets


def members_of(mask: int, elements: Sequence[int]) -> list[int]:
    """The elements that a mask stands for."""
    return [element for bit, element in enumerate(elements) if mask >> bit & 1]
