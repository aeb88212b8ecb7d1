"""A rank-k scheme that paces itself."""

import math

from ocrs_arena import Coins, Instance, Scheme

from .alaei import UNIT, in_units
from .hks import rank_of, uniform_only

Plan = tuple[int, list[int]]


class DinevWeinberg(Scheme):
    """Accept with b = 1 - 1/√k while the count stays within b times the x so far, plus √k.

    1 - O(1/√k) against the offline adversary, with no usable constant, so it claims nothing.
    Dinev and Weinberg, arXiv 2309.10078.
    """

    name = "dinev-weinberg"

    def supports(self, instance: Instance) -> bool | str:
        return uniform_only(instance)

    def prepare(self, instance: Instance) -> Plan:
        return rank_of(instance), in_units(instance)

    def start(self, instance: Plan, coins: Coins) -> tuple[int, int]:
        return 0, 0

    def accept_probability(self, instance: Plan, state: tuple[int, int], element: int) -> float:
        (rank, x), (count, total) = instance, state
        b = 1 - 1 / math.sqrt(rank)
        pace = b * (total + x[element]) / UNIT + math.sqrt(rank)
        return b if count + 1 <= pace + 1e-9 else 0.0

    def advance(
        self, instance: Plan, state: tuple[int, int], element: int, active: bool, accepted: bool
    ) -> tuple[int, int]:
        return state[0] + accepted, state[1] + instance[1][element]
