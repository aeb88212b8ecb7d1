"""The online adversaries past the exact budget, for a scheme with too many states for a table.

The adversary keeps the likeliest few states as its belief. It looks one arrival ahead to choose
among the next few elements of the worst offline order, and sends the target once its chance is
below what training games show that waiting would give.
"""

import heapq
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ocrs_arena._arrays import Probabilities
from ocrs_arena._engine.game import IDLE
from ocrs_arena._engine.match import Match
from ocrs_arena._engine.referee import Play, Strategy, completed, following, play
from ocrs_arena._engine.sampling import samples
from ocrs_arena._engine.states import Belief
from ocrs_arena._model.coins import SampledCoins

_BELIEF_SIZE = 6
_WINDOWS = (1, 4)
_MOST_GAMES = 600
_FEWEST_GAMES = 30


class StopRule:
    def __init__(self, match: Match, order: list[int], target: int, window: int, informed: bool):
        self._match, self._target = match, target
        self._others = [element for element in order if element != target]
        self._window, self._informed = window, informed
        self._thresholds = [-1.0] * len(self._others)
        self._trace: list[tuple[float, float]] | None = None

    def train(self, work: float) -> bool:
        """Fit the thresholds from the last position backwards. False if too few games fit."""
        states, traces = self._match.states, []
        for game in _games(self._match, self.moves, self._target, "training", work, self):
            traces.append([*(self._trace or ()), (0.0, game.steps[-1][2])])
        self._trace = None
        if len(traces) < _FEWEST_GAMES:
            return False
        believed, true = np.array(traces).transpose(2, 1, 0)
        waiting = true[-1]
        for position in reversed(range(len(self._others))):
            ranked = np.argsort(believed[position], kind="stable")
            levels = believed[position][ranked]
            changes = (true[position] - waiting)[ranked]
            # A gain must stand clear of its own noise.
            gains = np.cumsum(changes) + np.sqrt(np.cumsum(changes**2))
            gains[:-1][levels[1:] - levels[:-1] < 1e-12] = np.inf
            if gains.min() < 0:
                self._thresholds[position] = levels[gains.argmin()] + 1e-12
                stops = believed[position] <= self._thresholds[position]
                waiting = np.where(stops, true[position], waiting)
        states.trim()
        return True

    def moves(self, game: Play) -> Iterator[int]:
        return completed(self._moves(game), self._match.n)

    def _moves(self, game: Play) -> Iterator[int]:
        states, target = self._match.states, self._target
        belief, true_state = self._opening(), game.realization.start
        queue = self._others[::-1]
        for threshold in self._thresholds:
            believed = states.accepts(belief, target)
            if self._trace is not None:
                self._trace.append((believed, states.chance[true_state, target]))
            if believed <= threshold:
                break
            element = queue.pop(self._choice(belief, queue))
            yield element
            outcome = game.steps[-1][1]
            true_state = states.after[true_state, element, outcome]
            seen = (outcome,) if self._informed or outcome == IDLE else (1, 2)
            # A pruned belief can rule out what then happens.
            likely = states.advanced(belief, element, seen) or states.advanced(belief, element)
            belief = _likeliest(likely)
        yield target

    def _choice(self, belief: Belief, queue: list[int]) -> int:
        if self._window == 1:
            return -1
        states = self._match.states
        return min(
            range(-1, -1 - min(self._window, len(queue)), -1),
            key=lambda at: round(
                states.accepts(states.advanced(belief, queue[at]), self._target), 12
            ),
        )

    def _opening(self) -> Belief:
        states = self._match.states
        if states.has_starts:
            return _likeliest(states.starts)
        coins = SampledCoins(self._match.rng("adversary", "belief"))
        return _likeliest({states.draw_start(coins): 1.0 for _ in range(_BELIEF_SIZE)})


def best_stop_rule(
    match: Match, order: list[int], target: int, informed: bool, work: float
) -> Strategy | None:
    """The rule that beats the fixed order most clearly on fresh games, if any does."""
    share = work / (2 * len(_WINDOWS))
    best, best_gain = None, 0.0
    for window in _WINDOWS:
        rule = StopRule(match, order, target, window, informed)
        if not rule.train(share):
            break
        own = _chances(_games(match, rule.moves, target, "choice", share))
        fixed = _games(match, following(order), target, "choice", np.inf)
        gains = _chances(islice(fixed, len(own))) - own
        if (gain := gains.mean() - 2 * gains.std() / np.sqrt(len(gains))) > best_gain + 1e-9:
            best, best_gain = rule.moves, gain
    return best


def _games(
    match: Match, moves: Strategy, target: int, phase: str, work: float,
    traced: StopRule | None = None,
) -> Iterator[Play]:  # fmt: skip
    states = match.states
    limit = states.work + work
    for sample in samples(match, phase, _MOST_GAMES):
        for realization in sample.realizations():
            if traced:
                traced._trace = []
            yield play(states, realization, moves, target, whole=False)
            if states.work > limit:
                return


def _chances(games: Iterator[Play]) -> Probabilities:
    return np.array([game.steps[-1][2] for game in games])


def _likeliest(belief: Belief) -> Belief:
    kept = heapq.nlargest(_BELIEF_SIZE, belief.items(), key=lambda entry: entry[1])
    total = sum(weight for _, weight in kept) or 1.0
    return {state: weight / total for state, weight in kept}
