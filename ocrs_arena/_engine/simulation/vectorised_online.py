"""Online play in many games at once, one step at a time.

In each round the play names one element for every game that is still going. The runner then drops
the games whose target has come, and tells the play the signals of the others.
"""

from abc import abstractmethod
from collections.abc import Generator
from typing import Any

import numpy as np

from ocrs_arena import _prices as prices
from ocrs_arena._arrays import Flags, Indices
from ocrs_arena._engine.rules.referee import Strategy
from ocrs_arena._engine.rules.steps import NOBODY
from ocrs_arena._engine.simulation.independent_rows import RowRandomness, VectorisedRunner
from ocrs_arena._engine.simulation.online_runner import OnlineRunner
from ocrs_arena._engine.simulation.plugin_arrays import legal_elements, read_only
from ocrs_arena._engine.simulation.realizations import RealizationBatch
from ocrs_arena._engine.simulation.runner import Randomness
from ocrs_arena._engine.tables.transitions import transitions_for
from ocrs_arena._model.views import OnlineGamesView

# Yields the play's answer for the games that go on. It is then sent which of their rows still go
# on, and for those: the remaining elements, the steps just sent, and their signals.
Player = Generator[Any, tuple[Indices | slice, Flags, Indices, Indices], None]


class StepwiseRunner(VectorisedRunner):
    """The rounds of many online games. A subclass keeps what its play knows, in a `Player`."""

    informed: bool

    @abstractmethod
    def player(self, remaining: Flags, rng: Randomness) -> Player:
        """The play's side of the rounds, for as many new games as `remaining` has rows."""

    def orders_together(self, realizations: RealizationBatch, rng: RowRandomness) -> Indices:
        match, leader = self.match, self.match.steps.leader
        games = rng.games = np.arange(len(realizations))  # those that are still going
        states = realizations.starts
        remaining = np.ones((len(games), match.n), dtype=np.bool_)
        move_work = prices.VECTORISED_MOVE + prices.VECTORISED_CELL * match.n
        player = self.player(remaining, rng)
        answer = next(player)
        rounds = []
        while True:
            match.work += prices.VECTORISED_STEP + move_work * len(games)
            sent = leader[legal_elements(answer, remaining, match)]
            rounds.append(np.full(len(realizations), NOBODY))
            rounds[-1][games] = sent
            goes_on = sent != leader[self.target]
            if not goes_on.any():
                return np.column_stack(rounds)
            going = slice(None) if goes_on.all() else np.flatnonzero(goes_on)
            games = rng.games = games[going]
            sent, remaining = sent[going], remaining[going]
            self._strike_out(remaining, sent)
            signals, states = self._signals(realizations, games, states[going], sent)
            answer = player.send((going, remaining, sent, signals))

    def _strike_out(self, remaining: Flags, sent: Indices) -> None:
        """Mark all members of each game's step as arrived."""
        members = self.match.steps.member_table[sent]
        members = np.where(members == NOBODY, sent[:, None], members)
        remaining[np.arange(len(sent))[:, None], members] = False

    def _signals(
        self, realizations: RealizationBatch, games: Indices, states: Indices, sent: Indices
    ) -> tuple[Indices, Indices]:
        """What the play sees of each step, and the next states. Only decisions need states."""
        if not self.informed:
            return realizations.codes[games, sent].astype(np.int64), states
        transitions = transitions_for(self.match)
        outcomes = transitions.outcomes(states, sent, games, realizations.codes, realizations.coins)
        return outcomes, transitions.after(states, sent, outcomes)


class VectorisedOnlineRunner(StepwiseRunner):
    """A plugin that defines `next_elements`. `one_by_one` plays it for the referee."""

    can_be_enumerated = True

    def __init__(self, one_by_one: OnlineRunner) -> None:
        super().__init__(one_by_one.match, one_by_one.target)
        self._one_by_one = one_by_one
        self.informed = one_by_one.adversary.informed

    def afresh(self) -> OnlineRunner:
        return self._one_by_one.afresh()

    def strategy(self, rng: Randomness) -> Strategy:
        return self._one_by_one.strategy(rng)

    def player(self, remaining: Flags, rng: Randomness) -> Player:
        match = self.match
        adversary: Any = self._one_by_one.adversary
        active, accepted = np.zeros((2, *remaining.shape), dtype=np.bool_)
        while True:
            decisions = read_only(accepted) if self.informed else None
            shown = read_only(remaining), read_only(active), decisions
            view = OnlineGamesView(match.instance, match.scheme, self.target, rng, *shown)
            call_work = prices.NEXT_ELEMENTS_CALL + prices.NEXT_ELEMENTS_CELL * remaining.size
            match.work += adversary.call_cost * call_work
            going, remaining, sent, signals = yield adversary.next_elements(view)
            # A signal above 0 is 2i + 1 or 2i + 2, where member i is the active one.
            rows = np.flatnonzero(signals)
            elements = match.steps.member_table[sent[rows], (signals[rows] - 1) // 2]
            active = active[going]
            active[rows, elements] = True
            if self.informed:
                accepted = accepted[going]
                accepted[rows, elements] = signals[rows] % 2 == 0
