"""A rank-k scheme that paces itself: its count never runs far ahead of the x that has arrived."""

import math

from ocrs_arena import Coins, Instance, Scheme

from ._uniform import UNIT, in_units, rank_of, uniform_only

Plan = tuple[int, list[int]]  # the rank, and each element's x in whole units
_State = tuple[int, int]  # the number accepted, and the sum of x so far in whole units

# A count that meets the limit exactly is allowed, however the limit was rounded.
_LIMIT_TOLERANCE = 1e-9


class DinevWeinberg(Scheme):
    """Accept with b = 1 - 1/√k while the count stays within b times the x so far, plus √k.

    Both the count and the x so far include the arriving element.

    1 - O(1/√k)-selectable against the offline adversary, with no usable constant, so it claims
    nothing.

    Source: Dinev and Weinberg, arXiv 2309.10078.
    """

    name = "dinev-weinberg"

    def supports(self, instance: Instance) -> bool | str:
        return uniform_only(instance)

    def prepare(self, instance: Instance) -> Plan:
        return rank_of(instance), in_units(instance)

    def start(self, prepared: Plan, coins: Coins) -> _State:
        return 0, 0

    def accept_probability(self, prepared: Plan, state: _State, element: int) -> float:
        rank, x = prepared
        count, x_so_far = state
        b = 1 - 1 / math.sqrt(rank)
        limit = b * (x_so_far + x[element]) / UNIT + math.sqrt(rank)
        return b if count + 1 <= limit + _LIMIT_TOLERANCE else 0.0

    def advance(
        self, prepared: Plan, state: _State, element: int, active: bool, accepted: bool
    ) -> _State:
        _, x = prepared
        count, x_so_far = state
        if accepted:
            count += 1
        return count, x_so_far + x[element]
