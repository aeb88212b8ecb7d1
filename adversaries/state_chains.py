"""A scheme as a Markov chain on its states, which is all that the flow LP needs to know of it.

Each arrival moves the state at random, and each state gives the target a chance. With a table the
chain is exact. Without one, the scheme is asked about the states that sampled games reach.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ocrs_arena import TargetTable, Toolkit

# Pairs of a state and its probability. A state may come more than once.
SparseLaw = list[tuple[int, float]]

# A sampled chain only proposes orders, which are then valued properly. So it can be rough: a law is
# the likeliest states of a few games, and a state's value is the mean of a few rollouts.
_SAMPLED_GAMES, _MAX_STATES, _ROLLOUTS = 60, 12, 8


class StateChain(ABC):
    """A scheme's states before one target arrives."""

    is_exact: bool

    @abstractmethod
    def chance(self, state: int) -> float:
        """The target's chance if it arrives in this state."""

    @abstractmethod
    def successors(self, state: int, element: int) -> SparseLaw:
        """The law of the next state, if this element arrives in this state."""

    @abstractmethod
    def law_after(self, elements: list[int]) -> SparseLaw:
        """The law of the state after these first arrivals. It outdates earlier state numbers."""

    @abstractmethod
    def value_before(self, elements: list[int]) -> Callable[[int], float]:
        """The target's value as a function of the state, if these arrive and then the target."""


def state_chain(toolkit: Toolkit, target: int) -> StateChain:
    """The exact chain if the scheme has a table, and else a sampled one."""
    table = toolkit.table(target)
    return _SampledChain(toolkit, target) if table is None else _TableChain(table)


class _TableChain(StateChain):
    """The chain that a table spells out."""

    is_exact = True

    def __init__(self, table: TargetTable) -> None:
        self._table = table
        self._successors: dict[tuple[int, int], SparseLaw] = {}

    def chance(self, state: int) -> float:
        return float(self._table.stop[state])

    def successors(self, state: int, element: int) -> SparseLaw:
        table = self._table
        if state >= table.live:
            return [(state, 1.0)]
        cell = state, element
        if cell not in self._successors:
            pairs = zip(table.after[cell].tolist(), table.weights[cell].tolist(), strict=True)
            self._successors[cell] = list(pairs)
        return self._successors[cell]

    def law_after(self, elements: list[int]) -> SparseLaw:
        masses = self._table.law_after(elements)
        return [(state, float(masses[state])) for state in np.flatnonzero(masses).tolist()]

    def value_before(self, elements: list[int]) -> Callable[[int], float]:
        table = self._table
        values = table.stop.copy()
        for element in reversed(elements):
            by_outcome = table.weights[:, element] * values[table.after[:, element]]
            values[: table.live] = by_outcome.sum(axis=1)
        return lambda state: float(values[state])


class _SampledChain(StateChain):
    """The chain as a few sampled games show it."""

    is_exact = False

    def __init__(self, toolkit: Toolkit, target: int) -> None:
        self._toolkit = toolkit
        self._target = target
        self._games = toolkit.sample(target, _SAMPLED_GAMES, "windows")

    def chance(self, state: int) -> float:
        return float(self._games.chance(state, self._target)[0])

    def successors(self, state: int, element: int) -> SparseLaw:
        return self._games.outcomes(state, element)

    def law_after(self, elements: list[int]) -> SparseLaw:
        # The games are fetched anew, since any use of the toolkit may have renumbered the states.
        self._games = self._toolkit.sample(self._target, _SAMPLED_GAMES, "windows")
        states = self._played(self._games.starts, elements)
        likeliest = Counter(states.tolist()).most_common(_MAX_STATES)
        total = sum(count for _, count in likeliest)
        return [(state, count / total) for state, count in likeliest]

    def value_before(self, elements: list[int]) -> Callable[[int], float]:
        @cache
        def value(state: int) -> float:
            last_states = self._played([state] * _ROLLOUTS, elements)
            return float(self._games.chance(last_states, self._target).mean())

        return value

    def _played(self, states: Any, elements: list[int]) -> Any:
        """The states after these arrivals in the first games, one for each of the given states."""
        for element in elements:
            states = self._games.after(np.arange(len(states)), states, element)
        return states
