"""The best offline CRS for a single item."""

import numpy as np

from ocrs_arena import Claim, Coins, Instance, OfflineCRS

from .alaei import single_item_only


class Fair(OfflineCRS):
    """Pick one active element, with odds that favour those whose rivals are likely.

    Every element scores (1 - P[none is active]) / X, where X is the sum of x. After Feige and
    Vondrák.
    """

    name = "fair"
    plays_by_default = False

    def supports(self, instance: Instance) -> bool | str:
        return single_item_only(instance)

    def select(self, instance: Instance, active: frozenset[int], coins: Coins) -> list[int]:
        rivals = sorted(active)
        if len(rivals) < 2:
            return rivals
        inside, outside = instance.x[rivals], np.delete(instance.x, rivals).sum()
        odds = (inside.sum() - inside) / (len(rivals) - 1) + outside / len(rivals)
        return [rivals[coins.choice(odds)]]

    def claims(self, instance: Instance) -> list[Claim]:
        # The sum of P[an element is the first active one] keeps its digits when x is tiny.
        some_active = instance.x @ np.cumprod(np.concatenate([[1.0], 1 - instance.x[:-1]]))
        value = min(float(some_active / instance.x.sum()), 1.0)
        return [Claim(value, "almighty", "single item; offline CRS", "Feige, Vondrák")]
