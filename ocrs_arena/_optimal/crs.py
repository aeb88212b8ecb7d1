"""The best offline CRS, a scheme that sees the whole active set before it selects.

For weights w on the elements, the best rule selects the heaviest feasible subset of the active
set, where e weighs w[e] / x[e]. Column generation finds the best lottery over such rules. In
general a rule is a table over all active sets. On a partition matroid it is only an order of
priority, which allows far larger instances.
"""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from ocrs_arena import _prices as prices
from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._constraints.base import Constraint
from ocrs_arena._constraints.partition import Partition
from ocrs_arena._engine.greedy.formulas import count_laws
from ocrs_arena._errors import UnsupportedError
from ocrs_arena._model.coins import Coins
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.scheme import OfflineCRS
from ocrs_arena._optimal.column_generation import PricedRule, best_lottery
from ocrs_arena._optimal.element_groups import ElementGroups
from ocrs_arena._optimal.solver_answer import SolverAnswer
from ocrs_arena._optimal.subsets import active_chances, feasible_masks, heaviest_subsets, members_of

# Each round of pricing fills a table of 2^n entries, and the scheme keeps one for each rule.
MAX_ELEMENTS = 18
# On a partition the LP has a row for each group, and needs at least about as many rounds.
MAX_GROUPS = 200
# The scheme lists all elements once for each rule and rotation.
MAX_ON_PARTITION = 2000


SelectionRule = Callable[[frozenset[int]], Iterable[int]]


class SelectionLottery(OfflineCRS):
    """An offline CRS that draws one rule, which selects from the active set."""

    name = "optimal-crs"
    monotone = False

    def __init__(self, shares: list[float], selections: list[SelectionRule]) -> None:
        self._shares, self._selections = shares, selections

    def select(self, instance: Instance, active: frozenset[int], coins: Coins) -> Iterable[int]:
        return self._selections[coins.choice(self._shares)](active)


def best_crs(instance: Instance, work: float) -> SolverAnswer:
    """The best offline CRS that `work` finds. Raises UnsupportedError past the size limits."""
    constraint = instance.constraint
    size = int(np.count_nonzero(instance.x))
    if isinstance(constraint, Partition) and not instance.batches and size <= MAX_ON_PARTITION:
        part_of = {e: part for part, members in enumerate(constraint.parts) for e in members}
        keys = [(part_of[element], x) for element, x in enumerate(instance.x.tolist())]
        groups = ElementGroups(instance.x, keys)
        if len(groups) <= MAX_GROUPS:
            part_of_group = np.array([part_of[element] for element in groups.first_members])
            return _by_priorities(constraint, groups, part_of_group, work)
    if size > MAX_ELEMENTS:
        raise UnsupportedError(
            f"the best offline CRS is computed for up to {MAX_ELEMENTS} elements, or on a "
            f"partition matroid without batches for up to {MAX_ON_PARTITION:,} with "
            f"{MAX_GROUPS} different x; {instance.name} has {size:,}"
        )
    return _by_subsets(instance, work)


def _by_priorities(
    partition: Partition, groups: ElementGroups, part_of_group: Indices, work: float
) -> SolverAnswer:
    """The best lottery over orders of the groups, each taking active elements while they fit."""

    def price(weights: Probabilities) -> PricedRule[Indices]:
        heaviest_first = np.argsort(-weights / groups.sizes / groups.x)
        values = np.empty(len(groups))
        for part in np.unique(part_of_group).tolist():
            in_part = heaviest_first[part_of_group[heaviest_first] == part]
            sizes = groups.sizes[in_part]
            laws = count_laws(np.repeat(groups.x[in_part], sizes), partition.capacities[part])
            fit_chances = laws[:-1].sum(axis=1)  # that the earlier elements leave a place free
            group_starts = sizes.cumsum() - sizes
            values[in_part] = np.add.reduceat(fit_chances, group_starts) / sizes
        cost = prices.CRS_PRIORITY_ELEMENT * groups.sizes.sum()
        return PricedRule(heaviest_first, values, float(weights @ values), cost)

    lottery = best_lottery(len(groups), price, work)
    rotations = groups.rotations([True] * len(groups))
    shares: list[float] = []
    selections: list[SelectionRule] = []
    description = []
    for rule_share, group_order in zip(lottery.shares, lottery.rules, strict=True):
        for rotation_share, members in rotations:
            priority = [element for group in group_order for element in members[group]]
            shares.append(rule_share * rotation_share)
            selections.append(partial(_first_fit, partition, priority))
            description.append({"probability": shares[-1], "priority": priority})
    return groups.answer(SelectionLottery(shares, selections), lottery, description)


def _first_fit(constraint: Constraint, priority: list[int], active: frozenset[int]) -> list[int]:
    """Take each active element that still fits, in the order of `priority`."""
    load = constraint.empty_load()
    chosen = []
    for element in priority:
        if element in active and (grown := constraint.load_with(load, element)) is not None:
            load = grown
            chosen.append(element)
    return chosen


def _by_subsets(instance: Instance, work: float) -> SolverAnswer:
    """The best lottery over tables that give each active set its heaviest feasible subset."""
    groups = ElementGroups.singletons(instance.x)
    elements = groups.first_members
    feasible = feasible_masks(instance.constraint, elements)
    chances = active_chances(instance, elements)
    cost = len(elements) * (prices.COMPILED_STEP * len(chances) + prices.CRS_SUBSET_ELEMENT)

    def price(weights: Probabilities) -> PricedRule[Probabilities]:
        rewards = weights / groups.x
        selection_law = np.bincount(heaviest_subsets(feasible, rewards), chances, len(chances))
        # In the reshaped table, the middle axis says whether a set holds the element.
        selected = np.array(
            [selection_law.reshape(-1, 2, 1 << bit)[:, 1].sum() for bit in range(len(elements))]
        )
        return PricedRule(rewards, selected / groups.x, float(rewards @ selected), cost)

    lottery = best_lottery(len(groups), price, work)
    selections: list[SelectionRule] = [
        partial(_look_up, elements, heaviest_subsets(feasible, rewards))
        for rewards in lottery.rules
    ]
    description = [
        {"probability": share, "weights": groups.per_element(rewards).tolist()}
        for share, rewards in zip(lottery.shares, lottery.rules, strict=True)
    ]
    return groups.answer(SelectionLottery(lottery.shares, selections), lottery, description)


def _look_up(elements: list[int], table: Indices, active: frozenset[int]) -> list[int]:
    """The subset that a table over bit masks selects from the active set."""
    mask = sum(1 << bit for bit, element in enumerate(elements) if element in active)
    return members_of(int(table[mask]), elements)
