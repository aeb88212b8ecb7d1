"""Thinning that leaves a rank-k constraint enough slack for a tail bound."""

import math

from ocrs_arena import Claim, Instance, ThinningScheme

from ._uniform import rank_of, uniform_only


class HKS(ThinningScheme):
    """On rank k, keep each element with probability b = 1 - sqrt(2 ln k / k).

    By a Chernoff bound k others are present with probability at most 1/k, which gives b (1 - 1/k)
    against the almighty adversary.

    Source: after Hajiaghayi, Kleinberg and Sandholm.
    """

    name = "hks"

    def supports(self, instance: Instance) -> bool | str:
        return uniform_only(instance)

    def keep_probabilities(self, instance: Instance) -> float:
        rank = rank_of(instance)
        return 1 - math.sqrt(2 * math.log(rank) / rank)

    def claims(self, instance: Instance) -> list[Claim]:
        value = self.keep_probabilities(instance) * (1 - 1 / rank_of(instance))
        return [Claim(value, "almighty", "uniform matroid", "Hajiaghayi, Kleinberg, Sandholm")]
