"""The transversal scheme of Livanos, arXiv 2111.13253, exactly as printed."""

import math
from typing import NamedTuple

import numpy as np

from ocrs_arena import Claim, Coins, Constraint, GreedyScheme, Instance, Probabilities, Transversal

from .livanos import SOURCE, damping


class _EdgeThinning(NamedTuple):
    """What `livanos-transversal` prepares: the graph, and each edge's probability of being kept."""

    graph: Transversal
    keep: Probabilities


class LivanosTransversal(GreedyScheme):
    """Thin each element's edges, and allow the sets that can be matched along kept edges.

    An element with d edges keeps each with probability 1 - (1 - g(x))^(1/d), where
    g(x) = (1 - e^-x) / x. So it keeps at least one with probability g(x).

    The published claims are 1/e against the almighty adversary, and 1 - 1/e if every element has
    three or more neighbors. They are stated as printed, and are false: see docs/transversal.md.

    Source: Livanos, arXiv 2111.13253.
    """

    name = "livanos-transversal"

    def supports(self, instance: Instance) -> bool | str:
        return isinstance(instance.constraint, Transversal) or "needs a transversal matroid"

    def prepare(self, instance: Instance) -> _EdgeThinning:
        graph = instance.constraint
        assert isinstance(graph, Transversal)
        elements = graph.edges[:, 0]  # the element at each edge
        degrees = np.bincount(elements, minlength=instance.n)[elements]
        g = damping(instance.x)
        keep = 1 - (1 - g[elements]) ** (1 / degrees)
        return _EdgeThinning(graph, keep)

    def family(self, prepared: _EdgeThinning, coins: Coins) -> Constraint:
        return prepared.graph.keep_edges(coins.flips(prepared.keep))

    def claims(self, instance: Instance) -> list[Claim]:
        assert isinstance(instance.constraint, Transversal)
        claims = [Claim(1 / math.e, "almighty", "transversal matroid", SOURCE)]
        if min(map(len, instance.constraint.neighbors)) >= 3:
            conditions = "transversal matroid, three or more neighbors each"
            claims.append(Claim(1 - 1 / math.e, "almighty", conditions, SOURCE))
        return claims
