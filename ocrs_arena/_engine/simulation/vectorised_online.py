"""Online play in many games at once: by a plugin's `next_elements`, or by a `BeliefPolicy`."""

import heapq
from abc import abstractmethod
from collections.abc import Generator
from functools import partial
from typing import Any

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._compile import kernel
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.referee import Strategy
from ocrs_arena._engine.rules.work import COMPILED_STEP, PYTHON_STEP
from ocrs_arena._engine.simulation.independent_rows import RowRandomness, VectorisedRunner
from ocrs_arena._engine.simulation.online_game import legal_elements, read_only
from ocrs_arena._engine.simulation.online_runner import OnlineRunner
from ocrs_arena._engine.simulation.runner import Randomness, RealizationBatch
from ocrs_arena._engine.tables.transitions import transitions_for
from ocrs_arena._model.coins import SampledCoins
from ocrs_arena._model.response import BeliefPolicy
from ocrs_arena._model.views import BeliefView, OnlineGamesView

# The work of one call of `next_elements`: a fixed part, and a part for each element of each game.
_CALL_WORK, _CALL_WORK_PER_FLAG = 8_000, 2.5

# Yields an answer for the games that go on. It is sent which of them still go on after that, with
# their remaining elements, their steps and their signals.
Player = Generator[Any, tuple[Indices | slice, Flags, Indices, Indices], None]


class _Stepwise(VectorisedRunner):
    informed: bool

    @abstractmethod
    def player(self, remaining: Flags, rng: Randomness) -> Player: ...

    def orders_together(self, realizations: RealizationBatch, rng: RowRandomness) -> Indices:
        match, steps = self.match, self.match.steps
        games, states = np.arange(len(realizations)), realizations.starts
        remaining = np.ones((len(realizations), match.n), dtype=np.bool_)
        player, columns = self.player(remaining, rng), []
        rng.games = games
        answer = next(player)
        while True:
            match.work += 60 * PYTHON_STEP + (60 + match.n / 4) * len(games)
            sent = steps.leader[legal_elements(answer, remaining, match)]
            columns.append(np.full(len(realizations), -1))
            columns[-1][games] = sent
            goes_on = sent != steps.leader[self.target]
            going = slice(None) if goes_on.all() else np.flatnonzero(goes_on)
            games, sent, states, remaining = (
                games[going],
                sent[going],
                states[going],
                remaining[going],
            )
            if not len(games):
                return np.column_stack(columns)
            members = steps.member_table[sent]
            remaining[
                np.arange(len(games))[:, None], np.where(members < 0, sent[:, None], members)
            ] = False
            if self.informed:
                transitions = transitions_for(match)
                signals = transitions.outcomes(
                    states, sent, games, realizations.codes, realizations.coins
                )
                states = transitions.after(states, sent, signals)
            else:
                signals = realizations.codes[games, sent].astype(np.int64)
            rng.games = games
            answer = player.send((going, remaining, sent, signals))


