"""The best greedy scheme against the almighty adversary: a lottery over down-closed families.

Column generation finds the lottery. Its pricing, the search for the family with the highest
weighted selectability, takes one of three forms: over counts on a single item, over the sets of
allowed elements where feasibility is a matter of pairs, and otherwise over all families. If a
search is cut short, the scheme is still valid, and the bound is that of all online schemes.
"""

from functools import cache
from itertools import combinations
from typing import Any

import numpy as np

from ocrs_arena import _prices as prices
from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._constraints.base import Constraint
from ocrs_arena._constraints.partition import Partition
from ocrs_arena._errors import UnsupportedError
from ocrs_arena._model.instance import Instance, constraint_with_batches
from ocrs_arena._optimal.column_generation import PricedRule, best_lottery
from ocrs_arena._optimal.element_groups import ElementGroups
from ocrs_arena._optimal.family_lottery import DownClosure, FamilyLottery
from ocrs_arena._optimal.family_search import best_family, unblocked
from ocrs_arena._optimal.greedy_single_item import best_greedy_on_single_item
from ocrs_arena._optimal.layers import Layers, arrivals_of
from ocrs_arena._optimal.solver_answer import SolverAnswer
from ocrs_arena._optimal.subgraph_search import best_subgraph, subgraph_values
from ocrs_arena._optimal.subsets import (
    active_chances,
    conflicts_among,
    feasible_masks,
    members_of,
    small_to_large,
)

# The default budget no longer completes the search over families from about 8 elements, nor that
# over subgraphs from about 25. A little further they still find good schemes.
MAX_ELEMENTS, MAX_EDGES = 10, 28
# On a single item the LP has a row for each value of x, and the scheme a family for each rotation.
MAX_VALUES_OF_X, MAX_ON_SINGLE_ITEM = 100, 2000
# One round of pricing is cut short so that the budget lasts for at least this many.
_MIN_SUBGRAPH_ROUNDS, _MIN_FAMILY_ROUNDS = 10, 40


def best_greedy(instance: Instance, work: float) -> SolverAnswer:
    """The best greedy scheme that `work` finds. Raises UnsupportedError past the size limits."""
    constraint = instance.constraint
    elements = np.flatnonzero(instance.x).tolist()
    size = len(elements)
    is_single_item = isinstance(constraint, Partition) and constraint.capacities == (1,)
    if is_single_item and not instance.batches:
        groups = ElementGroups(instance.x, instance.x.tolist())
        if size <= MAX_ON_SINGLE_ITEM and len(groups) <= MAX_VALUES_OF_X:
            return best_greedy_on_single_item(instance, groups, work)
    elif size <= MAX_EDGES:
        conflicts = None if instance.batches else conflicts_among(constraint, elements)
        if conflicts is not None:
            return _by_subgraphs(instance, conflicts, work)
        if size <= MAX_ELEMENTS:
            return _by_families(instance, work)
    raise UnsupportedError(
        f"the best greedy scheme is computed for up to {MAX_ELEMENTS} elements. Without batches "
        f"that is {MAX_EDGES} on a matching, and on a single item {MAX_ON_SINGLE_ITEM:,} with "
        f"{MAX_VALUES_OF_X} different x; {instance.name} has {size:,}"
    )


def _online_upper_bound(instance: Instance, weights: Probabilities) -> float:
    """A bound on the weighted value of every online scheme, and so of every greedy one."""
    try:
        arrivals = arrivals_of(instance, range(instance.n))
        return Layers(instance.constraint, instance.x, arrivals).best_weighted_value(weights)
    except UnsupportedError:
        return 1.0


