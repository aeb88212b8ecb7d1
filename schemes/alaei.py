"""The best possible single-item scheme against an adversary that cannot see the coins.

If every earlier element scored 1/2, the item is still free with probability 1 - s/2, where s is the
sum of their x. Accepting with probability 1 / (2 - s) then gives this element 1/2 as well.
"""

from ocrs_arena import Claim, Coins, Instance, Scheme

from ._uniform import UNIT, in_units, single_item_only

# The state once an element is accepted. Until then it is the sum of x so far, in whole units.
_HOLDING = -1


class Alaei(Scheme):
    """If nothing is held, accept with probability 1 / (2 - the sum of x so far).

    Every element then scores exactly 1/2, up to the informed online adversary. The scheme is not
    greedy, and the almighty adversary pushes it lower.

    Source: Alaei, arXiv 1106.0961.
    """

    name = "alaei"

    def supports(self, instance: Instance) -> bool | str:
        return single_item_only(instance)

    def prepare(self, instance: Instance) -> list[int]:
        """Each element's x, in whole units."""
        return in_units(instance)

    def start(self, prepared: list[int], coins: Coins) -> int:
        return 0

    def accept_probability(self, prepared: list[int], state: int, element: int) -> float:
        if state == _HOLDING:
            return 0.0
        x_so_far = min(state / UNIT, 1)  # the polytope's tolerance lets the sum pass 1 by a hair
        return 1 / (2 - x_so_far)

    def advance(
        self, prepared: list[int], state: int, element: int, active: bool, accepted: bool
    ) -> int:
        return _HOLDING if accepted or state == _HOLDING else state + prepared[element]

    def claims(self, instance: Instance) -> list[Claim]:
        return [Claim(1 / 2, "online-informed", "single item", "Alaei, arXiv 1106.0961")]
