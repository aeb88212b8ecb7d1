"""A scheme's moves for many games at once: from its table, or asked as they are first met.

Games that follow few orders share most of their states, so a scheme that has too many states for
a table is still asked only once for each that occurs.
"""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._compile import kernel
from ocrs_arena._engine.rules.game import GreedyGame
from ocrs_arena._engine.rules.match import Match, per_match
from ocrs_arena._engine.rules.work import COMPILED_STEP, PYTHON_STEP
from ocrs_arena._engine.tables.tabulate import has_table, table_for

_ARRAY_CALLS = 15 * PYTHON_STEP


class Moves(NamedTuple):
    """Pair i of a state and a step has the row `row[i]`, with an entry for each outcome."""

    row: Indices
    weights: Probabilities
    after: Any


class Chain(ABC):
    """Arguments are arrays of one shape."""

    def __init__(self, match: Match) -> None:
        self._match = match

    @abstractmethod
    def chance(self, states: Indices, elements: Indices) -> Probabilities: ...

    @abstractmethod
    def after(self, states: Indices, steps: Indices, outcomes: Indices) -> Indices: ...

    @abstractmethod
    def moves(self, states: Indices, steps: Indices) -> Moves: ...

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


class _Tabled(Chain):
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


class _Asked(Chain):
    def chance(self, states: Indices, elements: Indices) -> Probabilities:
        keys, row = self._distinct(states, elements)
        return np.array(list(map(self._match.states.chance.__getitem__, keys)))[row]

    def after(self, states: Indices, steps: Indices, outcomes: Indices) -> Indices:
        onward = states.copy()
        # Only an acceptance changes the state of a greedy scheme.
        is_greedy = isinstance(self._match.game, GreedyGame)
        moving = (outcomes > 0) & (outcomes % 2 == 0) if is_greedy else slice(None)
        keys, row = self._distinct(states[moving], steps[moving], outcomes[moving])
        found = list(map(self._match.states.after.__getitem__, keys))
        onward[moving] = np.array(found, dtype=np.int64)[row]
        return onward

    def moves(self, states: Indices, steps: Indices) -> Moves:
        keys, row = self._distinct(states, steps)
        shape = len(keys), self._match.steps.outcomes
        weights, after = np.zeros(shape), np.zeros(shape, dtype=np.int32)
        self._match.work += 2 * PYTHON_STEP * len(keys)
        for index, key in enumerate(keys):
            for outcome, successor, weight in self._match.states.outcomes(*key):
                weights[index, outcome], after[index, outcome] = weight, successor
        return Moves(row, weights, after)

    def _distinct(self, states: Indices, *others: Indices) -> tuple[list[Any], Indices]:
        """The distinct tuples of the arguments, and which of them stands at each place."""
        self._count(states)
        keys, radix = states, max(self._match.n, self._match.steps.outcomes)
        for other in others:
            keys = keys * radix + other
        firsts, row = distinct(keys.ravel())
        self._match.work += PYTHON_STEP / 3 * len(firsts)
        columns = (each.flat[firsts].tolist() for each in (states, *others))
        return list(zip(*columns, strict=True)), row.reshape(states.shape)


@per_match
def chain_for(match: Match) -> Chain:
    return _Tabled(match) if has_table(match) else _Asked(match)


@kernel
def distinct(keys: Indices) -> tuple[Indices, Indices]:
    """Where each distinct key first stands, and each key's number among those. No sorting."""
    bits = 4
    while 1 << bits < 2 * len(keys):
        bits += 1
    slots = np.full(1 << bits, -1, dtype=np.int32)
    firsts, numbers, count = np.empty(len(keys), np.int64), np.empty(len(keys), np.int64), 0
    for place in range(len(keys)):
        mixed = np.uint64(keys[place]) * np.uint64(0x9E3779B97F4A7C15)
        slot = np.int64(mixed >> np.uint64(64 - bits))
        while slots[slot] >= 0 and keys[firsts[slots[slot]]] != keys[place]:
            slot = (slot + 1) & (len(slots) - 1)
        if slots[slot] < 0:
            slots[slot], firsts[count] = count, place
            count += 1
        numbers[place] = slots[slot]
    return firsts[:count], numbers
