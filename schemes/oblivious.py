"""A single-item scheme that never looks at x."""

import math

from ocrs_arena import Claim, Coins, Instance, Scheme

from .alaei import single_item_only


class Oblivious(Scheme):
    """On a fair coin, accept either the first active element or the second.

    1/e against the offline adversary. Fu et al., arXiv 2111.10607. The state is the number of
    active elements still to pass over, and -1 once one is held.
    """

    name = "oblivious"

    def supports(self, instance: Instance) -> bool | str:
        return single_item_only(instance)

    def start(self, instance: Instance, coins: Coins) -> int:
        return int(coins.flip(1 / 2))

    def accept_probability(self, instance: Instance, state: int, element: int) -> float:
        return float(state == 0)

    def advance(
        self, instance: Instance, state: int, element: int, active: bool, accepted: bool
    ) -> int:
        return max(state - active, -1)

    def claims(self, instance: Instance) -> list[Claim]:
        return [Claim(1 / math.e, "offline", "single item", "Fu et al., arXiv 2111.10607")]
