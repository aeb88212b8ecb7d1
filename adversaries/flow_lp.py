"""The flow LP: the worst fixed order against any scheme.

Probability flows through the pairs (elements seen, scheme state), and a binary for each move makes
all states follow one order. A large game is solved one window of the order at a time.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ocrs_arena import Program, TargetTable, Toolkit

Belief = dict[int, float]

# The moves besides the window's elements: the target now, or the rest of the order first.
_TARGET, _ONWARD = -1, -2
_WHOLE_FLOWS, _WINDOW_FLOWS = 6000, 900
_WHOLE_ELEMENTS, _WIDEST_WINDOW = 7, 5
_SAMPLED_GAMES, _SAMPLED_STATES, _ROLLOUTS = 60, 12, 8
# Smaller masses make the solver stall or give false bounds, so they are rounded away.
_LEAST_MASS = 1e-6


@dataclass(frozen=True)
class _Chain:
    """A scheme's states as one target sees them."""

    outcomes: Callable[[int, int], list[tuple[int, float]]]
    stop: Callable[[int], float]
    law_after: Callable[[list[int]], Belief]
    value_before: Callable[[list[int]], Callable[[int], float]]
    is_exact: bool


class FlowLP:
    is_sampled = False

    def __init__(self, toolkit: Toolkit, target: int, work: float) -> None:
        self._toolkit, self._target, self._work = toolkit, target, work
        self._rivals, table = toolkit.rivals(target), toolkit.table(target)
        self._chain = _sampled(toolkit, target) if table is None else _tabled(table)
        self.program, self.floor = Program(), 0.0

    def orders(self) -> list[list[int]]:
        chain = self._chain
        if chain.is_exact and len(self._rivals) < _WHOLE_ELEMENTS:
            whole = _Window(chain, chain.law_after([]), self._rivals, None, _WHOLE_FLOWS)
            if whole.fits and (moves := whole.solve(nodes=max(int(self._work / 1e7), 50))):
                self.program, self.floor = whole.program, whole.bound or 0.0
                order = self._full(moves[:-1])
                # The solver works to a tolerance, so its bound is checked against its own order.
                self.floor *= self.floor <= self._toolkit.value(order, self._target) + 1e-10
                return [order]
        return [self._by_windows()]

    def _full(self, sent: list[int]) -> list[int]:
        return list(dict.fromkeys([*sent, self._target, *self._rivals]))

    def _by_windows(self) -> list[int]:
        """Each window is a run of the order and one element from elsewhere."""
        toolkit, target, others, full = self._toolkit, self._target, self._rivals, self._full
        rng, sent, limit = toolkit.rng("windows", target), others, toolkit.spent + self._work
        best, width, failures = toolkit.value(full(sent), target), _WIDEST_WINDOW, 0
        while others and failures < 3 * (len(others) + 1) and toolkit.spent < limit:
            guest = int(rng.choice(others))
            rest = [element for element in sent if element != guest]
            first = int(np.clip(rng.integers(-1, len(rest) + 1), 0, max(len(rest) - width + 1, 0)))
            head, tail = rest[:first], rest[first + width - 1 :]
            members = [*rest[first : first + width - 1], guest]
            law, onward = self._chain.law_after(head), self._chain.value_before(tail)
            window = _Window(self._chain, law, members, onward, _WINDOW_FLOWS * (width > 2))
            if not window.fits:
                width -= 1
                continue
            self.program, failures = window.program, failures + 1
            if (moves := window.solve(nodes=30)) is not None:
                candidate = [*head, *moves[:-1], *(tail if moves[-1] == _ONWARD else ())]
                if (value := toolkit.value(full(candidate), target)) < best - 1e-12:
                    sent, best, failures = candidate, value, 0
        return full(sent)


