"""The best greedy scheme against the almighty adversary: a lottery over down-closed families."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._constraints.base import Constraint, is_within
from ocrs_arena._constraints.partition import Partition
from ocrs_arena._engine.rules.work import COMPILED_STEP, PYTHON_STEP
from ocrs_arena._errors import UnsupportedError
from ocrs_arena._model.coins import Coins
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.scheme import GreedyScheme
from ocrs_arena._optimal.layers import Layers
from ocrs_arena._optimal.mixture import Groups, Priced, Solved, best_lottery
from ocrs_arena._optimal.subsets import feasible_masks, mask_chances, members_of

MOST_ELEMENTS, MOST_VALUES_OF_X, MOST_ON_SINGLE_ITEM = 10, 100, 2000


class FamilyLottery(GreedyScheme):
    name = "optimal-greedy"

    def __init__(self, shares: list[float], families: list[Constraint]) -> None:
        self._shares, self._families = shares, families

    def family(self, instance: Instance, coins: Coins) -> Constraint:
        return self._families[coins.choice(self._shares)]


class _Below(Constraint):
    """The subsets of some feasible sets of `whole`."""

    def __init__(self, whole: Constraint, maximal: list[list[int]]) -> None:
        self.n, self._whole, self._maximal = whole.n, whole, list(map(frozenset, maximal))

    def is_feasible(self, elements: Iterable[int]) -> bool:
        return any(map(frozenset(elements).issubset, self._maximal))

    def _is_within(self, other: Constraint) -> bool:
        return self is other or is_within(self._whole, other)


def best_greedy(instance: Instance, work: float) -> Solved:
    constraint, size = instance.constraint, int(np.count_nonzero(instance.x))
    if isinstance(constraint, Partition) and constraint.capacities == (1,):
        groups = Groups(instance.x, instance.x.tolist())
        if size <= MOST_ON_SINGLE_ITEM and len(groups) <= MOST_VALUES_OF_X:
            return _on_single_item(instance, groups, work)
    elif size <= MOST_ELEMENTS:
        return _by_search(instance, work)
    raise UnsupportedError(
        f"the best greedy scheme is computed for up to {MOST_ELEMENTS} elements, or on a single "
        f"item for up to {MOST_ON_SINGLE_ITEM:,} with {MOST_VALUES_OF_X} different x; "
        f"{instance.name} has {size:,}"
    )


def _on_single_item(instance: Instance, groups: Groups, work: float) -> Solved:
    """A family is a set of allowed elements, and only its count in each group matters."""
    lottery = best_lottery(len(groups), lambda weights: _best_counts(groups, weights), work)
    shares: dict[tuple[int, ...], float] = defaultdict(float)
    for share, counts in lottery.rules:
        for part, turned in groups.rotations(((counts > 0) & (counts < groups.sizes)).tolist()):
            allowed = (
                e for group, count in zip(turned, counts, strict=True) for e in group[:count]
            )
            shares[tuple(sorted(allowed))] += share * part
    scheme = FamilyLottery(list(shares.values()), list(map(instance.constraint.restrict, shares)))
    rules = [
        {"probability": share, "maximal_sets": [[element] for element in allowed]}
        for allowed, share in shares.items()
    ]
    return groups.solved(scheme, lottery, rules)


def _best_counts(groups: Groups, weights: Probabilities) -> Priced[Indices]:
    """Add the groups one by one. What follows is linear in (P[none active], weighted value)."""
    idle, worth, counts, work = np.ones(1), np.zeros(1), np.zeros((1, 0), dtype=np.int64), 0.0
    for size, x, weight in zip(groups.sizes, groups.x, weights, strict=True):
        own = np.arange(size + 1)
        silent, alone = (1 - x) ** own, own / size * (1 - x) ** np.maximum(own - 1, 0)
        worth = (np.outer(worth, silent) + weight * np.outer(idle, alone)).ravel()
        idle = np.outer(idle, silent).ravel()
        kept = _upper_hull(idle, worth)
        work += 100 * PYTHON_STEP + 100 * COMPILED_STEP * len(idle)
        idle, worth = idle[kept], worth[kept]
        counts = np.column_stack([counts[kept // len(own)], kept % len(own)])
    best = counts[worth.argmax()]
    rivals = np.maximum(best - np.eye(len(best), dtype=np.int64), 0)
    values = best / groups.sizes * ((1 - groups.x) ** rivals).prod(axis=1)
    return Priced(best, values, float(worth.max()), work)


def _upper_hull(first: Probabilities, second: Probabilities) -> Indices:
    """The points that maximise some sum of the two coordinates with weights of 0 or more."""
    ranked = np.lexsort((-second, -first))
    record = np.maximum.accumulate(second[ranked])
    kept = ranked[np.diff(record, prepend=-1.0) > 0]
    while len(kept) > 2:
        across, up = np.diff(first[kept]), np.diff(second[kept])
        is_corner = across[:-1] * up[1:] > up[:-1] * across[1:]
        if is_corner.all():
            break
        kept = kept[np.concatenate([[True], is_corner, [True]])]
    return kept


def _by_search(instance: Instance, work: float) -> Solved:
    from ocrs_arena._optimal.family_search import best_family

    groups = Groups(instance.x, range(instance.n))
    elements = [group[0] for group in groups.members]
    feasible, chances = feasible_masks(instance.constraint, elements), mask_chances(groups.x)
    masks = np.arange(len(feasible))
    sets = np.array(
        sorted(np.flatnonzero(feasible)[1:].tolist(), key=int.bit_count), dtype=np.int64
    )
    layers = Layers(instance, tuple(range(instance.n)))
    most_steps = work / COMPILED_STEP / 40

    @cache
    def restrictions() -> list[tuple[Flags, Probabilities]]:
        families = [feasible & (masks & ~allowed == 0) for allowed in masks]
        return [(family, _selectability(family, chances)) for family in families]

    def price(weights: Probabilities) -> Priced[Flags]:
        family, is_best, steps = best_family(feasible, sets, chances, weights, most_steps)
        values = _selectability(family, chances)
        ceiling = float(weights @ values)
        if not is_best:
            # A greedy scheme can be played in any order, so the known-order optimum bounds it.
            ceiling = layers.ceiling(groups.spread(weights))
            options = [(family, values), *restrictions()]
            family, values = max(options, key=lambda option: float(weights @ option[1]))
        return Priced(family, values, ceiling, COMPILED_STEP * steps)

    def maximal_sets(family: Flags) -> list[list[int]]:
        grows = [family[masks | 1 << bit] & (masks >> bit & 1 == 0) for bit in range(len(elements))]
        return [
            members_of(int(mask), elements) for mask in np.flatnonzero(family & ~np.any(grows, 0))
        ]

    lottery = best_lottery(len(groups), price, work)
    rules: list[dict[str, Any]] = [
        {"probability": share, "maximal_sets": maximal_sets(family)}
        for share, family in lottery.rules
    ]
    families: list[Constraint] = [
        _Below(instance.constraint, rule["maximal_sets"]) for rule in rules
    ]
    return groups.solved(
        FamilyLottery([share for share, _ in lottery.rules], families), lottery, rules
    )


def _selectability(family: Flags, chances: Probabilities) -> Probabilities:
    """For each element, the chance that it can join every active set of the family."""
    masks, bits = np.arange(len(family)), len(family).bit_length() - 1
    values = np.empty(bits)
    for element in range(bits):
        blocked = family & ~family[masks | 1 << element]
        for bit in range(bits):
            blocked = blocked | blocked[masks & ~(1 << bit)]
        values[element] = chances[~blocked].sum()
    return values
