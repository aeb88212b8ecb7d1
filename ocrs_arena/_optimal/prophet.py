"""The prophet's value: the best feasible set in hindsight, among the available elements."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._constraints.base import Constraint, Matroid, basis_of
from ocrs_arena._constraints.graphs import Matching
from ocrs_arena._constraints.partition import Partition
from ocrs_arena._engine.greedy.formulas import count_laws
from ocrs_arena._engine.rules.work import PLUGIN_CALL, Budget
from ocrs_arena._errors import NotExactError
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.options import Options
from ocrs_arena._optimal.heaviest import solve_heaviest
from ocrs_arena._optimal.subsets import feasible_masks, heaviest_subsets, mask_chances, mask_sums
from ocrs_arena._program import solver_work

_MOST_LISTED = 16
_MOST_TRIALS, _FEWEST_TRIALS = 20_000, 30
_MOST_VERTICES = 450


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    def at_most(self, bound: float) -> "Estimate":
        return Estimate(*(min(each, bound) for each in self))


def prophet(instance: Instance, options: Options) -> Estimate:
    """Exact where that is cheap. Raises if even one set in hindsight is past the solver."""
    constraint, values, chances = instance.constraint, instance.values, instance.probabilities
    assert values is not None and chances is not None
    useful = np.flatnonzero((values > 0) & (chances > 0))
    if isinstance(constraint, Partition):
        return Estimate(*[_on_partition(constraint, values, chances)] * 3)
    if len(useful) <= _MOST_LISTED:
        chosen = heaviest_subsets(feasible_masks(constraint, useful.tolist()), values[useful])
        return Estimate(
            *[float(mask_chances(chances[useful]) @ mask_sums(values[useful])[chosen])] * 3
        )
    heaviest = _solver(constraint, values)
    most = heaviest(useful)
    if (chances[useful] == 1).all():
        return Estimate(most, most, most)
    rng, totals = np.random.default_rng(options.seed), list[float]()
    work = solver_work() + Budget(options.effort).search
    while len(totals) < _FEWEST_TRIALS or (len(totals) < _MOST_TRIALS and solver_work() < work):
        available = useful[rng.random(len(useful)) < chances[useful]]
        totals.append(heaviest(available))
        work -= PLUGIN_CALL * (5 + 2 * len(available))
    # The empirical Bernstein bound, which holds however skewed the values are.
    logarithm, mean = math.log(4 / (1 - options.confidence)), float(np.mean(totals))
    spread = math.sqrt(2 * np.var(totals, ddof=1) * logarithm / len(totals))
    error = spread + 7 * most * logarithm / 3 / (len(totals) - 1)
    return Estimate(mean, max(mean - error, 0.0), min(mean + error, most))


def _on_partition(partition: Partition, values: Probabilities, chances: Probabilities) -> float:
    total = 0.0
    for row in partition.linear_rows():
        ranked = row.members[np.argsort(-values[row.members])]
        room = count_laws(chances[ranked], row.capacity)[:-1].sum(axis=1)
        total += float(room @ (values * chances)[ranked])
    return total


def _solver(constraint: Constraint, values: Probabilities) -> Callable[[Indices], float]:
    rows = constraint.linear_rows() or ()

    def greedily(available: Indices) -> float:
        assert isinstance(constraint, Matroid)
        ranked = available[np.argsort(-values[available])].tolist()
        return float(values[basis_of(constraint, ranked)[1]].sum())

    def by_loads(available: Indices) -> float:
        best = np.zeros(rows[0].capacity + 1)
        for element in available.tolist():
            if (size := sizes.get(element, 0)) < len(best):
                best[size:] = np.maximum(best[size:], best[: len(best) - size] + values[element])
        return float(best[-1])

    def by_milp(available: Indices) -> float:
        if (chosen := solve_heaviest(constraint, available.tolist(), values)) is None:
            raise NotExactError("the best set in hindsight is past the solver's limit")
        return float(values[chosen].sum())

    if isinstance(constraint, Matroid):
        return greedily
    if len(rows) == 1 and rows[0].weights and rows[0].capacity <= 20_000:
        sizes = dict(zip(rows[0].members.tolist(), rows[0].weights, strict=True))
        return by_loads
    return (
        _assignment(constraint, values) if isinstance(constraint, Matching) else None
    ) or by_milp


def _assignment(matching: Matching, values: Probabilities) -> Callable[[Indices], float] | None:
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

    def heaviest(available: Indices) -> float:
        matrix = np.zeros((left.max() + 1, right.max() + 1))
        np.maximum.at(matrix, (left[available], right[available]), values[available])
        return float(matrix[linear_sum_assignment(matrix, maximize=True)].sum())

    return heaviest
