"""The value of the best feasible set in one realization, by the quickest method that is exact."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._constraints.base import Constraint, Matroid, basis_of
from ocrs_arena._constraints.graphs import Matching
from ocrs_arena._errors import NotExactError
from ocrs_arena._optimal.heaviest import solve_heaviest

# Takes the available elements, and the values of all elements.
HindsightSolver = Callable[[Indices, Probabilities], float]

# Dynamic programming passes over every load up to the capacity, once for each item.
_MAX_KNAPSACK_CAPACITY = 20_000
# The assignment solver fills a dense matrix for each realization, however few the edges are.
_MAX_ASSIGNMENT_VERTICES = 450


def hindsight_solver(constraint: Constraint) -> HindsightSolver:
    """The greedy algorithm on a matroid, a special method where there is one, or else a MILP."""
    if isinstance(constraint, Matroid):
        return partial(_by_greedy_algorithm, constraint)
    rows = constraint.linear_rows() or ()
    if len(rows) == 1 and rows[0].weights and rows[0].capacity <= _MAX_KNAPSACK_CAPACITY:
        sizes = dict(zip(rows[0].members.tolist(), rows[0].weights, strict=True))
        return partial(_by_dynamic_programming, sizes, rows[0].capacity)
    if isinstance(constraint, Matching) and (solver := _assignment_solver(constraint)):
        return solver
    return partial(_by_milp, constraint)


def _by_greedy_algorithm(matroid: Matroid, available: Indices, values: Probabilities) -> float:
    most_valuable_first = available[np.argsort(-values[available])].tolist()
    _, basis = basis_of(matroid, most_valuable_first)
    return float(values[basis].sum())


def _by_dynamic_programming(
    sizes: dict[int, int], capacity: int, available: Indices, values: Probabilities
) -> float:
    best = np.zeros(capacity + 1)  # for each limit on the total size
    for element in available.tolist():
        size = sizes.get(element, 0)
        if size <= capacity:
            best[size:] = np.maximum(best[size:], best[: len(best) - size] + values[element])
    return float(best[-1])


def _by_milp(constraint: Constraint, available: Indices, values: Probabilities) -> float:
    chosen = solve_heaviest(constraint, available.tolist(), values)
    if chosen is None:
        raise NotExactError("the best set in hindsight is past the solver's limit")
    return float(values[chosen].sum())


def _assignment_solver(matching: Matching) -> HindsightSolver | None:
    """A solver for the heaviest matching, or None unless the graph is bipartite and small."""
    import networkx as nx
    from scipy.optimize import linear_sum_assignment

    graph = nx.Graph([(u, v) for u, v in matching.ends.tolist()])
    if len(graph) > _MAX_ASSIGNMENT_VERTICES or not nx.is_bipartite(graph):
        return None
    side_of = nx.bipartite.color(graph)
    is_reversed: Flags = np.array([side_of[u] == 1 for u in matching.ends[:, 0].tolist()])
    ends = np.where(is_reversed[:, None], matching.ends[:, ::-1], matching.ends)
    row_of, column_of = (np.unique(side, return_inverse=True)[1] for side in ends.T)

    def heaviest(available: Indices, values: Probabilities) -> float:
        matrix = np.zeros((row_of.max() + 1, column_of.max() + 1))
        np.maximum.at(matrix, (row_of[available], column_of[available]), values[available])
        return float(matrix[linear_sum_assignment(matrix, maximize=True)].sum())

    return heaviest
