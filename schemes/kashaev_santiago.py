"""The best offline CRS for a uniform matroid."""

import math

import numpy as np

from ocrs_arena import Claim, Coins, Instance, OfflineCRS

from ._uniform import rank_of, uniform_only


class KashaevSantiago(OfflineCRS):
    """Select a k-subset B of the active set A, with odds 1 + mean x(A - B) - mean x(B).

    On n elements it scores 1 - C(n, k) (1 - k/n)^(n + 1 - k) (k/n)^k, which is the best possible.

    Source: Kashaev and Santiago, arXiv 2105.11992.
    """

    name = "kashaev-santiago"
    plays_by_default = False

    def supports(self, instance: Instance) -> bool | str:
        return uniform_only(instance)

    def select(self, instance: Instance, active: frozenset[int], coins: Coins) -> list[int]:
        """Draw B without listing the subsets.

        A random active element, the pivot, is left out with probability x and otherwise taken. The
        other places are filled uniformly. Averaged over the pivot, that gives B the odds above.
        """
        rank = rank_of(instance)
        candidates = sorted(active)
        if len(candidates) <= rank:
            return candidates
        pivot = candidates.pop(coins.choice(np.ones(len(candidates))))
        chosen = [] if coins.flip(instance.x[pivot]) else [pivot]
        for place, element in enumerate(candidates):
            if coins.flip((rank - len(chosen)) / (len(candidates) - place)):
                chosen.append(element)
        return chosen

    def claims(self, instance: Instance) -> list[Claim]:
        n = instance.n
        k = rank_of(instance)
        loss = 0.0
        if k < n:
            # In logarithms, since C(n, k) may be too large for a float.
            log_loss = math.log(math.comb(n, k))
            log_loss += (n + 1 - k) * math.log1p(-k / n)
            log_loss += k * math.log(k / n)
            loss = math.exp(log_loss)
        source = "Kashaev, Santiago, arXiv 2105.11992"
        return [Claim(1 - loss, "almighty", "uniform matroid; offline CRS", source)]