class VectorisedOnlineRunner(_Stepwise):
    """`script` plays the same plugin one game at a time, for the referee."""

    can_be_enumerated = True

    def __init__(self, script: OnlineRunner) -> None:
        super().__init__(script.match, script.target)
        self._script, self.informed = script, script.adversary.informed

    def afresh(self) -> OnlineRunner:
        return self._script.afresh()

    def strategy(self, rng: Randomness) -> Strategy:
        return self._script.strategy(rng)

    def player(self, remaining: Flags, rng: Randomness) -> Player:
        match = self.match
        adversary: Any = self._script.adversary
        active, accepted = np.zeros((2, *remaining.shape), dtype=np.bool_)
        while True:
            shown = (
                read_only(remaining),
                read_only(active),
                read_only(accepted) if self.informed else None,
            )
            view = OnlineGamesView(match.instance, match.scheme, self.target, rng, *shown)
            match.work += adversary.call_cost * (_CALL_WORK + _CALL_WORK_PER_FLAG * remaining.size)
            going, remaining, sent, signals = yield adversary.next_elements(view)
            active, accepted = active[going], accepted[going] if self.informed else accepted
            rows = np.flatnonzero(signals)
            elements = match.steps.member_table[sent[rows], (signals[rows] - 1) // 2]
            active[rows, elements] = True
            if self.informed:
                accepted[rows, elements] = signals[rows] % 2 == 0


class BeliefPolicyRunner(_Stepwise):
    def __init__(self, match: Match, target: int, policy: BeliefPolicy, informed: bool) -> None:
        super().__init__(match, target)
        self.policy, self.informed = policy, informed

    def ask(self, remaining: Flags, states: Indices, masses: Probabilities, rng: Randomness) -> Any:
        match, chance = self.match, partial(self._chance, remaining, states, masses)
        shown = read_only(remaining), read_only(states), read_only(masses)
        view = BeliefView(match.instance, match.scheme, self.target, rng, *shown, chance)
        return self.policy.next_elements(view)

    def player(self, remaining: Flags, rng: Randomness) -> Player:
        match, most = self.match, max(int(self.policy.most_states), 1)
        states, masses = self._opening(most)
        states, masses = np.tile(states, (len(remaining), 1)), np.tile(masses, (len(remaining), 1))
        while True:
            going, remaining, sent, signals = yield self.ask(remaining, states, masses, rng)
            states, masses = states[going], masses[going]
            moves = transitions_for(match).moves(
                states, np.broadcast_to(sent[:, None], states.shape)
            )
            lasts = signals if self.informed else signals + (signals > 0)
            match.work += 4 * COMPILED_STEP * states.size
            states, masses = _updated(masses, *moves, signals, lasts, most)

    def _opening(self, most: int) -> tuple[Indices, Probabilities]:
        states = self.match.states
        if states.has_starts:
            law = states.starts
        else:
            coins = SampledCoins(self.match.rng("adversary", "belief"))
            law = {states.draw_start(coins): 1.0 for _ in range(most)}
        kept = heapq.nlargest(most, law, key=law.__getitem__)
        masses = np.array([law[state] for state in kept])
        return np.array(kept), masses / masses.sum()

    def _chance(
        self, remaining: Flags, states: Indices, masses: Probabilities, after: Indices | None
    ) -> Probabilities:
        transitions = transitions_for(self.match)
        if after is None:
            chances = transitions.chance(
                states, np.broadcast_to(np.int64(self.target), states.shape)
            )
        else:
            sent = self.match.steps.leader[legal_elements(after, remaining, self.match)]
            steps = np.broadcast_to(sent[:, None], states.shape)
            chances = transitions.chance_after(states, steps, self.target)
        # Summed from the left, so that spare places cannot change the last bit of a game's sum.
        believed: Probabilities = np.cumsum(masses * chances, axis=1)[:, -1]
        return believed


@kernel
def _updated(
    masses: Probabilities, row: Indices, weights: Probabilities, after: Any,
    firsts: Indices, lasts: Indices, most: int,
) -> tuple[Indices, Probabilities]:  # fmt: skip
    """The beliefs once an outcome from `firsts` to `lasts` has occurred. Spare places weigh 0."""
    room = masses.shape[1] * after.shape[1]
    states, onward = (
        np.empty((len(row), min(most, room)), np.int64),
        np.zeros((len(row), min(most, room))),
    )
    found, shares, widest = np.empty(room, np.int64), np.empty(room), 1
    for game in range(len(row)):
        count = 0
        # A pruned belief can rule out what then happens; every outcome counts in that case.
        for first, last in ((firsts[game], lasts[game]), (0, after.shape[1] - 1)):
            for entry in range(masses.shape[1]):
                for outcome in range(first, last + 1):
                    share = masses[game, entry] * weights[row[game, entry], outcome]
                    if share > 0:
                        place, found[count] = 0, after[row[game, entry], outcome]
                        while found[place] != found[count]:
                            place += 1
                        shares[place] = share + (shares[place] if place < count else 0.0)
                        count += place == count
            if count:
                break
        while count > most:
            least = shares[:count].argmin()
            count -= 1
            found[least], shares[least] = found[count], shares[count]
        total, widest = shares[:count].sum(), max(widest, count)
        for place in range(states.shape[1]):
            states[game, place] = found[place if place < count else 0]
            onward[game, place] = shares[place] / total if place < count else 0.0
    return states[:, :widest].copy(), onward[:, :widest].copy()
