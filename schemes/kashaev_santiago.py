"""The best offline CRS for a uniform matroid."""

import math

import numpy as np

from ocrs_arena import Claim, Coins, Instance, OfflineCRS

from .hks import rank_of, uniform_only


class KashaevSantiago(OfflineCRS):
    """Select a k-subset B of the active set A, with odds 1 + mean x(A - B) - mean x(B).

    On n elements it scores 1 - C(n, k) (1 - k/n)^(n + 1 - k) (k/n)^k, which is the best possible.
    Kashaev and Santiago, arXiv 2105.11992.
    """

    name = "kashaev-santiago"
    plays_by_default = False

    def supports(self, instance: Instance) -> bool | str:
        return uniform_only(instance)

    def select(self, instance: Instance, active: frozenset[int], coins: Coins) -> list[int]:
        """The same law without listing subsets: one element is out with its x, or else in."""
        rest, wanted = sorted(active), rank_of(instance)
        if len(rest) <= wanted:
            return rest
        pivot = rest.pop(coins.choice(np.ones(len(rest))))
        chosen = [] if coins.flip(instance.x[pivot]) else [pivot]
        for place, element in enumerate(rest):
            if coins.flip((wanted - len(chosen)) / (len(rest) - place)):
                chosen.append(element)
        return chosen

    def claims(self, instance: Instance) -> list[Claim]:
        n, k, loss = instance.n, rank_of(instance), 0.0
        if k < n:
            logs = math.log(math.comb(n, k)) + (n + 1 - k) * math.log1p(-k / n)
            loss = math.exp(logs + k * math.log(k / n))
        source = "Kashaev, Santiago, arXiv 2105.11992"
        return [Claim(1 - loss, "almighty", "uniform matroid; offline CRS", source)]
