"""The prophet's value: the best feasible set in hindsight, among the available elements."""

import math
from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._constraints.base import Constraint, Matroid, basis_of
from ocrs_arena._constraints.graphs import Matching
from ocrs_arena._constraints.partition import Partition
from ocrs_arena._engine.greedy.formulas import count_laws
from ocrs_arena._engine.rules.work import PLUGIN_CALL, Budget
from ocrs_arena._errors import NotExactError
from ocrs_arena._model.instance import Instance, outcomes_of, overlapping_batches, point_limits
from ocrs_arena._model.options import Options
from ocrs_arena._optimal.heaviest import solve_heaviest
from ocrs_arena._program import solver_work

Solver = Callable[[Indices, Probabilities], float]

_MOST_SETS, _MOST_WORLDS = 2**16, 2**21
_MOST_CELLS = 3e8
_MOST_TRIALS, _FEWEST_TRIALS = 20_000, 30
_MOST_VERTICES = 450


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    def at_most(self, bound: float) -> "Estimate":
        return Estimate(*(min(each, bound) for each in self))


class _Offers(NamedTuple):
    """The outcomes that are worth something, group by group. At most one of a group happens."""

    groups: Indices
    elements: Indices
    values: Probabilities
    chances: Probabilities

    def among(self, places: Indices) -> "_Offers":
        groups = np.unique(self.groups[places], return_inverse=True)[1]
        return _Offers(groups, self.elements[places], self.values[places], self.chances[places])

    def by_group(self) -> list[Indices]:
        return np.split(np.arange(len(self.groups)), np.flatnonzero(np.diff(self.groups)) + 1)


def prophet(instance: Instance, options: Options) -> Estimate:
    """Exact where that is cheap. Raises if even one set in hindsight is past the solver."""
    constraint, offers = _game(instance)
    if not len(offers.groups):
        return Estimate(0.0, 0.0, 0.0)
    if isinstance(constraint, Partition):
        parts = _by_part(constraint, offers)
        if sum(_cells(*part) for part in parts) <= _MOST_CELLS:
            return Estimate(*[math.fsum(_most_valuable(*part) for part in parts)] * 3)
    if _can_be_listed(offers):
        return Estimate(*[_by_listing(constraint, offers)] * 3)
    return _by_sampling(constraint, offers, options)


def _game(instance: Instance) -> tuple[Constraint, _Offers]:
    """A batch is a group, unless its elements are all sure: then the prophet picks one of them."""
    outcomes, (sure, unclear) = outcomes_of(instance), overlapping_batches(instance)
    assert outcomes is not None
    if unclear:
        raise NotExactError("nothing says which elements of a batch are available together")
    leaders = np.arange(instance.n)
    for batch in set(instance.batches) - set(sure):
        leaders[list(batch)] = min(batch)
    every = _Offers(leaders[outcomes.owners], outcomes.owners, outcomes.values, outcomes.chances)
    useful = np.flatnonzero((every.values > 0) & (every.chances > 0))
    offers = every.among(useful[np.argsort(every.groups[useful], kind="stable")])
    return point_limits(instance) if sure else instance.constraint, offers


def _by_part(partition: Partition, offers: _Offers) -> list[tuple[_Offers, int]]:
    rows, part_of = partition.linear_rows(), np.empty(partition.n, dtype=np.int64)
    for index, row in enumerate(rows):
        part_of[row.members] = index
    ranked = np.argsort(part_of[offers.elements], kind="stable")
    parts, starts = np.unique(part_of[offers.elements[ranked]], return_index=True)
    pairs = zip(np.split(ranked, starts[1:]), parts.tolist(), strict=True)
    return [(offers.among(own), rows[part].capacity) for own, part in pairs if rows[part].capacity]


def _cells(offers: _Offers, capacity: int) -> int:
    groups = int(offers.groups[-1]) + 1
    is_quick = groups == len(offers.groups) or groups <= capacity
    return 0 if is_quick else groups * capacity * len(np.unique(offers.values))


def _most_valuable(offers: _Offers, capacity: int) -> float:
    """The mean sum of the `capacity` highest values."""
    groups, _, values, chances = offers
    if groups[-1] + 1 == len(groups):
        ranked = np.argsort(-values)
        room = count_laws(chances[ranked], capacity)[:-1].sum(axis=1)
        return float(room @ (values * chances)[ranked])
    if groups[-1] < capacity:
        return float(values @ chances)
    # The sum is the integral, over levels, of how many of those values reach the level.
    levels, level_of = np.unique(values, return_inverse=True)
    at_least = np.zeros((capacity + 1, len(levels)))
    at_least[0] = 1.0
    for own in offers.by_group():
        reaches = np.bincount(level_of[own], chances[own], len(levels))[::-1].cumsum()[::-1]
        at_least[1:] += (at_least[:-1] - at_least[1:]) * reaches
    return float(at_least[1:].sum(axis=0) @ np.diff(levels, prepend=0.0))


def _can_be_listed(offers: _Offers) -> bool:
    sets = worlds = 1
    for own in offers.by_group():
        sets, worlds = sets * (len(set(offers.elements[own].tolist())) + 1), worlds * (len(own) + 1)
        if sets > _MOST_SETS or worlds > _MOST_WORLDS:
            return False
    return True


