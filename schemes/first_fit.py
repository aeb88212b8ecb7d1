"""The baseline that resolves no contention."""

from ocrs_arena import Instance, ThinningScheme


class FirstFit(ThinningScheme):
    """Accept every active element that fits.

    No guarantee: it scores 0.01 on a single item with x = (0.99, 0.01).
    """

    name = "first-fit"

    def keep_probabilities(self, instance: Instance) -> float:
        return 1.0
