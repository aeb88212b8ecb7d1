"""The transversal scheme of Livanos, arXiv 2111.13253, exactly as printed."""

import math

import numpy as np

from ocrs_arena import Claim, Coins, Constraint, GreedyScheme, Instance, Probabilities, Transversal

from .livanos import SOURCE, damping


class LivanosTransversal(GreedyScheme):
    """Thin each element's edges, and allow the sets that can be matched along kept edges.

    An element with d edges keeps each with probability 1 - (1 - g(x))^(1/d). The published claims
    are stated as printed, and they are false: see docs/transversal.md.
    """

    name = "livanos-transversal"

    def supports(self, instance: Instance) -> bool | str:
        return isinstance(instance.constraint, Transversal) or "needs a transversal matroid"

    def prepare(self, instance: Instance) -> tuple[Transversal, Probabilities]:
        graph = instance.constraint
        assert isinstance(graph, Transversal)
        elements = graph.edges[:, 0]
        degrees = np.bincount(elements, minlength=instance.n)[elements]
        return graph, 1 - (1 - damping(instance.x)[elements]) ** (1 / degrees)

    def family(self, instance: tuple[Transversal, Probabilities], coins: Coins) -> Constraint:
        graph, keep = instance
        return graph.keep_edges(coins.flips(keep))

    def claims(self, instance: Instance) -> list[Claim]:
        assert isinstance(instance.constraint, Transversal)
        claims = [Claim(1 / math.e, "almighty", "transversal matroid", SOURCE)]
        if min(map(len, instance.constraint.neighbors)) >= 3:
            conditions = "transversal matroid, three or more neighbors each"
            claims.append(Claim(1 - 1 / math.e, "almighty", conditions, SOURCE))
        return claims