class _Window:
    """The program for some elements, from a law of the state to a value for each state.

    Each flow is measured against the most mass that any order brings to its node.
    """

    def __init__(
        self,
        chain: _Chain,
        law: Belief,
        members: list[int],
        onward: Callable[[int], float] | None,
        most_flows: int,  # 0: no limit
    ) -> None:
        self._chain, self._members = chain, members
        self._endings = {_TARGET: chain.stop} | ({_ONWARD: onward} if onward else {})
        self._choices: dict[frozenset[int], dict[int, int]] = {}
        self._is_rounded, self._flows = False, 0
        self.program = Program(cost_scale=1024.0, plain_branching=True)
        self.bound: float | None = None
        self.fits = self._build(law, most_flows or math.inf)

    def solve(self, nodes: int) -> list[int] | None:
        """The elements to send and then an ending, or None if the solver found nothing."""
        solution = self.program.solve(nodes=nodes)
        if solution.values is None:
            return None
        self.bound = None if self._is_rounded else max(solution.bound, 0.0)
        moves: list[int] = []
        while not moves or moves[-1] >= 0:
            choices = self._choices[frozenset(moves)]
            moves.append(list(choices)[int(solution.values[list(choices.values())].argmax())])
        return moves

    def _build(self, law: Belief, most_flows: float) -> bool:
        first = self._without_specks(list(law.items()), 1.0)
        ranges = {frozenset[int](): {state: (mass, mass) for state, mass in first}}
        inflows: dict[tuple[frozenset[int], int], list[tuple[int, float]]] = defaultdict(list)
        for _ in range(len(self._members) + 1):
            arriving: dict[frozenset[int], list[dict[int, tuple[float, float]]]] = defaultdict(list)
            for seen, masses in ranges.items():
                moves = [*(e for e in self._members if e not in seen), *self._endings]
                self._flows += len(moves) * len(masses)
                if self._flows > most_flows:
                    return False
                flows = {move: self._add_move(seen, move, masses) for move in moves}
                for state, (_, high) in masses.items():
                    into = [(column, -mass / high) for column, mass in inflows[seen, state]]
                    out = [(flows[move][state], 1.0) for move in moves]
                    self.program.row([*out, *into], "==", 0.0 if seen else 1.0)
                for element in moves[: -len(self._endings)]:
                    reached: dict[int, tuple[float, float]] = defaultdict(lambda: (0.0, 0.0))
                    for state, (low, high) in masses.items():
                        shares = self._chain.outcomes(state, element)
                        for after, share in self._without_specks(shares, high):
                            least, most = reached[after]
                            reached[after] = least + low * share, most + high * share
                            inflows[seen | {element}, after].append(
                                (flows[element][state], high * share)
                            )
                    arriving[seen | {element}].append(reached)
            ranges = {seen: _hull(ways) for seen, ways in arriving.items()}
        return True

    def _without_specks(
        self, shares: list[tuple[int, float]], mass: float
    ) -> list[tuple[int, float]]:
        """The likeliest state takes over the tiny shares. The program then proves no bound."""
        likeliest, *others = sorted(shares, key=lambda pair: -pair[1])
        specks = sum(share for _, share in others if share * mass < _LEAST_MASS)
        self._is_rounded |= specks > 0
        kept = [(state, share) for state, share in others if share * mass >= _LEAST_MASS]
        return [(likeliest[0], likeliest[1] + specks), *kept]

    def _add_move(
        self, seen: frozenset[int], move: int, masses: dict[int, tuple[float, float]]
    ) -> dict[int, int]:
        """The binary for a move, and each state's flow along it: all of the mass, or none."""
        program, ending = self.program, self._endings.get(move)
        chosen = self._choices.setdefault(seen, {})[move] = program.column(integer=True)
        flows = {}
        for state, (low, high) in masses.items():
            flows[state] = flow = program.column(high * ending(state) if ending else 0.0)
            program.row([(flow, 1.0), (chosen, -1.0)], "<=", 0.0)
            if low > 0:
                program.row([(flow, 1.0), (chosen, -low / high)], ">=", 0.0)
        total = [(flows[state], high) for state, (_, high) in masses.items()]
        program.row([*total, (chosen, -1.0)], "==", 0.0)
        return flows


def _hull(ways: list[dict[int, tuple[float, float]]]) -> dict[int, tuple[float, float]]:
    """The least and the most mass that each state can have, over the ways into a node."""
    return {
        state: (
            min(way.get(state, (0.0, 0.0))[0] for way in ways),
            min(max(way.get(state, (0.0, 0.0))[1] for way in ways), 1.0),
        )
        for state in dict.fromkeys(state for way in ways for state in way)
    }


def _tabled(table: TargetTable) -> _Chain:
    @cache
    def outcomes(state: int, element: int) -> list[tuple[int, float]]:
        if state >= table.live:
            return [(state, 1.0)]
        cell = state, element
        return list(zip(table.after[cell].tolist(), table.weights[cell].tolist(), strict=True))

    def law(sent: list[int]) -> Belief:
        masses = table.law_after(sent)
        return {state: float(masses[state]) for state in np.flatnonzero(masses).tolist()}

    def value_before(sent: list[int]) -> Callable[[int], float]:
        values = table.stop.copy()
        for element in reversed(sent):
            onward = table.weights[:, element] * values[table.after[:, element]]
            values[: table.live] = onward.sum(axis=1)
        return lambda state: float(values[state])

    return _Chain(outcomes, lambda state: float(table.stop[state]), law, value_before, True)


def _sampled(toolkit: Toolkit, target: int) -> _Chain:
    """Past the table: the likeliest states of some sampled games, valued by a few more."""
    games = toolkit.sample(target, _SAMPLED_GAMES, "windows")

    def played(states: Any, sent: list[int]) -> Any:
        for element in sent:
            states = games.after(np.arange(len(states)), states, element)
        return states

    def law(sent: list[int]) -> Belief:
        nonlocal games
        games = toolkit.sample(target, _SAMPLED_GAMES, "windows")  # valuing renumbers the states
        kept = Counter(played(games.starts, sent).tolist()).most_common(_SAMPLED_STATES)
        return {state: count / sum(own for _, own in kept) for state, count in kept}

    def value_before(sent: list[int]) -> Callable[[int], float]:
        return cache(
            lambda state: float(games.chance(played([state] * _ROLLOUTS, sent), target).mean())
        )

    def stop(state: int) -> float:
        return float(games.chance(state, target)[0])

    return _Chain(
        lambda state, element: games.outcomes(state, element), stop, law, value_before, False
    )
