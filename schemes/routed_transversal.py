"""A greedy 1/e scheme for the whole polytope of a transversal matroid.

In a transversal matroid, a set is independent if its elements can be matched to distinct neighbors.
The scheme splits each x over the element's edges, into a fractional matching y. Before play each
element commits to one edge, so that every neighbor becomes a single item whose x sum to at most 1.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ocrs_arena import Claim, Coins, Constraint, GreedyScheme, Instance, Probabilities, Transversal

from . import _prices as prices
from .livanos import damping


class _Routes(NamedTuple):
    """What `routed-transversal` prepares: each element's law over its options.

    Option 0 is to be dropped. Option i is to be kept on the i-th of its edges with y > 0.
    """

    graph: Transversal
    used_edges: NDArray[np.int64]  # the edges with y > 0
    options: NDArray[np.int64]  # for each used edge, the option that it is to its element
    option_laws: Probabilities  # [element, option]


class RoutedTransversal(GreedyScheme):
    """Route each element to one neighbor along a fractional matching y, and keep it with g(y).

    An edge is chosen with probability y / x, and g(y) = (1 - e^-y) / y. The family is the sets of
    kept elements with distinct neighbors.

    Every neighbor is then a single item under Vondrák's rule, so the scheme is 1/e-selectable
    against the almighty adversary. It repairs `livanos-transversal`.

    Source: docs/transversal.md, which has the proof.
    """

    name = "routed-transversal"

    def supports(self, instance: Instance) -> bool | str:
        return isinstance(instance.constraint, Transversal) or "needs a transversal matroid"

    def prepare(self, instance: Instance) -> _Routes:
        graph = instance.constraint
        assert isinstance(graph, Transversal)
        y = graph.fractional_matching(instance.x)
        used = np.flatnonzero(y > 0)
        elements = graph.edges[used, 0]  # ascending, so each element's edges lie together
        first_of_element = np.searchsorted(elements, elements)
        options = 1 + np.arange(len(used)) - first_of_element
        # Stored by columns, since NumPy is slow to sum many short rows.
        laws = np.zeros((instance.n, options.max(initial=0) + 1), order="F")
        laws[elements, options] = y[used] / instance.x[elements] * damping(y[used])
        laws[:, 0] = np.maximum(1 - laws.sum(axis=1), 0)
        return _Routes(graph, used, options, laws)

    def family(self, prepared: _Routes, coins: Coins) -> Constraint:
        graph, used_edges, options, option_laws = prepared
        chosen_options = coins.choices(option_laws)
        kept = np.zeros(len(graph.edges), dtype=np.bool_)
        kept[used_edges] = chosen_options[graph.edges[used_edges, 0]] == options
        return graph.keep_edges(kept)

    def claims(self, instance: Instance) -> list[Claim]:
        return [Claim(1 / math.e, "almighty", "transversal matroid", "docs/transversal.md")]

    def call_cost_on(self, instance: Instance) -> float:
        return max(instance.n / prices.ROUTED_ELEMENTS_PER_CALL, self.call_cost)
