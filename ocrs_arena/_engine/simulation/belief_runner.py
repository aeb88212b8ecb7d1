"""The runner of a `BeliefPolicy`: an online play that decides by a belief about the scheme's state.

For each game the runner keeps the belief, as arrays [game, entry] of states and their masses. After
each step it applies Bayes' rule: it follows every state through every outcome that agrees with the
signal, merges equal states, and keeps the likeliest few.
"""

import heapq
from functools import partial
from typing import Any

import numpy as np

from ocrs_arena import _prices as prices
from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._compile import kernel
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.simulation.plugin_arrays import legal_elements, read_only
from ocrs_arena._engine.simulation.runner import Randomness
from ocrs_arena._engine.simulation.vectorised_online import Player, StepwiseRunner
from ocrs_arena._engine.tables.transitions import transitions_for
from ocrs_arena._model.coins import SampledCoins
from ocrs_arena._model.response import BeliefPolicy
from ocrs_arena._model.views import BeliefView


class BeliefPolicyRunner(StepwiseRunner):
    """A belief policy against one target. If `informed`, its belief knows the decisions too."""

    def __init__(self, match: Match, target: int, policy: BeliefPolicy, informed: bool) -> None:
        super().__init__(match, target)
        self.policy, self.informed = policy, informed

    def ask(self, remaining: Flags, states: Indices, masses: Probabilities, rng: Randomness) -> Any:
        """The policy's answer for these games and beliefs, not yet checked."""
        match = self.match
        chance = partial(self._chance, remaining, states, masses)
        shown = read_only(remaining), read_only(states), read_only(masses)
        view = BeliefView(match.instance, match.scheme, self.target, rng, *shown, chance)
        return self.policy.next_elements(view)

    def player(self, remaining: Flags, rng: Randomness) -> Player:
        match = self.match
        most_states = max(int(self.policy.most_states), 1)
        states, masses = self._first_belief(most_states)
        states = np.tile(states, (len(remaining), 1))
        masses = np.tile(masses, (len(remaining), 1))
        while True:
            going, remaining, sent, signals = yield self.ask(remaining, states, masses, rng)
            states, masses = states[going], masses[going]
            steps = np.broadcast_to(sent[:, None], states.shape)
            moves = transitions_for(match).moves(states, steps)
            # Without the decision, an active member may have been rejected or accepted.
            last_outcomes = signals if self.informed else np.where(signals > 0, signals + 1, 0)
            match.work += prices.BELIEF_ENTRY * states.size
            states, masses = _posterior(masses, *moves, signals, last_outcomes, most_states)

    def _first_belief(self, most_states: int) -> tuple[Indices, Probabilities]:
        """The likeliest first states, or some sampled ones if they cannot be listed."""
        states = self.match.states
        if states.has_starts:
            law = states.starts
        else:
            coins = SampledCoins(self.match.rng("adversary", "belief"))
            law = {states.draw_start(coins): 1.0 for _ in range(most_states)}
        kept = heapq.nlargest(most_states, law, key=law.__getitem__)
        masses = np.array([law[state] for state in kept])
        return np.array(kept), masses / masses.sum()

    def _chance(
        self, remaining: Flags, states: Indices, masses: Probabilities, after: Indices | None
    ) -> Probabilities:
        """The target's expected chance in each game: now, or `after` one more arrival."""
        transitions = transitions_for(self.match)
        if after is None:
            targets = np.broadcast_to(np.int64(self.target), states.shape)
            chances = transitions.chance(states, targets)
        else:
            sent = self.match.steps.leader[legal_elements(after, remaining, self.match)]
            steps = np.broadcast_to(sent[:, None], states.shape)
            chances = transitions.chance_after(states, steps, self.target)
        # Summed from the left, so that spare entries cannot change the last bit of a game's sum.
        believed: Probabilities = np.cumsum(masses * chances, axis=1)[:, -1]
        return believed


@kernel
def _posterior(
    masses: Probabilities,
    row: Indices,
    weights: Probabilities,
    after: Any,
    first_outcomes: Indices,
    last_outcomes: Indices,
    most_states: int,
) -> tuple[Indices, Probabilities]:
    """Each game's belief, given that its outcome lies in a range. Spare entries have the mass 0.

    Entry k of game g moves to `after[row[g, k], outcome]`, with that entry of `weights`.
    """
    games, entries = masses.shape
    outcomes = after.shape[1]
    width = min(most_states, entries * outcomes)
    new_states = np.empty((games, width), np.int64)
    new_masses = np.zeros((games, width))
    found = np.empty(entries * outcomes, np.int64)
    shares = np.empty(entries * outcomes)
    widest = 1
    for game in range(games):
        count = 0
        # A pruned belief can rule out what then happens; every outcome counts in that case.
        for first, last in ((first_outcomes[game], last_outcomes[game]), (0, outcomes - 1)):
            for entry in range(entries):
                for outcome in range(first, last + 1):
                    share = masses[game, entry] * weights[row[game, entry], outcome]
                    if share > 0:
                        # Put the state at the end, and then look for its first place.
                        found[count] = after[row[game, entry], outcome]
                        place = 0
                        while found[place] != found[count]:
                            place += 1
                        if place == count:
                            shares[place] = share
                            count += 1
                        else:
                            shares[place] += share
            if count:
                break
        while count > most_states:
            least = shares[:count].argmin()
            count -= 1
            found[least], shares[least] = found[count], shares[count]
        total = shares[:count].sum()
        widest = max(widest, count)
        new_states[game] = found[0]
        for place in range(count):
            new_states[game, place] = found[place]
            new_masses[game, place] = shares[place] / total
    return new_states[:, :widest].copy(), new_masses[:, :widest].copy()
