"""A belief policy that knows the state: all its games at once, with equal positions merged."""

from functools import partial
from typing import cast

import numpy as np

from ocrs_arena._arrays import Flags, Indices
from ocrs_arena._constraints.algorithms.span_kernels import set_labels
from ocrs_arena._engine.guard.guard import MIXES_ROWS
from ocrs_arena._engine.methods.tasks import (
    PlaysTask,
    Scores,
    ScoringMethod,
    Task,
    needs,
    only,
    own_strategies,
)
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.work import PLUGIN_CALL
from ocrs_arena._engine.simulation.belief_runner import BeliefPolicyRunner
from ocrs_arena._engine.simulation.independent_rows import GROUP_SIZE, other_companies
from ocrs_arena._engine.simulation.plugin_arrays import legal_elements
from ocrs_arena._engine.tables.memo import distinct_keys
from ocrs_arena._engine.tables.tabulate import has_table, knows_state
from ocrs_arena._engine.tables.transitions import transitions_for
from ocrs_arena._errors import NotExactError
from ocrs_arena._model.adversary_classes import ONLINE, ONLINE_INFORMED

# The work of asking the policy about a few positions.
_CALL_WORK = 100_000


class StatePass(ScoringMethod):
    name = "pass over the policy's positions"

    def price(self, match: Match, task: Task) -> float:
        for runner in only(task, PlaysTask).runners.values():
            needs(isinstance(runner, BeliefPolicyRunner), "the play is no BeliefPolicy")
            sight = ONLINE_INFORMED if cast(BeliefPolicyRunner, runner).informed else ONLINE
            needs(knows_state(match, sight), "the adversary does not know the scheme's state")
        if match.guard.adversary_fault:
            raise NotExactError(match.guard.adversary_fault)
        return float(PLUGIN_CALL * match.n)

    def score(self, match: Match, task: Task) -> Scores:
        task = only(task, PlaysTask)
        work = match.budget.plain_exact / (1 if has_table(match) else len(task.runners))
        values = [
            _value(match, cast(BeliefPolicyRunner, each), work) for each in task.runners.values()
        ]
        return Scores(values=np.array(values), strategy=own_strategies(match, task))


def _value(match: Match, runner: BeliefPolicyRunner, work: float) -> float:
    match.states.trim()
    transitions, steps, limit, value = transitions_for(match), match.steps, match.spent + work, 0.0
    states, masses = np.array(list(match.states.starts)), np.ones(1)
    remaining, labels = np.ones((1, match.n), dtype=np.bool_), np.zeros(1, dtype=np.int64)
    while len(states):
        match.work += (200 + 4 * match.n) * len(states)
        if match.spent > limit:
            raise NotExactError("the adversary's games are too many to enumerate")
        sent = _moves(runner, remaining, states)
        if match.guard.may_replay(match.spent):
            match.guard.replay_work += match.uncounted(
                partial(_ask_again, runner, remaining, states, sent)
            )
        ends = sent == steps.leader[runner.target]
        value += masses[ends] @ transitions.chance(states[ends], np.full(ends.sum(), runner.target))
        going = np.flatnonzero(~ends)
        row, weights, after = transitions.moves(states[going], sent[going])
        among, outcomes = np.nonzero(weights[row])
        parents, states = going[among], after[row[among], outcomes].astype(np.int64)
        masses = masses[parents] * weights[row[among], outcomes]
        labels = labels[parents] ^ set_labels(match.n)[sent[parents]]
        firsts, merged = distinct_keys(labels + states)
        parents, states, labels = parents[firsts], states[firsts], labels[firsts]
        masses = np.bincount(merged, masses).astype(np.float64)
        remaining = remaining[parents] & (steps.leader != sent[parents, None])
    return float(value)


def _moves(runner: BeliefPolicyRunner, remaining: Flags, states: Indices) -> Indices:
    """The step that the policy sends in each position."""

    def no_rng() -> np.random.Generator:
        raise NotExactError("the adversary uses view.rng")

    answer = runner.ask(remaining, states[:, None], np.ones((len(states), 1)), no_rng)
    runner.match.guard.check_draws()
    return runner.match.steps.leader[legal_elements(answer, remaining, runner.match)]


def _ask_again(
    runner: BeliefPolicyRunner, remaining: Flags, states: Indices, sent: Indices
) -> None:
    """Each answer stands for all games in its position, so it must not depend on anything else."""
    match, era = runner.match, runner.match.states.era

    def moves_in(rows_remaining: Flags, rows_states: Indices, known: list[int]) -> list[int]:
        if match.states.era != era:  # the numbers of the states are void
            return known
        match.work += _CALL_WORK
        moves: list[int] = _moves(runner, rows_remaining, rows_states).tolist()
        return moves

    for rows in other_companies(min(len(states), GROUP_SIZE), match.n):
        known = sent[rows].tolist()
        ask = partial(moves_in, remaining[rows], states[rows], known)
        if ask() != known:
            match.guard.distrust(MIXES_ROWS)
        match.guard.remember_game(ask, known)