def _by_subgraphs(instance: Instance, conflicts: Indices, work: float) -> SolverAnswer:
    """The best lottery over sets of allowed elements, each a bit mask."""
    groups = ElementGroups.singletons(instance.x)
    elements = groups.first_members
    most_steps = work / prices.COMPILED_STEP / _MIN_SUBGRAPH_ROUNDS
    values_of = {0: np.zeros(len(elements))}  # for each set that was found so far

    def price(weights: Probabilities) -> PricedRule[int]:
        best = max(values_of, key=lambda allowed: float(weights @ values_of[allowed]))
        # The search renumbers the elements, the heaviest first, and drops those with no weight.
        ranked = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)].tolist()
        conflict_matrix = conflicts[ranked, None] >> np.array(ranked) & 1
        ranked_conflicts = conflict_matrix @ (1 << np.arange(len(ranked)))
        to_beat = float(weights @ values_of[best])
        better, is_complete, steps = best_subgraph(
            ranked_conflicts, groups.x[ranked], weights[ranked], to_beat, most_steps
        )
        if better:
            best = sum(1 << bit for bit in members_of(better, ranked))
            values_of[best] = subgraph_values(conflicts, groups.x, best)
        if is_complete:
            upper_bound = float(weights @ values_of[best])
        else:
            upper_bound = _online_upper_bound(instance, groups.per_element(weights))
        return PricedRule(best, values_of[best], upper_bound, prices.COMPILED_STEP * steps)

    lottery = best_lottery(len(groups), price, work)
    families = [instance.constraint.restrict(members_of(mask, elements)) for mask in lottery.rules]
    description = [
        {"probability": share, "maximal_sets": _maximal_free_sets(allowed, conflicts, elements)}
        for share, allowed in zip(lottery.shares, lottery.rules, strict=True)
    ]
    return groups.answer(FamilyLottery(lottery.shares, families), lottery, description)


def _maximal_free_sets(allowed: int, conflicts: Indices, elements: list[int]) -> list[list[int]]:
    """The maximal sets of allowed elements that are free of conflicts."""
    import networkx as nx

    bits = members_of(allowed, range(len(elements)))
    compatible: Any = nx.empty_graph(bits)
    compatible.add_edges_from(
        (one, other) for one, other in combinations(bits, 2) if not conflicts[one] >> other & 1
    )
    return sorted(sorted(elements[bit] for bit in clique) for clique in nx.find_cliques(compatible))


def _by_families(instance: Instance, work: float) -> SolverAnswer:
    """The best lottery over all down-closed families, each a flag for every bit mask."""
    groups = ElementGroups.singletons(instance.x)
    elements = groups.first_members
    # Two members of a batch are never active together, so no family needs to hold both.
    feasible = feasible_masks(constraint_with_batches(instance), elements)
    sets = small_to_large(feasible)
    masks = np.arange(len(feasible))
    chances = active_chances(instance, elements)
    holds_element = masks[:, None] >> np.arange(len(elements)) & 1
    chances_given_active = holds_element * chances[:, None] / groups.x
    most_steps = work / prices.COMPILED_STEP / _MIN_FAMILY_ROUNDS

    def selectability(family: Flags) -> Probabilities:
        values: Probabilities = (chances_given_active * unblocked(family, len(elements))).sum(0)
        return values

    @cache
    def restrictions() -> list[tuple[Flags, Probabilities]]:
        """The families that only forbid some elements: a fallback for a search cut short."""
        families = [feasible & (masks & ~allowed == 0) for allowed in masks]
        return [(family, selectability(family)) for family in families]

    def price(weights: Probabilities) -> PricedRule[Flags]:
        family, is_complete, steps = best_family(
            feasible, sets, chances, weights / groups.x, np.inf, most_steps
        )
        values = selectability(family)
        if is_complete:
            upper_bound = float(weights @ values)
        else:
            upper_bound = _online_upper_bound(instance, groups.per_element(weights))
            options = [(family, values), *restrictions()]
            family, values = max(options, key=lambda option: float(weights @ option[1]))
        return PricedRule(family, values, upper_bound, prices.COMPILED_STEP * steps)

    lottery = best_lottery(len(groups), price, work)
    families: list[Constraint] = []
    description = []
    for share, family in zip(lottery.shares, lottery.rules, strict=True):
        maximal_sets = _maximal_sets(family, elements)
        families.append(DownClosure(instance.constraint, maximal_sets))
        description.append({"probability": share, "maximal_sets": maximal_sets})
    return groups.answer(FamilyLottery(lottery.shares, families), lottery, description)


def _maximal_sets(family: Flags, elements: list[int]) -> list[list[int]]:
    """The sets of a family that no further element can join."""
    masks = np.arange(len(family))
    is_maximal = family.copy()
    for bit in range(len(elements)):
        can_join = family[masks | 1 << bit] & (masks >> bit & 1 == 0)
        is_maximal &= ~can_join
    return [members_of(mask, elements) for mask in np.flatnonzero(is_maximal).tolist()]
