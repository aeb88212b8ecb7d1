"""Scoring a `BeliefPolicy` that always knows the scheme's state, in all its games at once.

Such a policy's move depends only on its *situation*: the scheme's state, and the elements that
remain. So the law of the situation can be followed step by step. The policy is asked about all
situations in one call, each branches by the outcome of its move, and equal situations are merged.
Where the move is the target, the situation's probability times the target's chance joins the value.
"""

from functools import partial
from typing import NamedTuple, cast

import numpy as np

from ocrs_arena import _prices as prices
from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._constraints.algorithms.span_kernels import element_hashes
from ocrs_arena._engine.guard.guard import MIXES_ROWS
from ocrs_arena._engine.methods.method import ScoringMethod, require
from ocrs_arena._engine.methods.replayable_scores import scores_of_plays
from ocrs_arena._engine.methods.tasks import PlaysTask, Scores
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.simulation.belief_runner import BeliefPolicyRunner
from ocrs_arena._engine.simulation.independent_rows import GROUP_SIZE, other_companies
from ocrs_arena._engine.simulation.plugin_arrays import legal_elements
from ocrs_arena._engine.tables.memo import distinct_keys
from ocrs_arena._engine.tables.tabulate import has_table, knows_state
from ocrs_arena._engine.tables.transitions import Transitions, transitions_for
from ocrs_arena._errors import NotExactError
from ocrs_arena._model.adversary_classes import ONLINE, ONLINE_INFORMED


class StatePass(ScoringMethod[PlaysTask]):
    """The values of belief policies that know the state, by following the law of the situation."""

    name = "pass over the policy's positions"
    task_types = (PlaysTask,)

    def price(self, match: Match, task: PlaysTask) -> float:
        for runner in task.runners.values():
            require(isinstance(runner, BeliefPolicyRunner), "the play is no BeliefPolicy")
            policy_class = ONLINE_INFORMED if cast(BeliefPolicyRunner, runner).informed else ONLINE
            is_state_known = knows_state(match, policy_class)
            require(is_state_known, "the adversary does not know the scheme's state")
        if match.guard.adversary_fault:
            raise NotExactError(match.guard.adversary_fault)
        return float(prices.PLUGIN_CALL * match.n)

    def score(self, match: Match, task: PlaysTask) -> Scores:
        runners = cast(list[BeliefPolicyRunner], list(task.runners.values()))
        budget = match.budget.plain_exact
        if not has_table(match):  # with a table, each target has the whole budget
            budget /= len(runners)
        values = [_policy_value(match, runner, budget) for runner in runners]
        return scores_of_plays(match, task, np.array(values))


class _SituationLaw(NamedTuple):
    """The situations of the games in which the target has not yet arrived, one to a row."""

    states: Indices
    remaining: Flags
    """[situation, element]"""
    arrived_hashes: Indices
    """The exclusive or of a random number for each step that has arrived."""
    probabilities: Probabilities


def _policy_value(match: Match, runner: BeliefPolicyRunner, budget: float) -> float:
    """One target's value. Raises NotExactError past the budget."""
    match.states.trim()
    transitions = transitions_for(match)
    spending_limit = match.spent + budget
    situation_work = prices.POLICY_SITUATION + prices.POLICY_SITUATION_ELEMENT * match.n
    law = _SituationLaw(
        states=np.array(list(match.states.starts)),  # only one, since the state is known
        remaining=np.ones((1, match.n), dtype=np.bool_),
        arrived_hashes=np.zeros(1, dtype=np.int64),
        probabilities=np.ones(1),
    )
    value = 0.0
    while len(law.states):
        match.work += situation_work * len(law.states)
        if match.spent > spending_limit:
            raise NotExactError("the adversary's games are too many to enumerate")
        moves = _policy_moves(runner, law.remaining, law.states)
        if match.guard.may_replay(match.spent):
            match.guard.replay_work += match.uncounted(partial(_check_moves, runner, law, moves))

        sends_target = moves == match.steps.leader[runner.target]
        last_states = law.states[sends_target]
        chances = transitions.chance(last_states, np.full(len(last_states), runner.target))
        value += law.probabilities[sends_target] @ chances
        law = _law_after(match, transitions, law, moves, np.flatnonzero(~sends_target))
    return float(value)


def _law_after(
    match: Match, transitions: Transitions, law: _SituationLaw, moves: Indices, going_on: Indices
) -> _SituationLaw:
    """The law one step later, of the situations in the rows `going_on`."""
    # One branch for each of those situations and each outcome that its move can have.
    rows, outcome_probabilities, next_states = transitions.moves(
        law.states[going_on], moves[going_on]
    )
    places, outcomes = np.nonzero(outcome_probabilities[rows])
    parents = going_on[places]
    states = next_states[rows[places], outcomes].astype(np.int64)
    probabilities = law.probabilities[parents] * outcome_probabilities[rows[places], outcomes]
    arrived_hashes = law.arrived_hashes[parents] ^ element_hashes(match.n)[moves[parents]]

    # Branches with the same state and the same arrivals become one situation.
    first_branches, situation_of_branch = distinct_keys(arrived_hashes + states)
    parents = parents[first_branches]
    return _SituationLaw(
        states=states[first_branches],
        remaining=law.remaining[parents] & (match.steps.leader != moves[parents, None]),
        arrived_hashes=arrived_hashes[first_branches],
        probabilities=np.bincount(situation_of_branch, probabilities).astype(np.float64),
    )


def _policy_moves(runner: BeliefPolicyRunner, remaining: Flags, states: Indices) -> Indices:
    """The step that the policy sends in each situation."""

    def no_rng() -> np.random.Generator:
        raise NotExactError("the adversary uses view.rng")

    match = runner.match
    certainty = np.ones((len(states), 1))  # each belief has one state
    answer = runner.ask(remaining, states[:, None], certainty, no_rng)
    match.guard.check_draws()
    return match.steps.leader[legal_elements(answer, remaining, match)]


def _check_moves(runner: BeliefPolicyRunner, law: _SituationLaw, moves: Indices) -> None:
    """Ask about some situations again in other company, now and at the end of the match.

    A move stands for all games in its situation, so it must not depend on anything else.
    """
    match = runner.match
    era = match.states.era

    def moves_again(remaining: Flags, states: Indices, first_moves: list[int]) -> list[int]:
        if match.states.era != era:  # the states have been numbered anew, so nothing can be asked
            return first_moves
        match.work += prices.POLICY_QUESTION_AGAIN
        new_moves: list[int] = _policy_moves(runner, remaining, states).tolist()
        return new_moves

    for rows in other_companies(min(len(law.states), GROUP_SIZE), match.n):
        first_moves = moves[rows].tolist()
        ask_again = partial(moves_again, law.remaining[rows], law.states[rows], first_moves)
        if ask_again() != first_moves:
            match.guard.distrust(MIXES_ROWS)
        match.guard.remember_game(ask_again, first_moves)
