"""The best offline CRS: a lottery over rules that each select a heaviest feasible subset."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._constraints.base import Constraint
from ocrs_arena._constraints.partition import Partition
from ocrs_arena._engine.greedy.formulas import count_laws
from ocrs_arena._engine.rules.work import COMPILED_STEP, PYTHON_STEP
from ocrs_arena._errors import UnsupportedError
from ocrs_arena._model.coins import Coins
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.scheme import OfflineCRS
from ocrs_arena._optimal.mixture import Groups, Priced, Solved, best_lottery
from ocrs_arena._optimal.subsets import active_chances, feasible_masks, heaviest_subsets, members_of

MOST_ELEMENTS, MOST_GROUPS, MOST_ON_PARTITION = 18, 200, 2000

Selection = Callable[[frozenset[int]], Iterable[int]]


class SelectionLottery(OfflineCRS):
    name = "optimal-crs"
    monotone = False

    def __init__(self, shares: list[float], selections: list[Selection]) -> None:
        self._shares, self._selections = shares, selections

    def select(self, instance: Instance, active: frozenset[int], coins: Coins) -> Iterable[int]:
        return self._selections[coins.choice(self._shares)](active)


def best_crs(instance: Instance, work: float) -> Solved:
    constraint, size = instance.constraint, int(np.count_nonzero(instance.x))
    if isinstance(constraint, Partition) and not instance.batches and size <= MOST_ON_PARTITION:
        part_of = {e: part for part, members in enumerate(constraint.parts) for e in members}
        groups = Groups(instance.x, [(part_of[e], x) for e, x in enumerate(instance.x.tolist())])
        if len(groups) <= MOST_GROUPS:
            parts = np.array([part_of[group[0]] for group in groups.members])
            return _by_priorities(constraint, groups, parts, work)
    if size > MOST_ELEMENTS:
        raise UnsupportedError(
            f"the best offline CRS is computed for up to {MOST_ELEMENTS} elements, or on a "
            f"partition matroid without batches for up to {MOST_ON_PARTITION:,} with "
            f"{MOST_GROUPS} different x; {instance.name} has {size:,}"
        )
    return _by_subsets(instance, work)


def _by_priorities(constraint: Partition, groups: Groups, parts: Indices, work: float) -> Solved:
    """On a matroid, a heaviest subset takes the elements by weight while they fit."""

    def price(weights: Probabilities) -> Priced[Indices]:
        ranked, values = np.argsort(-weights / groups.sizes / groups.x), np.empty(len(groups))
        for part in np.unique(parts).tolist():
            own = ranked[parts[ranked] == part]
            sizes = groups.sizes[own]
            laws = count_laws(np.repeat(groups.x[own], sizes), constraint.capacities[part])
            values[own] = np.add.reduceat(laws[:-1].sum(axis=1), sizes.cumsum() - sizes) / sizes
        return Priced(ranked, values, float(weights @ values), 5 * PYTHON_STEP * groups.sizes.sum())

    lottery = best_lottery(len(groups), price, work)
    rotations = groups.rotations([True] * len(groups))
    shares = [share * part for share, _ in lottery.rules for part, _ in rotations]
    priorities = [
        [element for group in ranked for element in turned[group]]
        for _, ranked in lottery.rules
        for _, turned in rotations
    ]
    selections: list[Selection] = [partial(_first_fit, constraint, each) for each in priorities]
    rules = [{"probability": p, "priority": e} for p, e in zip(shares, priorities, strict=True)]
    return groups.solved(SelectionLottery(shares, selections), lottery, rules)


def _first_fit(constraint: Constraint, priority: list[int], active: frozenset[int]) -> list[int]:
    load, chosen = constraint.empty_load(), []
    for element in filter(active.__contains__, priority):
        if (grown := constraint.load_with(load, element)) is not None:
            load = grown
            chosen.append(element)
    return chosen


def _by_subsets(instance: Instance, work: float) -> Solved:
    groups = Groups(instance.x, range(instance.n))
    elements = [group[0] for group in groups.members]
    feasible = feasible_masks(instance.constraint, elements)
    chances = active_chances(instance, elements)

    def price(weights: Probabilities) -> Priced[Probabilities]:
        worth = weights / groups.x
        chosen = np.bincount(heaviest_subsets(feasible, worth), chances, len(chances))
        values = np.array([chosen.reshape(-1, 2, 1 << b)[:, 1].sum() for b in range(len(worth))])
        steps = len(worth) * (COMPILED_STEP * len(chances) + 20 * PYTHON_STEP)
        return Priced(worth, values / groups.x, float(worth @ values), steps)

    lottery = best_lottery(len(groups), price, work)
    shares = [share for share, _ in lottery.rules]
    selections: list[Selection] = [
        partial(_look_up, elements, heaviest_subsets(feasible, worth)) for _, worth in lottery.rules
    ]
    rules = [
        {"probability": share, "weights": groups.spread(worth).tolist()}
        for share, worth in lottery.rules
    ]
    return groups.solved(SelectionLottery(shares, selections), lottery, rules)


def _look_up(elements: list[int], chosen: Indices, active: frozenset[int]) -> list[int]:
    mask = sum(1 << bit for bit, element in enumerate(elements) if element in active)
    return members_of(int(chosen[mask]), elements)
