"""The best greedy scheme against the almighty adversary: a lottery over down-closed families."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._constraints.base import Constraint, is_within
from ocrs_arena._constraints.partition import Partition
from ocrs_arena._engine.rules.work import COMPILED_STEP, PYTHON_STEP
from ocrs_arena._errors import UnsupportedError
from ocrs_arena._model.coins import Coins
from ocrs_arena._model.instance import Instance, point_limits
from ocrs_arena._model.scheme import GreedyScheme
from ocrs_arena._optimal.layers import Layers, arrivals_of
from ocrs_arena._optimal.mixture import Groups, Priced, Solved, best_lottery
from ocrs_arena._optimal.subsets import (
    active_chances,
    conflicts_among,
    feasible_masks,
    members_of,
    small_to_large,
)

MOST_ELEMENTS, MOST_EDGES, MOST_VALUES_OF_X, MOST_ON_SINGLE_ITEM = 10, 28, 100, 2000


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
    constraint, elements = instance.constraint, np.flatnonzero(instance.x).tolist()
    size, is_independent = len(elements), not instance.batches
    if is_independent and isinstance(constraint, Partition) and constraint.capacities == (1,):
        groups = Groups(instance.x, instance.x.tolist())
        if size <= MOST_ON_SINGLE_ITEM and len(groups) <= MOST_VALUES_OF_X:
            return _on_single_item(instance, groups, work)
    elif size <= MOST_EDGES:
        if is_independent and (conflicts := conflicts_among(constraint, elements)) is not None:
            return _by_subgraphs(instance, conflicts, work)
        if size <= MOST_ELEMENTS:
            return _by_search(instance, work)
    raise UnsupportedError(
        f"the best greedy scheme is computed for up to {MOST_ELEMENTS} elements. Without batches "
        f"that is {MOST_EDGES} on a matching, and on a single item {MOST_ON_SINGLE_ITEM:,} with "
        f"{MOST_VALUES_OF_X} different x; {instance.name} has {size:,}"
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


def _known_order_ceiling(instance: Instance, weights: Probabilities) -> float:
    """A greedy scheme can be played in any order, so the known-order optimum bounds it."""
    try:
        arrivals = arrivals_of(instance, range(instance.n))
        return Layers(instance.constraint, instance.x, arrivals).ceiling(weights)
    except UnsupportedError:
        return 1.0


def _by_subgraphs(instance: Instance, conflicts: Indices, work: float) -> Solved:
    import networkx as nx

    from ocrs_arena._optimal.subgraph_search import best_subgraph, subgraph_values

    groups = Groups(instance.x, range(instance.n))
    elements = [group[0] for group in groups.members]
    most_steps, known = work / COMPILED_STEP / 10, {0: np.zeros(len(elements))}

    def price(weights: Probabilities) -> Priced[int]:
        best = max(known, key=lambda allowed: float(weights @ known[allowed]))
        heavy_first = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)].tolist()
        rivalry = conflicts[heavy_first, None] >> np.array(heavy_first) & 1
        better, is_best, steps = best_subgraph(
            rivalry @ (1 << np.arange(len(heavy_first))),
            groups.x[heavy_first],
            weights[heavy_first],
            float(weights @ known[best]),
            most_steps,
        )
        if better:
            best = sum(1 << bit for bit in members_of(better, heavy_first))
            known[best] = subgraph_values(conflicts, groups.x, best)
        ceiling = float(weights @ known[best])
        if not is_best:
            ceiling = _known_order_ceiling(instance, groups.spread(weights))
        return Priced(best, known[best], ceiling, COMPILED_STEP * steps)

    def maximal_sets(allowed: int) -> list[list[int]]:
        bits = members_of(allowed, range(len(elements)))
        friends: Any = nx.empty_graph(bits)
        friends.add_edges_from(
            (one, other) for one, other in combinations(bits, 2) if not conflicts[one] >> other & 1
        )
        return sorted(sorted(elements[bit] for bit in own) for own in nx.find_cliques(friends))

    lottery = best_lottery(len(groups), price, work)
    families = [instance.constraint.restrict(members_of(h, elements)) for _, h in lottery.rules]
    rules = [{"probability": share, "maximal_sets": maximal_sets(h)} for share, h in lottery.rules]
    return groups.solved(
        FamilyLottery([share for share, _ in lottery.rules], families), lottery, rules
    )


def _by_search(instance: Instance, work: float) -> Solved:
    from ocrs_arena._optimal.family_search import best_family, unblocked

    groups = Groups(instance.x, range(instance.n))
    elements = [group[0] for group in groups.members]
    # Two members of a batch are never active together, so no family needs to hold both.
    feasible = feasible_masks(point_limits(instance), elements)
    chances, masks = active_chances(instance, elements), np.arange(len(feasible))
    given_active = (masks[:, None] >> np.arange(len(elements)) & 1) * chances[:, None] / groups.x
    sets, most_steps = small_to_large(feasible), work / COMPILED_STEP / 40

    def selectability(family: Flags) -> Probabilities:
        values: Probabilities = (given_active * unblocked(family, len(elements))).sum(axis=0)
        return values

    @cache
    def restrictions() -> list[tuple[Flags, Probabilities]]:
        families = [feasible & (masks & ~allowed == 0) for allowed in masks]
        return [(family, selectability(family)) for family in families]

    def price(weights: Probabilities) -> Priced[Flags]:
        worth = weights / groups.x
        family, is_best, steps = best_family(feasible, sets, chances, worth, np.inf, most_steps)
        values = selectability(family)
        ceiling = float(weights @ values)
        if not is_best:
            ceiling = _known_order_ceiling(instance, groups.spread(weights))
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
