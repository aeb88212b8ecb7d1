"""The adversaries that search by linear programming. docs/lp.md states the programs.

For each target, `lp` solves an LP over the fixed orders, rounds it to an order, and polishes that
by local search. The LP's bound is a floor, which those of `floors.py` may then raise.

`lp-almighty` uses that a greedy scheme loses the target just when the present elements hold a
blocking set. In each game, a search and then a MILP look for one.
"""

import math
from pathlib import Path

from ocrs_arena import Hindsight, InputError, LPResponse, Response, Toolkit, UnsupportedError

from .blocking_milp import solve_blocking
from .floors import with_floors
from .flow_lp import FlowLP
from .order_moves import improved, lowest_order
from .ordering_lp import OrderingLP

# A limit on memory: the ordering LP keeps a matrix of all pairs of elements.
_MAX_ORDERED = 3000
# The multiples of the budget for the LPs and for the floors. They pass 1, since whoever names `lp`
# asks for a closer bracket on the score than `offline` gives.
_ORDER_SHARE, _FLOOR_SHARE = 5 / 3, 2.0
_POLISH_SHARE = 0.5  # of an LP's work, on top of it
_MAX_SEARCH_STEPS = 10**12  # more than any search could take, and safe in 64 bits


class LP(LPResponse):
    """Seeks the worst fixed order with an LP, and bounds every order's value from below.

    `polish` improves the LP's order by local moves. `write` names a file for the model.
    """

    name = "lp"
    adversary_class = "offline"
    _offers = "response by LP"  # so that an `LPResponse` of this class finds it

    def __init__(self, polish: bool = True, write: str = "") -> None:
        if write and not (str(write).endswith(".lp") and Path(write).parent.is_dir()):
            raise InputError(f"write must name an .lp file in a folder that exists, got {write!r}")
        self.polish = bool(polish)
        self.write = str(write)

    def respond(self, toolkit: Toolkit) -> Response:
        if toolkit.knows_order:  # the scheme changes with the order, so no one program holds
            if self.write:
                raise UnsupportedError("lp has no model to write against a known-order scheme")
            return toolkit.response_of("offline")
        return with_floors(toolkit, self._solved(toolkit), _FLOOR_SHARE)

    def _solved(self, toolkit: Toolkit) -> Response:
        """Each target's order from its LP, with the LP's bound as its floor."""
        suits_ordering_lp = toolkit.is_greedy and toolkit.instance.n <= _MAX_ORDERED
        formulation = OrderingLP if suits_ordering_lp else FlowLP
        work = _ORDER_SHARE * toolkit.budget / len(toolkit.targets)
        orders = {}
        floors = dict.fromkeys(toolkit.targets, 0.0)
        floors_are_sampled = False
        lowest = math.inf
        for target in toolkit.targets:
            lp = formulation(toolkit, target, work)
            rounded = lp.orders()
            if self.polish:
                orders[target] = _polished(toolkit, rounded, target, _POLISH_SHARE * work)
            else:
                orders[target] = rounded[0]
            # With a table, a sampled floor is left to the contest LP, whose sample is far larger.
            if not lp.is_sampled or toolkit.table(target) is None:
                floors[target] = lp.floor
                floors_are_sampled |= lp.is_sampled
            if self.write and (value := toolkit.value(orders[target], target)) < lowest:
                lowest = value
                program_to_write = lp.program
        if self.write:
            program_to_write.write(self.write)
        note = f"orders from the {formulation.title} LP"
        if self.polish:
            note += ", polished"
        return Response(orders, floors, floors_are_sampled, note=note)


def _polished(toolkit: Toolkit, orders: list[list[int]], target: int, work: float) -> list[int]:
    """The worst order that local search finds from the first of these, and more if work is left."""
    limit = toolkit.spent + work
    found: list[list[int]] = []
    for order in orders:
        if not found or toolkit.spent < limit:
            found.append(improved(toolkit, order, target, limit - toolkit.spent))
    return lowest_order(toolkit, found, target)


class LPAlmighty(LPResponse):
    """Sends a set that blocks a greedy scheme's target first. A MILP finds it, or rules it out.

    A realization goes to the solver once a search of `search_steps` steps has not settled it.
    """

    name = "lp-almighty"
    adversary_class = "almighty"
    _offers = "response by LP"  # so that an `LPResponse` of this class finds it

    def __init__(self, search_steps: int = 10_000) -> None:
        if not isinstance(search_steps, int) or not 0 <= search_steps <= _MAX_SEARCH_STEPS:
            raise InputError(
                f"search_steps must be a whole number from 0 to 10^12, got {search_steps}"
            )
        self.search_steps = search_steps

    def respond(self, toolkit: Toolkit) -> Response:
        if not toolkit.is_greedy:
            raise UnsupportedError(f"{self.name} plays only against greedy schemes")
        return Response(Hindsight(steps=self.search_steps, settle=solve_blocking))
