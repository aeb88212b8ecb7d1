"""The best possible single-item scheme against an adversary that cannot see the coins."""

from ocrs_arena import Claim, Coins, Instance, Partition, Scheme

# x in whole units, so that a sum does not depend on the order and equal states merge.
UNIT = 1 << 62
_HOLDING = -1


def in_units(instance: Instance) -> list[int]:
    return [int(x * UNIT) for x in instance.x.tolist()]


def single_item_only(instance: Instance) -> bool | str:
    constraint = instance.constraint
    is_single = isinstance(constraint, Partition) and constraint.capacities == (1,)
    return is_single or "needs a single item"


class Alaei(Scheme):
    """If nothing is held, accept with probability 1 / (2 - the sum of x so far).

    Every element then scores exactly 1/2, up to the informed online adversary. The scheme is not
    greedy, and the almighty adversary pushes it lower. Alaei, arXiv 1106.0961.
    """

    name = "alaei"

    def supports(self, instance: Instance) -> bool | str:
        return single_item_only(instance)

    def prepare(self, instance: Instance) -> list[int]:
        return in_units(instance)

    def start(self, instance: list[int], coins: Coins) -> int:
        return 0

    def accept_probability(self, instance: list[int], state: int, element: int) -> float:
        # The polytope's tolerance lets the sum pass 1 by a hair.
        return 0.0 if state == _HOLDING else 1 / (2 - min(state / UNIT, 1))

    def advance(
        self, instance: list[int], state: int, element: int, active: bool, accepted: bool
    ) -> int:
        return _HOLDING if accepted or state == _HOLDING else state + instance[element]

    def claims(self, instance: Instance) -> list[Claim]:
        return [Claim(1 / 2, "online-informed", "single item", "Alaei, arXiv 1106.0961")]
