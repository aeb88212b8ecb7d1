"""A belief policy that knows the state: all its games at once, with equal positions merged."""

from typing import cast

import numpy as np

from ocrs_arena._constraints.algorithms.span_kernels import set_labels
from ocrs_arena._engine.methods.tasks import (
    Method,
    Plays,
    Scores,
    Task,
    needs,
    only,
    own_strategies,
)
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.work import PLUGIN_CALL
from ocrs_arena._engine.simulation.online_game import legal_elements
from ocrs_arena._engine.simulation.stepwise import Believer
from ocrs_arena._engine.tables.chain import chain_for
from ocrs_arena._engine.tables.memo import distinct
from ocrs_arena._engine.tables.tabulate import has_table, knows_state
from ocrs_arena._errors import NotExactError


class StatePass(Method):
    name = "pass over the policy's positions"

    def price(self, match: Match, task: Task) -> float:
        for runner in only(task, Plays).runners.values():
            needs(isinstance(runner, Believer), "the play is no BeliefPolicy")
            sight = "online-informed" if cast(Believer, runner).informed else "online"
            needs(knows_state(match, sight), "the adversary does not know the scheme's state")
        return float(PLUGIN_CALL * match.n)

    def score(self, match: Match, task: Task) -> Scores:
        task = only(task, Plays)
        work = match.budget.plain_exact / (1 if has_table(match) else len(task.runners))
        values = [_value(match, cast(Believer, each), work) for each in task.runners.values()]
        return Scores(values=np.array(values), strategy=own_strategies(match, task))


def _value(match: Match, runner: Believer, work: float) -> float:
    def no_rng() -> np.random.Generator:
        raise NotExactError("the adversary uses view.rng")

    match.states.trim()
    chain, steps, limit, value = chain_for(match), match.steps, match.spent + work, 0.0
    states, masses = np.array(list(match.states.starts)), np.ones(1)
    remaining, labels = np.ones((1, match.n), dtype=np.bool_), np.zeros(1, dtype=np.int64)
    while len(states):
        match.work += (200 + 4 * match.n) * len(states)
        if match.spent > limit:
            raise NotExactError("the adversary's games are too many to enumerate")
        answer = runner.ask(remaining, states[:, None], np.ones((len(states), 1)), no_rng)
        sent = steps.leader[legal_elements(answer, remaining, match)]
        ends = sent == steps.leader[runner.target]
        value += masses[ends] @ chain.chance(states[ends], np.full(ends.sum(), runner.target))
        going = np.flatnonzero(~ends)
        row, weights, after = chain.moves(states[going], sent[going])
        among, outcomes = np.nonzero(weights[row])
        parents, states = going[among], after[row[among], outcomes].astype(np.int64)
        masses = masses[parents] * weights[row[among], outcomes]
        labels = labels[parents] ^ set_labels(match.n)[sent[parents]]
        firsts, merged = distinct(labels + states)
        parents, states, labels = parents[firsts], states[firsts], labels[firsts]
        masses = np.bincount(merged, masses).astype(np.float64)
        remaining = remaining[parents] & (steps.leader != sent[parents, None])
    return float(value)
