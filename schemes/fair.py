"""The best offline CRS for a single item."""

import numpy as np

from ocrs_arena import Claim, Coins, Instance, OfflineCRS

from ._uniform import single_item_only


class Fair(OfflineCRS):
    """Pick one active element, with odds that favour those whose rivals are likely.

    A lone active element wins. Otherwise element i of the active set A wins with odds
    x(A - i) / (|A| - 1) + x(all but A) / |A|, where x(S) is the sum of x over S.

    Every element scores (1 - P[none is active]) / X, where X is the sum of all x.

    Source: after Feige and Vondrák.
    """

    name = "fair"
    plays_by_default = False

    def supports(self, instance: Instance) -> bool | str:
        return single_item_only(instance)

    def select(self, instance: Instance, active: frozenset[int], coins: Coins) -> list[int]:
        candidates = sorted(active)
        count = len(candidates)
        if count < 2:
            return candidates
        active_x = instance.x[candidates]
        inactive_total = np.delete(instance.x, candidates).sum()
        odds = (active_x.sum() - active_x) / (count - 1) + inactive_total / count
        return [candidates[coins.choice(odds)]]

    def claims(self, instance: Instance) -> list[Claim]:
        # The sum of P[an element is the first active one] keeps its digits when x is tiny.
        none_before = np.cumprod(np.concatenate([[1.0], 1 - instance.x[:-1]]))
        some_active = instance.x @ none_before
        value = min(float(some_active / instance.x.sum()), 1.0)
        return [Claim(value, "almighty", "single item; offline CRS", "Feige, Vondrák")]
