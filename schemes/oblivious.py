"""A single-item scheme that never looks at x."""

import math

from ocrs_arena import Claim, Coins, Instance, Scheme

from ._uniform import single_item_only

# The state once an element is accepted. Until then it is the number of active ones to pass over.
_HOLDING = -1


class Oblivious(Scheme):
    """On a fair coin, accept either the first active element or the second.

    1/e-selectable against the offline adversary.

    Source: Fu et al., arXiv 2111.10607.
    """

    name = "oblivious"

    def supports(self, instance: Instance) -> bool | str:
        return single_item_only(instance)

    def start(self, instance: Instance, coins: Coins) -> int:
        return 1 if coins.flip(1 / 2) else 0

    def accept_probability(self, instance: Instance, state: int, element: int) -> float:
        return 1.0 if state == 0 else 0.0

    def advance(
        self, instance: Instance, state: int, element: int, active: bool, accepted: bool
    ) -> int:
        if not active:
            return state
        return state - 1 if state > 0 else _HOLDING

    def claims(self, instance: Instance) -> list[Claim]:
        return [Claim(1 / math.e, "offline", "single item", "Fu et al., arXiv 2111.10607")]
