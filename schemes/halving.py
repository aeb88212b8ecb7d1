"""The greedy scheme that the Livanos paper improves on."""

from ocrs_arena import Claim, Instance, Partition, ThinningScheme


class Halving(ThinningScheme):
    """Keep each element with probability 1/2, then accept a kept one if it fits.

    1/4-selectable against the almighty adversary on a single item and on uniform and partition
    matroids, by Markov's inequality.

    Source: Feldman, Svensson and Zenklusen, arXiv 1508.00142.
    """

    name = "halving"

    def keep_probabilities(self, instance: Instance) -> float:
        return 0.5

    def claims(self, instance: Instance) -> list[Claim]:
        if not isinstance(instance.constraint, Partition):
            return []
        source = "Feldman, Svensson, Zenklusen, arXiv 1508.00142"
        return [Claim(1 / 4, "almighty", "single item, uniform or partition matroid", source)]
