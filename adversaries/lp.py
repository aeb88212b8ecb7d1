"""The adversaries that search by linear programming. docs/lp.md states the programs."""

from pathlib import Path

from ocrs_arena import Hindsight, InputError, LPResponse, Response, Toolkit, UnsupportedError

from .blocking_milp import solve_blocking
from .floors import with_floors
from .flow_lp import FlowLP
from .local_search import improved
from .ordering_lp import OrderingLP

# The ordering LP keeps a matrix of all pairs.
_MOST_ORDERED = 3000
# The budgets of search that go to the orders, and to the floors.
_ORDER_SHARE, _FLOOR_SHARE = 5 / 3, 2.0


class LP(LPResponse):
    """Seeks the worst fixed order with an LP, and bounds every order's value from below.

    `polish` improves the LP's order by local moves. `write` names a file for the model.
    """

    name = "lp"
    adversary_class = "offline"
    _offers = "response by LP"

    def __init__(self, polish: bool = True, write: str = "") -> None:
        if write and not (str(write).endswith(".lp") and Path(write).parent.is_dir()):
            raise InputError(f"write must name an .lp file in a folder that exists, got {write!r}")
        self.polish, self.write = bool(polish), str(write)

    def respond(self, toolkit: Toolkit) -> Response:
        if toolkit.knows_order:  # the scheme changes with the order, so no one program holds
            return toolkit.response_of("offline")
        is_greedy = toolkit.keep is not None and toolkit.instance.n <= _MOST_ORDERED
        program, title = (OrderingLP, "linear-ordering") if is_greedy else (FlowLP, "flow")
        work = _ORDER_SHARE * toolkit.budget / len(toolkit.targets)
        orders, floors, is_sampled, least = {}, {}, False, 2.0
        for target in toolkit.targets:
            # 1. Solve the program, and round it.
            model = program(toolkit, target, work)
            rounded = model.orders()
            # 2. Polish.
            order = _polished(toolkit, rounded, target, work / 2) if self.polish else rounded[0]
            # 3. Keep its bound, unless the contest LP is about to draw a far larger sample.
            is_kept = not model.is_sampled or toolkit.table(target) is None
            orders[target], floors[target] = order, model.floor * is_kept
            is_sampled |= model.is_sampled and is_kept
            if self.write and (value := toolkit.value(order, target)) < least:
                least, worst = value, model.program
        if self.write:
            worst.write(self.write)
        # 4. Raise the floors by the relaxations.
        note = f"orders from the {title} LP" + ", polished" * self.polish
        return with_floors(toolkit, Response(orders, floors, is_sampled, note=note), _FLOOR_SHARE)


def _polished(toolkit: Toolkit, orders: list[list[int]], target: int, work: float) -> list[int]:
    """Local moves from each order in turn, while the work lasts."""
    limit, found = toolkit.spent + work, list[list[int]]()
    for order in orders:
        if not found or toolkit.spent < limit:
            found.append(improved(toolkit, order, target, limit - toolkit.spent))
    return min(found, key=lambda order: toolkit.value(order, target))


class LPAlmighty(LPResponse):
    """Sends a set that blocks a greedy scheme's target first. A MILP finds it, or rules it out.

    A realization goes to the solver once a search of `search_steps` steps has not settled it.
    """

    name = "lp-almighty"
    adversary_class = "almighty"
    _offers = "response by LP"

    def __init__(self, search_steps: int = 10_000) -> None:
        if not isinstance(search_steps, int) or not 0 <= search_steps <= 10**12:
            raise InputError(f"search_steps must be a whole number, 0 or more, got {search_steps}")
        self.search_steps = search_steps

    def respond(self, toolkit: Toolkit) -> Response:
        if toolkit.keep is None:
            raise UnsupportedError(f"{self.name} plays only against greedy schemes")
        return Response(Hindsight(steps=self.search_steps, settle=solve_blocking))
