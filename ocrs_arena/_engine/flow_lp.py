"""The flow LP: the worst fixed order against any scheme.

Probability flows through the pairs (elements seen, scheme state), and a binary for each move makes
all states follow one order. A large game is solved one window of the order at a time.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from ocrs_arena._engine.match import Match
from ocrs_arena._engine.order_search import OrderJudge
from ocrs_arena._engine.referee import Realization, completed, following, play
from ocrs_arena._engine.sampling import Sample
from ocrs_arena._engine.states import Belief
from ocrs_arena._program import PLAIN_BRANCHING, Program, solver_work

# The moves besides the window's elements: the target now, or the rest of the order first.
_TARGET, _ONWARD = -1, -2
_WHOLE_FLOWS, _WINDOW_FLOWS = 6000, 900
_WHOLE_ELEMENTS, _WIDEST_WINDOW = 7, 5
_SAMPLED_STATES, _ROLLOUTS = 12, 8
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
    trials = None

    def __init__(self, match: Match, judge: OrderJudge, target: int, work: float) -> None:
        self._match, self._judge, self._target, self._work = match, judge, target, work
        self._chain = (_tabled if match.has_table else _sampled)(match, judge, target)
        self.program = Program()
        self.lower_bound: float | None = None

    def orders(self) -> Iterator[list[int]]:
        match, target, chain = self._match, self._target, self._chain
        others = [element for element in range(match.n) if element != target]
        if chain.is_exact and match.n <= _WHOLE_ELEMENTS:
            whole = _Window(chain, chain.law_after([]), others, None, _WHOLE_FLOWS)
            if whole.fits:
                moves = whole.solve(nodes=max(int(self._work / 1e7), 50))
                self.program = whole.program
                self.lower_bound = self._relaxation() if whole.bound is None else whole.bound
                if moves is not None:
                    yield list(completed([*moves[:-1], target], match.n))
                    return
        self.lower_bound = self._relaxation()
        yield from self._by_windows(others)

    def _relaxation(self) -> float | None:
        """Without the binaries each state picks its own order, which dynamic programming solves."""
        from ocrs_arena._engine.duel import make_duel
        from ocrs_arena._engine.subset_values import subset_values, subset_work

        if not self._chain.is_exact:
            return None
        duel = make_duel(self._match.table, self._target)
        if subset_work(duel, duel.subsets, len(duel.groups)) > self._work / 2:
            return float(duel.opening @ duel.floor)
        values = subset_values(duel, np.arange(len(duel.groups)), duel.sizes, duel.stop)
        return float(duel.opening @ values[-1])

    def _by_windows(self, others: list[int]) -> Iterator[list[int]]:
        """Each window is a run of the order and one element from elsewhere."""
        match, judge, target = self._match, self._judge, self._target
        rng = match.rng("adversary", "windows", target)

        def spent() -> float:
            return solver_work() + judge.work + match.states.work

        def full(sent: list[int]) -> list[int]:
            return list(completed([*sent, target], match.n))

        sent, limit = others, spent() + self._work
        best, width, failures = judge.value(full(sent), target), _WIDEST_WINDOW, 0
        yield full(sent)
        while others and failures < 3 * match.n and spent() < limit:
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
                if (value := judge.value(full(candidate), target)) < best - 1e-12:
                    sent, best, failures = candidate, value, 0
                    yield full(sent)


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
        self.program = Program(cost_scale=1024.0, **PLAIN_BRANCHING)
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


def _tabled(match: Match, judge: OrderJudge, target: int) -> _Chain:
    from ocrs_arena._engine.order_kernels import law_after

    duel = judge.duel(target)

    @cache
    def outcomes(state: int, element: int) -> list[tuple[int, float]]:
        if state >= duel.live:
            return [(state, 1.0)]
        cell = state, element - (element > target)
        return list(zip(duel.after[cell].tolist(), duel.weights[cell].tolist(), strict=True))

    def law(sent: list[int]) -> Belief:
        groups = np.array([e - (e > target) for e in sent], dtype=np.int64)
        masses = law_after(duel.weights, duel.after, duel.opening, groups)
        return {state: float(masses[state]) for state in np.flatnonzero(masses).tolist()}

    def value_before(sent: list[int]) -> Callable[[int], float]:
        values = duel.stop.copy()
        for element in reversed(sent):
            group = element - (element > target)
            onward = duel.weights[:, group] * values[duel.after[:, group]]
            values[: duel.live] = onward.sum(axis=1)
        return lambda state: float(values[state])

    return _Chain(outcomes, lambda state: float(duel.stop[state]), law, value_before, True)


def _sampled(match: Match, judge: OrderJudge, target: int) -> _Chain:
    """Past the table: the likeliest states of some sampled games, valued by a few more."""
    states = match.states

    def outcomes(state: int, element: int) -> list[tuple[int, float]]:
        return [(after, share) for _, after, share in states.outcomes(state, element)]

    def law(sent: list[int]) -> Belief:
        counts: Belief = defaultdict(float)
        states.trim()
        for world in Sample(match, "windows", 0, 60).realizations(trim=False):
            state = world.start
            for element, outcome, _ in play(states, world, following(sent), whole=False).steps:
                state = states.after[state, element, outcome]
            counts[state] += 1
        kept = heapq.nlargest(_SAMPLED_STATES, counts, key=counts.__getitem__)
        return {state: counts[state] / sum(map(counts.__getitem__, kept)) for state in kept}

    def value_before(sent: list[int]) -> Callable[[int], float]:
        sample, moves = Sample(match, "rollouts", 0, _ROLLOUTS), following([*sent, target])
        draws = list(zip(sample.active.tolist(), sample.coins.tolist(), strict=True))

        @cache
        def value(state: int) -> float:
            games = (play(states, Realization(state, *draw), moves, whole=False) for draw in draws)
            return sum(game.steps[-1][2] for game in games) / _ROLLOUTS

        return value

    return _Chain(outcomes, lambda state: states.chance[state, target], law, value_before, False)