def _by_listing(constraint: Constraint, offers: _Offers) -> float:
    """The arrays have an axis for each group: first no outcome, and then each of its own."""
    numbers: dict[Hashable, int] = {constraint.empty_load(): 0}  # -1 stands for an infeasible set
    loads, totals, chances = np.zeros((), dtype=np.int64), np.zeros(()), np.ones(())
    for own in offers.by_group():
        elements, places = np.unique(offers.elements[own], return_inverse=True)
        moves = np.full((len(numbers) + 1, len(elements) + 1), -1)
        for load, number in list(numbers.items()):
            moves[number, 0] = number
            for place, element in enumerate(elements.tolist(), 1):
                if (grown := constraint.load_with(load, element)) is not None:
                    moves[number, place] = numbers.setdefault(grown, len(numbers))
        loads = moves[loads[..., None], np.append(0, places + 1)]
        totals = totals[..., None] + np.append(0, offers.values[own])
        chances = chances[..., None] * np.append(1 - offers.chances[own].sum(), offers.chances[own])
    best = np.where(loads >= 0, totals, 0.0)
    for axis in range(best.ndim):
        best = np.maximum(best, best.take([0], axis))
    return float(chances.ravel() @ best.ravel())


def _by_sampling(constraint: Constraint, offers: _Offers, options: Options) -> Estimate:
    groups, elements, values, chances = offers
    heaviest, worth = _solver(constraint), np.zeros(constraint.n)
    np.maximum.at(worth, elements, values)
    most = heaviest(np.unique(elements), worth)
    if (chances == 1).all():
        return Estimate(most, most, most)
    # An outcome happens when its group's coin falls in its own stretch.
    ends = np.concatenate([chances[own].cumsum() for own in offers.by_group()])
    starts = np.where(np.diff(groups, prepend=-1), 0.0, np.roll(ends, 1))
    rng, totals = np.random.default_rng(options.seed), list[float]()
    work = solver_work() + Budget(options.effort).search
    while len(totals) < _FEWEST_TRIALS or (len(totals) < _MOST_TRIALS and solver_work() < work):
        coins = rng.random(groups[-1] + 1)[groups]
        happens = (starts <= coins) & (coins < ends)
        worth[available := elements[happens]] = values[happens]
        totals.append(heaviest(available, worth))
        work -= PLUGIN_CALL * (5 + 2 * len(available))
    # The empirical Bernstein bound, which holds however skewed the values are.
    logarithm, mean = math.log(4 / (1 - options.confidence)), float(np.mean(totals))
    spread = math.sqrt(2 * np.var(totals, ddof=1) * logarithm / len(totals))
    error = spread + 7 * most * logarithm / 3 / (len(totals) - 1)
    return Estimate(mean, max(mean - error, 0.0), min(mean + error, most))


def _solver(constraint: Constraint) -> Solver:
    rows = constraint.linear_rows() or ()

    def greedily(available: Indices, values: Probabilities) -> float:
        assert isinstance(constraint, Matroid)
        ranked = available[np.argsort(-values[available])].tolist()
        return float(values[basis_of(constraint, ranked)[1]].sum())

    def by_loads(available: Indices, values: Probabilities) -> float:
        best = np.zeros(rows[0].capacity + 1)
        for element in available.tolist():
            if (size := sizes.get(element, 0)) < len(best):
                best[size:] = np.maximum(best[size:], best[: len(best) - size] + values[element])
        return float(best[-1])

    def by_milp(available: Indices, values: Probabilities) -> float:
        if (chosen := solve_heaviest(constraint, available.tolist(), values)) is None:
            raise NotExactError("the best set in hindsight is past the solver's limit")
        return float(values[chosen].sum())

    if isinstance(constraint, Matroid):
        return greedily
    if len(rows) == 1 and rows[0].weights and rows[0].capacity <= 20_000:
        sizes = dict(zip(rows[0].members.tolist(), rows[0].weights, strict=True))
        return by_loads
    return (_assignment(constraint) if isinstance(constraint, Matching) else None) or by_milp


def _assignment(matching: Matching) -> Solver | None:
    """For a bipartite graph of modest size."""
    import networkx as nx
    from scipy.optimize import linear_sum_assignment

    graph = nx.Graph([(u, v) for u, v in matching.ends.tolist()])
    if len(graph) > _MOST_VERTICES or not nx.is_bipartite(graph):
        return None
    colors = nx.bipartite.color(graph)
    is_turned: Flags = np.array([colors[u] == 1 for u in matching.ends[:, 0].tolist()])
    left, right = (
        np.unique(side, return_inverse=True)[1]
        for side in np.where(is_turned[:, None], matching.ends[:, ::-1], matching.ends).T
    )

    def heaviest(available: Indices, values: Probabilities) -> float:
        matrix = np.zeros((left.max() + 1, right.max() + 1))
        np.maximum.at(matrix, (left[available], right[available]), values[available])
        return float(matrix[linear_sum_assignment(matrix, maximize=True)].sum())

    return heaviest
