"""The flow program that finds the worst order of a few elements, a *window* of the whole order.

Probability flows through a network whose nodes are pairs: the set of elements sent so far, and the
scheme's state. From a node it takes a *move*. That is a further element, which spreads it over the
next states, or an *ending*, which costs the target's value from that state. If each state could
take its own move, the adversary would know the state. So each set has a binary for each move, which
all its states must follow, and that makes the flow a fixed order. docs/lp.md has the formulas.

Each flow is measured as a share of the most mass that any order brings to its node. That keeps the
variables between 0 and 1, and ties them closely to the binaries.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from ocrs_arena import Program

from .state_chains import SparseLaw, StateChain

Sent = frozenset[int]
# For each state that can occur: the least and the most mass that an order brings to it.
MassRanges = dict[int, tuple[float, float]]

# The endings, as moves: send the target now, or send the order's tail and then the target.
_SEND_TARGET, _SEND_TAIL = -1, -2
_NO_MASS = (0.0, 0.0)
# Smaller masses make the solver stall or give false bounds, so they are rounded away.
_LEAST_MASS = 1e-6
_COST_SCALE = 1024.0  # lifts the cost of a small mass above the solver's tolerance


class WindowOrder(NamedTuple):
    """A solution of a window's program."""

    sent: list[int]
    """The window's elements that come before the target, in order."""
    sends_tail: bool
    """Whether the tail comes between them and the target."""
    floor: float
    """A value that no solution gets below. It is 0 if a mass was rounded away."""


class FlowWindow:
    """The program for the order of `members`, which starts from the given law of the state.

    `tail_value` gives the target's value from each state if the rest of the order comes first, and
    is None if there is no rest. `fits` says whether the program stayed within `most_flows`
    variables. If not, it is unfinished and of no use.
    """

    def __init__(
        self,
        chain: StateChain,
        law: SparseLaw,
        members: list[int],
        tail_value: Callable[[int], float] | None,
        most_flows: float,
    ) -> None:
        self.program = Program(cost_scale=_COST_SCALE, plain_branching=True)
        self._chain = chain
        self._members = members
        self._endings: dict[int, Callable[[int], float]] = {_SEND_TARGET: chain.chance}
        if tail_value is not None:
            self._endings[_SEND_TAIL] = tail_value
        self._binaries: dict[Sent, dict[int, int]] = defaultdict(dict)  # the column of each move
        # For each node, the columns that flow into it, each with the mass that it brings at 1.
        self._inflows: dict[tuple[Sent, int], list[tuple[int, float]]] = defaultdict(list)
        self._is_rounded = False
        self.fits = self._build(law, most_flows)

    def solve(self, nodes: int) -> WindowOrder | None:
        """The best order that so many nodes of branch and bound find, if they find any."""
        solution = self.program.solve(nodes=nodes)
        if solution.values is None:
            return None
        floor = 0.0 if self._is_rounded else max(solution.bound, 0.0)
        sent: list[int] = []
        while True:
            binaries = self._binaries[frozenset(sent)]
            chosen = int(solution.values[list(binaries.values())].argmax())
            move = list(binaries)[chosen]
            if move in self._endings:
                return WindowOrder(sent, move == _SEND_TAIL, floor)
            sent.append(move)

    def _build(self, law: SparseLaw, most_flows: float) -> bool:
        """Add the nodes in layers, by the number of elements sent. Returns whether all fit."""
        opening = {state: (mass, mass) for state, mass in self._without_tiny_masses(law, 1.0)}
        layer: dict[Sent, MassRanges] = {frozenset(): opening}
        flow_count = 0
        while layer:
            ways_in: dict[Sent, list[MassRanges]] = defaultdict(list)
            for sent, masses in layer.items():
                elements = [element for element in self._members if element not in sent]
                moves = [*elements, *self._endings]
                flow_count += len(moves) * len(masses)
                if flow_count > most_flows:
                    return False
                flows = {move: self._add_move(sent, move, masses) for move in moves}
                self._conserve_flow(sent, masses, flows)
                for element in elements:
                    reached = self._pass_on(sent, element, masses, flows[element])
                    ways_in[sent | {element}].append(reached)
            layer = {sent: _widest_ranges(ways) for sent, ways in ways_in.items()}
        return True

    def _add_move(self, sent: Sent, move: int, masses: MassRanges) -> dict[int, int]:
        """Add a move's binary, and return the column of each state's flow along it.

        Together the flows carry all the mass if the binary is 1, and none if it is 0.
        """
        program = self.program
        ending = self._endings.get(move)
        binary = self._binaries[sent][move] = program.column(integer=True)
        flows = {}
        for state, (least, most) in masses.items():
            flow = flows[state] = program.column(most * ending(state) if ending else 0.0)
            program.row([(flow, 1.0), (binary, -1.0)], "<=", 0.0)
            if least > 0:
                program.row([(flow, 1.0), (binary, -least / most)], ">=", 0.0)
        total_mass = [(flows[state], most) for state, (_, most) in masses.items()]
        program.row([*total_mass, (binary, -1.0)], "==", 0.0)
        return flows

    def _conserve_flow(
        self, sent: Sent, masses: MassRanges, flows: dict[int, dict[int, int]]
    ) -> None:
        """Add the rows "what leaves a node is what enters it". `flows` is by move and state."""
        supply = 0.0 if sent else 1.0
        for state, (_, most) in masses.items():
            leaving = [(by_state[state], 1.0) for by_state in flows.values()]
            entering = [(column, -mass / most) for column, mass in self._inflows[sent, state]]
            self.program.row([*leaving, *entering], "==", supply)

    def _pass_on(
        self, sent: Sent, element: int, masses: MassRanges, flows: dict[int, int]
    ) -> MassRanges:
        """Lead the flows of an element's move into the next nodes. Returns the masses there."""
        next_sent = sent | {element}
        reached: MassRanges = {}
        for state, (least, most) in masses.items():
            successors = self._chain.successors(state, element)
            for next_state, share in self._without_tiny_masses(successors, most):
                least_so_far, most_so_far = reached.get(next_state, _NO_MASS)
                reached[next_state] = least_so_far + least * share, most_so_far + most * share
                self._inflows[next_sent, next_state].append((flows[state], most * share))
        return reached

    def _without_tiny_masses(self, law: SparseLaw, mass: float) -> SparseLaw:
        """The law by which this mass spreads, with its tiny parts given to the likeliest state."""
        (likeliest, largest_share), *others = sorted(law, key=lambda pair: -pair[1])
        tiny_shares = sum(share for _, share in others if share * mass < _LEAST_MASS)
        if tiny_shares > 0:
            self._is_rounded = True
        kept = [(state, share) for state, share in others if share * mass >= _LEAST_MASS]
        return [(likeliest, largest_share + tiny_shares), *kept]


def _widest_ranges(ways: list[MassRanges]) -> MassRanges:
    """The ranges that hold whichever of these ways an order takes to a set."""
    ranges = {}
    for state in dict.fromkeys(state for way in ways for state in way):
        leasts, mosts = zip(*(way.get(state, _NO_MASS) for way in ways), strict=True)
        ranges[state] = min(leasts), min(max(mosts), 1.0)
    return ranges
