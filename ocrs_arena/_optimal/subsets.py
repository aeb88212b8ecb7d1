"""Tables over all subsets of a few elements, each subset a bit mask."""

from collections.abc import Sequence
from itertools import repeat

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._constraints.base import Constraint
from ocrs_arena._model.instance import Instance

MOST_BITS = 62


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


def small_to_large(feasible: Flags) -> Indices:
    """The feasible sets but the empty one."""
    return np.array(sorted(np.flatnonzero(feasible)[1:].tolist(), key=int.bit_count), np.int64)


def mask_chances(x: Probabilities) -> Probabilities:
    """The probability that each subset is the active one."""
    chances = np.ones(1)
    for chance in x:
        chances = np.concatenate([chances * (1 - chance), chances * chance])
    return chances


def active_chances(instance: Instance, elements: Sequence[int]) -> Probabilities:
    """The same with the instance's batches. `elements` holds all those with x > 0."""
    if not instance.batches:
        return mask_chances(instance.x[list(elements)])
    bits = {element: 1 << bit for bit, element in enumerate(elements)}
    masks, chances = np.zeros(1, dtype=np.int64), np.ones(1)
    for batch in dict.fromkeys(map(instance.batch_of, elements)):
        own = [element for element in batch if element in bits]
        masks = np.add.outer(masks, [0, *(bits[element] for element in own)]).ravel()
        chances = np.outer(chances, [max(1 - instance.x[own].sum(), 0.0), *instance.x[own]]).ravel()
    return np.bincount(masks, chances, 1 << len(elements)).astype(np.float64)


def conflicts_among(constraint: Constraint, elements: Sequence[int]) -> Indices | None:
    """Each element's rivals, if a set is feasible just when it holds no two rivals.

    Loops are left to the caller: their x is 0.
    """
    if (rows := constraint.linear_rows()) is None:
        return None
    bits, conflicts = {element: bit for bit, element in enumerate(elements)}, [0] * len(elements)
    for row in rows:
        sizes = zip(row.members.tolist(), row.weights or repeat(1), strict=False)
        size_of = {bits[element]: size for element, size in sizes if element in bits}
        own, smallest = list(size_of), sorted(size_of.values())
        if row.capacity == 0 or sum(smallest) <= row.capacity:
            continue
        if sum(smallest[:2]) <= row.capacity or smallest[-1] > row.capacity:
            return None
        mask = sum(1 << bit for bit in own)
        for bit in own:
            conflicts[bit] |= mask ^ 1 << bit
    return np.array(conflicts, dtype=np.int64)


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
