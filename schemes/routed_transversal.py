"""A greedy 1/e scheme for the whole polytope of a transversal matroid."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ocrs_arena import Claim, Coins, Constraint, GreedyScheme, Instance, Probabilities, Transversal

from .livanos import damping

# A family makes a choice for each element. With so many, it takes as long as one usually does.
_ELEMENTS_PER_CALL = 600


class _Routes(NamedTuple):
    graph: Transversal
    used: NDArray[np.int64]  # the edges that carry some x
    column: NDArray[np.int64]  # each used edge's place in its element's row of weights
    weights: Probabilities  # per element: being dropped, then being kept on each used edge


class RoutedTransversal(GreedyScheme):
    """Route each element to one neighbor along a fractional matching y, and keep it with g(y).

    Every vertex is then a single item under Vondrák's rule, so the scheme is 1/e-selectable against
    the almighty adversary. It repairs `livanos-transversal`; docs/transversal.md has the proof.
    """

    name = "routed-transversal"

    def supports(self, instance: Instance) -> bool | str:
        return isinstance(instance.constraint, Transversal) or "needs a transversal matroid"

    def prepare(self, instance: Instance) -> _Routes:
        graph = instance.constraint
        assert isinstance(graph, Transversal)
        y = graph.fractional_matching(instance.x)
        used = np.flatnonzero(y > 0)
        elements = graph.edges[used, 0]
        column = 1 + np.arange(len(used)) - np.searchsorted(elements, elements)
        # Stored by columns, since NumPy is slow to sum many short rows.
        weights = np.zeros((instance.n, column.max(initial=0) + 1), order="F")
        weights[elements, column] = y[used] / instance.x[elements] * damping(y[used])
        weights[:, 0] = np.maximum(1 - weights.sum(axis=1), 0)
        return _Routes(graph, used, column, weights)

    def call_cost_on(self, instance: Instance) -> float:
        return max(instance.n / _ELEMENTS_PER_CALL, self.call_cost)

    def family(self, instance: _Routes, coins: Coins) -> Constraint:
        graph, used, column, weights = instance
        kept = np.zeros(len(graph.edges), dtype=np.bool_)
        kept[used] = coins.choices(weights)[graph.edges[used, 0]] == column
        return graph.keep_edges(kept)

    def claims(self, instance: Instance) -> list[Claim]:
        return [Claim(1 / math.e, "almighty", "transversal matroid", "docs/transversal.md")]
