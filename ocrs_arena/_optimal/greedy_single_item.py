"""The best greedy scheme for a single item, on up to thousands of elements.

A family is then a set of allowed elements, and an allowed element wins if no other allowed one is
active. Only the number that is allowed in each group of equal x matters. Column generation finds
the best lottery over such counts, and dynamic programming over the groups prices them.
"""

from collections import defaultdict
from functools import partial

import numpy as np

from ocrs_arena import _prices as prices
from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._model.instance import Instance
from ocrs_arena._optimal.column_generation import PricedRule, best_lottery
from ocrs_arena._optimal.element_groups import ElementGroups
from ocrs_arena._optimal.family_lottery import FamilyLottery
from ocrs_arena._optimal.solver_answer import SolverAnswer


def best_greedy_on_single_item(
    instance: Instance, groups: ElementGroups, work: float
) -> SolverAnswer:
    """The best lottery over allowed sets that `work` finds. `groups` are those of equal x."""
    lottery = best_lottery(len(groups), partial(_best_counts, groups), work)
    share_of: dict[tuple[int, ...], float] = defaultdict(float)  # by the allowed elements
    for rule_share, counts in zip(lottery.shares, lottery.rules, strict=True):
        is_partly_allowed = (counts > 0) & (counts < groups.sizes)
        for rotation_share, members in groups.rotations(is_partly_allowed.tolist()):
            pairs = zip(members, counts, strict=True)
            allowed = sorted(element for group, count in pairs for element in group[:count])
            share_of[tuple(allowed)] += rule_share * rotation_share
    families = list(map(instance.constraint.restrict, share_of))
    description = [
        {"probability": share, "maximal_sets": [[element] for element in allowed]}
        for allowed, share in share_of.items()
    ]
    return groups.answer(FamilyLottery(list(share_of.values()), families), lottery, description)


def _best_counts(groups: ElementGroups, weights: Probabilities) -> PricedRule[Indices]:
    """How many elements of each group to allow, for the highest weighted value.

    The groups are added one by one. Each choice of counts so far is a point: the chance that no
    allowed element is active, and the weighted value. The final value is linear in that point, so
    only the upper hull of the points is kept.
    """
    none_active = np.ones(1)
    weighted_value = np.zeros(1)
    counts = np.zeros((1, 0), dtype=np.int64)
    work = 0.0
    for size, x, weight in zip(groups.sizes, groups.x, weights, strict=True):
        options = np.arange(size + 1)
        group_inactive = (1 - x) ** options
        value_alone = options / size * (1 - x) ** np.maximum(options - 1, 0)
        earlier_part = np.outer(weighted_value, group_inactive)
        weighted_value = (earlier_part + weight * np.outer(none_active, value_alone)).ravel()
        none_active = np.outer(none_active, group_inactive).ravel()
        work += prices.SINGLE_ITEM_GROUP + prices.SINGLE_ITEM_POINT * len(none_active)

        kept = _upper_hull(none_active, weighted_value)
        none_active, weighted_value = none_active[kept], weighted_value[kept]
        earlier_point, count = np.divmod(kept, len(options))
        counts = np.column_stack([counts[earlier_point], count])
    best = counts[weighted_value.argmax()]
    # Row g counts, in each group, the allowed elements other than one member of group g.
    others = np.maximum(best - np.eye(len(best), dtype=np.int64), 0)
    values = best / groups.sizes * ((1 - groups.x) ** others).prod(axis=1)
    return PricedRule(best, values, float(weighted_value.max()), work)


def _upper_hull(first: Probabilities, second: Probabilities) -> Indices:
    """The points that maximise some sum of the two coordinates with weights of 0 or more."""
    ranked = np.lexsort((-second, -first))
    highest_so_far = np.maximum.accumulate(second[ranked])
    kept = ranked[np.diff(highest_so_far, prepend=-1.0) > 0]  # those that no other dominates
    while len(kept) > 2:
        across, up = np.diff(first[kept]), np.diff(second[kept])
        is_corner = across[:-1] * up[1:] > up[:-1] * across[1:]
        if is_corner.all():
            break
        kept = kept[np.concatenate([[True], is_corner, [True]])]
    return kept
