"""The two 1/e greedy schemes for a single item in Livanos, arXiv 2111.13253."""

import math

import numpy as np

from ocrs_arena import Claim, Instance, Partition, Probabilities, ThinningScheme

SOURCE = "Livanos, arXiv 2111.13253"


def damping(x: Probabilities) -> Probabilities:
    """g(x) = (1 - e^-x) / x: an element that is kept with it is absent with probability e^-x."""
    return np.divide(-np.expm1(-x), x, out=np.ones_like(x), where=x > 0)


def _one_from_each_part(instance: Instance) -> list[Claim]:
    constraint = instance.constraint
    if not (isinstance(constraint, Partition) and max(constraint.capacities) <= 1):
        return []
    return [Claim(1 / math.e, "almighty", "single item, or partition with capacities 1", SOURCE)]


class Livanos(ThinningScheme):
    """Keep each element with probability 1 - x/2, then accept a kept one if it fits.

    1/e-selectable against the almighty adversary on a single item, which no greedy scheme can beat.
    """

    name = "livanos"

    def keep_probabilities(self, instance: Instance) -> Probabilities:
        return 1 - instance.x / 2

    def claims(self, instance: Instance) -> list[Claim]:
        return _one_from_each_part(instance)


class Vondrak(ThinningScheme):
    """Keep each element with probability (1 - e^-x) / x, then accept a kept one if it fits.

    The same guarantee as `livanos`. The paper's appendix credits the rule to Jan Vondrák.
    """

    name = "vondrak"

    def keep_probabilities(self, instance: Instance) -> Probabilities:
        return damping(instance.x)

    def claims(self, instance: Instance) -> list[Claim]:
        return _one_from_each_part(instance)
