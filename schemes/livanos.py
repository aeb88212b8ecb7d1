"""The two 1/e greedy schemes for a single item in Livanos, arXiv 2111.13253.

Both keep an element the less often the likelier it is to be active, so that it seldom blocks the
others. An element is surely accepted if it is kept and no other is both active and kept.
"""

import math

import numpy as np

from ocrs_arena import Claim, Instance, Partition, Probabilities, ThinningScheme

SOURCE = "Livanos, arXiv 2111.13253"


def damping(x: Probabilities) -> Probabilities:
    """The function g(x) = (1 - e^-x) / x, with g(0) = 1.

    An element that is kept with probability g(x) is active and kept with probability 1 - e^-x.
    """
    return np.divide(-np.expm1(-x), x, out=np.ones_like(x), where=x > 0)


def _single_item_claims(instance: Instance) -> list[Claim]:
    """The claim of 1/e if the constraint is one or more separate single items, or else none."""
    constraint = instance.constraint
    if not (isinstance(constraint, Partition) and max(constraint.capacities) <= 1):
        return []
    return [Claim(1 / math.e, "almighty", "single item, or partition with capacities 1", SOURCE)]


class Livanos(ThinningScheme):
    """Keep each element with probability 1 - x/2, then accept a kept one if it fits.

    1/e-selectable against the almighty adversary on a single item, which no greedy scheme can beat.

    Source: Livanos, arXiv 2111.13253.
    """

    name = "livanos"

    def keep_probabilities(self, instance: Instance) -> Probabilities:
        return 1 - instance.x / 2

    def claims(self, instance: Instance) -> list[Claim]:
        return _single_item_claims(instance)


class Vondrak(ThinningScheme):
    """Keep each element with probability (1 - e^-x) / x, then accept a kept one if it fits.

    1/e-selectable against the almighty adversary on a single item, like `livanos`.

    Source: Livanos, arXiv 2111.13253, whose appendix credits the rule to Jan Vondrák.
    """

    name = "vondrak"

    def keep_probabilities(self, instance: Instance) -> Probabilities:
        return damping(instance.x)

    def claims(self, instance: Instance) -> list[Claim]:
        return _single_item_claims(instance)
