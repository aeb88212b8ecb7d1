"""A scheme's moves for many games at once: from its table, or asked as they are first met.

Games that follow few orders share most of their states, so a scheme that has too many states for
a table is still asked only once for each that occurs.
"""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._engine.rules.game import GreedyGame
from ocrs_arena._engine.rules.match import Match, per_match
from ocrs_arena._engine.rules.work import COMPILED_STEP, PYTHON_STEP
from ocrs_arena._engine.tables.memo import Memo
from ocrs_arena._engine.tables.tabulate import has_table, table_for

_ARRAY_CALLS = 15 * PYTHON_STEP
# Beyond the call itself: hashing a new state, and keeping it.
_NEW_ANSWER = 7 * PYTHON_STEP


class Moves(NamedTuple):
    """Pair i of a state and a step has the row `row[i]`, with an entry for each outcome."""

    row: Indices
    weights: Probabilities
    after: Any


class Transitions(ABC):
    """Arguments are arrays of one shape."""

    def __init__(self, match: Match) -> None:
        self._match = match

    @abstractmethod
    def chance(self, states: Indices, elements: Indices) -> Probabilities: ...

    @abstractmethod
    def after(self, states: Indices, steps: Indices, outcomes: Indices) -> Indices: ...

    @abstractmethod
    def moves(self, states: Indices, steps: Indices) -> Moves: ...

    def chance_after(self, states: Indices, steps: Indices, target: int) -> Probabilities:
        """The target's mean chance once each step has come."""
        row, weights, after = self.moves(states, steps)
        weights, after = weights[row], after[row].astype(np.int64)
        chances, can_occur = np.zeros(weights.shape), weights > 0
        chances[can_occur] = self.chance(after[can_occur], np.full(can_occur.sum(), target))
        return np.asarray((weights * chances).sum(axis=-1))

    def outcomes(
        self, states: Indices, steps: Indices, games: Indices, codes: Any, coins: Probabilities
    ) -> Indices:
        """What becomes of each step in each of the `games`, which are rows of codes and coins."""
        outcomes: Indices = codes[games, steps].astype(np.int64)
        if len(hit := np.flatnonzero(outcomes)):
            elements = self._match.steps.member_table[steps[hit], outcomes[hit] // 2]
            outcomes[hit] += coins[games[hit], elements] < self.chance(states[hit], elements)
        return outcomes

    def _count(self, states: Indices) -> None:
        self._match.work += _ARRAY_CALLS + 3 * COMPILED_STEP * states.size


class _Tabled(Transitions):
    def __init__(self, match: Match) -> None:
        super().__init__(match)
        self._table = table_for(match)

    def chance(self, states: Indices, elements: Indices) -> Probabilities:
        self._count(states)
        return self._table.chance[states, elements]

    def after(self, states: Indices, steps: Indices, outcomes: Indices) -> Indices:
        self._count(states)
        return self._table.after[states, steps, outcomes].astype(np.int64)

    def moves(self, states: Indices, steps: Indices) -> Moves:
        self._count(states)
        weights, after = self._table.weights, self._table.after
        shape = -1, after.shape[2]
        return Moves(states * self._match.n + steps, weights.reshape(shape), after.reshape(shape))


class _Asked(Transitions):
    """What the scheme answered is kept in arrays too, so that asking again takes no Python."""

    _era = -1

    def chance(self, states: Indices, elements: Indices) -> Probabilities:
        self._renew(states)
        row, news = self._chances.rows(states, elements)
        if news:
            self._chances.append(list(map(self._match.states.chance.__getitem__, news)))
        return self._chances.columns[0][row]  # type: ignore[no-any-return]

    def after(self, states: Indices, steps: Indices, outcomes: Indices) -> Indices:
        self._renew(states)
        onward = states.copy()
        # Only an acceptance changes the state of a greedy scheme.
        is_greedy = isinstance(self._match.game, GreedyGame)
        moving = (outcomes > 0) & (outcomes % 2 == 0) if is_greedy else slice(None)
        row, news = self._afters.rows(states[moving], steps[moving], outcomes[moving])
        if news:
            self._match.work += _NEW_ANSWER * len(news)
            self._afters.append(list(map(self._match.states.after.__getitem__, news)))
        onward[moving] = self._afters.columns[0][row]
        return onward

    def moves(self, states: Indices, steps: Indices) -> Moves:
        self._renew(states)
        row, news = self._moves.rows(states, steps)
        if news:
            shape = len(news), self._match.steps.outcomes
            weights, after = np.zeros(shape), np.zeros(shape, dtype=np.int32)
            self._match.work += 2 * _NEW_ANSWER * len(news)
            for index, key in enumerate(news):
                for outcome, successor, weight in self._match.states.outcomes(*key):
                    weights[index, outcome], after[index, outcome] = weight, successor
            self._moves.append(weights, after)
        return Moves(row, *self._moves.columns)

    def chance_after(self, states: Indices, steps: Indices, target: int) -> Probabilities:
        self._renew(states)
        row, news = self._aheads.rows(states, steps, np.asarray(target))
        if news:
            new_states, new_steps, _ = np.array(news).T
            self._aheads.append(super().chance_after(new_states, new_steps, target))
        return self._aheads.columns[0][row]  # type: ignore[no-any-return]

    def _renew(self, states: Indices) -> None:
        self._count(states)
        if self._era != self._match.states.era:
            self._era, outcomes = self._match.states.era, self._match.steps.outcomes
            radix, wide = max(self._match.n, outcomes), (0, outcomes)
            self._chances, self._afters = Memo(radix, np.empty(0)), Memo(radix, np.empty(0, int))
            self._aheads = Memo(radix, np.empty(0))
            self._moves = Memo(radix, np.empty(wide), np.empty(wide, np.int32))


@per_match
def transitions_for(match: Match) -> Transitions:
    return _Tabled(match) if has_table(match) else _Asked(match)
