"""The flow LP: the worst fixed order against any scheme.

The program in `flow_window.py` finds the worst order of some elements exactly, but it grows with
the number of their subsets. So only a small game is solved whole, which also proves a floor. In a
larger one the order is improved one *window* at a time: a few elements are freed, the rest stay
fixed, and the program puts those few in their worst order (a large-neighborhood search).
"""

import math

import numpy as np

from ocrs_arena import Program, Toolkit

from . import _prices
from .flow_window import FlowWindow
from .order_moves import Incumbent
from .state_chains import state_chain

# The program doubles with each element, so a whole game has at most so many steps and flows.
_MAX_WHOLE_STEPS, _MAX_WHOLE_FLOWS = 7, 6000
_MIN_WHOLE_NODES = 50  # of branch and bound, whatever the work, so that it can find an order
# Many windows are solved, so each is much smaller. One with too many flows narrows all later ones,
# down to the narrowest that can change an order.
_WIDEST_WINDOW, _NARROWEST_WINDOW = 5, 2
_MAX_WINDOW_FLOWS, _WINDOW_NODES = 900, 30
# The search ends after so many windows in a row for each step, if none of them gains.
_FAILURES_PER_STEP = 3
_TOLERANCE = 1e-10  # by which a floor may pass the value of its own order


class FlowLP:
    """The LP for one target. Call `orders` once, which solves it. `floor` then has its bound."""

    title = "flow"
    is_sampled = False  # the floor is exact, or else 0

    def __init__(self, toolkit: Toolkit, target: int, work: float) -> None:
        self.program = Program()  # the last one that was solved
        self.floor = 0.0
        self._toolkit = toolkit
        self._target = target
        self._work = work
        self._rivals = toolkit.rivals(target)
        self._chain = state_chain(toolkit, target)

    def orders(self) -> list[list[int]]:
        """The worst order found, as a list of one."""
        return [self._solve_whole() or self._solve_by_windows()]

    def _solve_whole(self) -> list[int] | None:
        """The order from one program for the whole game, or None if that is out of reach."""
        chain = self._chain
        if not chain.is_exact or len(self._rivals) + 1 > _MAX_WHOLE_STEPS:
            return None
        whole = FlowWindow(chain, chain.law_after([]), self._rivals, None, _MAX_WHOLE_FLOWS)
        nodes = max(int(self._work / _prices.FLOW_LP_NODE), _MIN_WHOLE_NODES)
        if not whole.fits or (solution := whole.solve(nodes)) is None:
            return None
        self.program = whole.program
        order = self._completed(solution.sent)
        # The solver works to a tolerance, so its bound is checked against its own order.
        if solution.floor <= self._value(solution.sent) + _TOLERANCE:
            self.floor = solution.floor
        return order

    def _solve_by_windows(self) -> list[int]:
        """The order after a search by random windows, which starts with the target last."""
        toolkit, chain = self._toolkit, self._chain
        rng = toolkit.rng("windows", self._target)
        limit = toolkit.spent + self._work
        incumbent = Incumbent(self._rivals, self._value)  # holds the rivals before the target
        width = _WIDEST_WINDOW
        failures = 0
        most_failures = _FAILURES_PER_STEP * (len(self._rivals) + 1)
        while self._rivals and failures < most_failures and toolkit.spent < limit:
            head, members, tail = self._random_window(incumbent.order, width, rng)
            most_flows = _MAX_WINDOW_FLOWS if width > _NARROWEST_WINDOW else math.inf
            law = chain.law_after(head)
            window = FlowWindow(chain, law, members, chain.value_before(tail), most_flows)
            if not window.fits:
                width -= 1
                continue
            self.program = window.program
            failures += 1
            if (solution := window.solve(_WINDOW_NODES)) is not None:
                sent = head + solution.sent + (tail if solution.sends_tail else [])
                if incumbent.challenge(sent):
                    failures = 0
        return self._completed(incumbent.order)

    def _random_window(
        self, sent: list[int], width: int, rng: np.random.Generator
    ) -> tuple[list[int], list[int], list[int]]:
        """Cut the rivals before the target into a head, a window and a tail.

        The window is a run of them and one more rival from anywhere, which can thus move far.
        """
        guest = int(rng.choice(self._rivals))
        rest = [element for element in sent if element != guest]
        run = width - 1
        # The draw overshoots both ends, so that windows lie there more often.
        first = int(np.clip(rng.integers(-1, len(rest) + 1), 0, max(len(rest) - run, 0)))
        return rest[:first], [*rest[first : first + run], guest], rest[first + run :]

    def _completed(self, sent: list[int]) -> list[int]:
        """The order that sends these rivals, then the target, and then the other rivals."""
        return list(dict.fromkeys([*sent, self._target, *self._rivals]))

    def _value(self, sent: list[int]) -> float:
        return self._toolkit.value(self._completed(sent), self._target)
