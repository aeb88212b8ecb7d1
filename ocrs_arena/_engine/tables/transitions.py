"""A scheme's chances and next states, looked up for many games at once.

They come from the scheme's table if it has one. Otherwise the scheme is asked when a state first
occurs, and its answers are remembered. Games that follow few orders share most of their states, so
even then few lookups reach the scheme.
"""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from ocrs_arena import _prices as prices
from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._engine.rules.game import GreedyGame
from ocrs_arena._engine.rules.match import Match, per_match
from ocrs_arena._engine.rules.steps import IDLE
from ocrs_arena._engine.tables.memo import Memo
from ocrs_arena._engine.tables.tabulate import has_table, table_for


class Moves(NamedTuple):
    """What can happen in some pairs of a state and a step. Equal pairs share a row."""

    row: Indices
    """For each pair, its row in the other two arrays."""
    weights: Probabilities
    """[row, outcome]: the outcome's probability."""
    after: Any
    """[row, outcome]: the next state, where that probability is positive."""


class Transitions(ABC):
    """A scheme as vectorised functions of its states. Every lookup is charged to the match.

    `states`, `steps`, `elements` and `outcomes` are arrays of one shape, read entry by entry.
    """

    def __init__(self, match: Match) -> None:
        self._match = match

    @abstractmethod
    def chance(self, states: Indices, elements: Indices) -> Probabilities:
        """The probability that the scheme accepts each element, if it arrives active."""

    @abstractmethod
    def after(self, states: Indices, steps: Indices, outcomes: Indices) -> Indices:
        """The state once each step has had its outcome."""

    @abstractmethod
    def moves(self, states: Indices, steps: Indices) -> Moves:
        """All the outcomes of each step, with their probabilities and next states."""

    def chance_after(self, states: Indices, steps: Indices, target: int) -> Probabilities:
        """The target's mean chance once each step has come."""
        moves = self.moves(states, steps)
        weights = moves.weights[moves.row]
        can_occur = weights > 0
        successors = moves.after[moves.row][can_occur].astype(np.int64)
        chances = np.zeros(weights.shape)
        chances[can_occur] = self.chance(successors, np.full(len(successors), target))
        return np.asarray((weights * chances).sum(axis=-1))

    def outcomes(
        self, states: Indices, steps: Indices, games: Indices, codes: Any, coins: Probabilities
    ) -> Indices:
        """The outcome of each step in its game.

        `games` are rows of the realizations `codes[game, step]` and `coins[game, element]`.
        """
        outcomes: Indices = codes[games, steps].astype(np.int64)
        active = np.flatnonzero(outcomes)
        if len(active):
            elements = self._match.steps.member_table[steps[active], outcomes[active] // 2]
            is_accepted = coins[games[active], elements] < self.chance(states[active], elements)
            outcomes[active] += np.where(is_accepted, 1, 0)  # a code is the outcome of a rejection
        return outcomes

    def _charge_lookup(self, states: Indices) -> None:
        self._match.work += prices.TRANSITION_LOOKUP + prices.TRANSITION_ENTRY * states.size


class _TableTransitions(Transitions):
    """The transitions of a scheme that has a table."""

    def __init__(self, match: Match) -> None:
        super().__init__(match)
        self._table = table_for(match)

    def chance(self, states: Indices, elements: Indices) -> Probabilities:
        self._charge_lookup(states)
        return self._table.chance[states, elements]

    def after(self, states: Indices, steps: Indices, outcomes: Indices) -> Indices:
        self._charge_lookup(states)
        return self._table.after[states, steps, outcomes].astype(np.int64)

    def moves(self, states: Indices, steps: Indices) -> Moves:
        self._charge_lookup(states)
        outcome_count = self._table.after.shape[2]
        return Moves(
            row=states * self._match.n + steps,
            weights=self._table.weights.reshape(-1, outcome_count),
            after=self._table.after.reshape(-1, outcome_count),
        )


class _RememberedTransitions(Transitions):
    """The transitions of a scheme with no table, asked of it as they are first needed.

    The answers are kept in arrays, so that a lookup runs Python only for those that are new.
    """

    # The match forgets its states when they fill the memory, and numbers them anew in a new era.
    _era = -1  # the one for which the memos hold

    def chance(self, states: Indices, elements: Indices) -> Probabilities:
        self._begin_lookup(states)
        rows, new_keys = self._chances.rows(states, elements)
        if new_keys:
            chance = self._match.states.chance
            self._chances.append([chance[key] for key in new_keys])
        return np.asarray(self._chances.columns[0][rows])

    def after(self, states: Indices, steps: Indices, outcomes: Indices) -> Indices:
        self._begin_lookup(states)
        may_change: Any = slice(None)
        if isinstance(self._match.game, GreedyGame):  # only an acceptance changes its state
            may_change = (outcomes != IDLE) & (outcomes % 2 == 0)
        rows, new_keys = self._successors.rows(
            states[may_change], steps[may_change], outcomes[may_change]
        )
        if new_keys:
            self._match.work += prices.NEW_SUCCESSOR * len(new_keys)
            after = self._match.states.after
            self._successors.append([after[key] for key in new_keys])
        successors = states.copy()
        successors[may_change] = self._successors.columns[0][rows]
        return successors

    def moves(self, states: Indices, steps: Indices) -> Moves:
        self._begin_lookup(states)
        rows, new_keys = self._moves.rows(states, steps)
        if new_keys:
            self._match.work += prices.NEW_OUTCOME_LAW * len(new_keys)
            shape = len(new_keys), self._match.steps.outcomes
            weights = np.zeros(shape)
            after = np.zeros(shape, dtype=np.int32)
            for row, (state, step) in enumerate(new_keys):
                for outcome, successor, weight in self._match.states.outcomes(state, step):
                    weights[row, outcome] = weight
                    after[row, outcome] = successor
            self._moves.append(weights, after)
        return Moves(rows, *self._moves.columns)

    def chance_after(self, states: Indices, steps: Indices, target: int) -> Probabilities:
        self._begin_lookup(states)
        rows, new_keys = self._chances_after.rows(states, steps, np.asarray(target))
        if new_keys:
            new_states, new_steps, _ = np.array(new_keys).T
            self._chances_after.append(super().chance_after(new_states, new_steps, target))
        return np.asarray(self._chances_after.columns[0][rows])

    def _begin_lookup(self, states: Indices) -> None:
        """Charge a lookup, and start new memos if the match has renumbered its states."""
        self._charge_lookup(states)
        if self._era == self._match.states.era:
            return
        self._era = self._match.states.era
        outcome_count = self._match.steps.outcomes
        radix = max(self._match.n, outcome_count)
        self._chances = Memo(radix, np.empty(0))
        self._successors = Memo(radix, np.empty(0, int))
        self._chances_after = Memo(radix, np.empty(0))
        no_rows = 0, outcome_count
        self._moves = Memo(radix, np.empty(no_rows), np.empty(no_rows, np.int32))


@per_match
def transitions_for(match: Match) -> Transitions:
    """The transitions of the match's scheme, from its table if it has one."""
    return _TableTransitions(match) if has_table(match) else _RememberedTransitions(match)
