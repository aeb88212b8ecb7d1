"""Valuing the orders that an adversary's search tries, behind `Toolkit.value` and `view.value`.

A search values many orders, so each must be cheap. The first of these that applies is used:

1. for a known-order scheme, a plan and a pass for each order, remembered;
2. a pass on the scheme's table;
3. a forward pass by calls of the scheme, until one has proved too dear;
4. the games of one fixed training sample, so that all orders meet the same luck.
"""

import math
from functools import cached_property

import numpy as np

from ocrs_arena import _prices as prices
from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._engine.greedy.game_source import greedy_source_for
from ocrs_arena._engine.greedy.games import GreedyGameSet
from ocrs_arena._engine.methods.exact.forward_pass import PLANNED_PASS_BUDGET, forward_values
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.sample import Sample
from ocrs_arena._engine.rules.work import MANY_TARGETS
from ocrs_arena._engine.simulation.fixed_orders import attenuation_for, wins_in_order
from ocrs_arena._engine.tables.tabulate import has_table, table_for
from ocrs_arena._engine.tables.target_table import TargetTable, target_table
from ocrs_arena._errors import NotExactError

# A forward pass may take this work for each target that it values, a few hundredths of a second.
# One pass serves them all, so no more than a few of them count.
_PASS_BUDGET_PER_TARGET = 3e7
_MAX_TARGETS_COUNTED = 10
# In a large match, one pass may take no more than this share of the search's budget.
_LARGE_PASS_SHARE = 0.25

# The games of a training sample. They are fewest where each costs calls of the scheme, and a
# little more where a plan has to be paid for anyway.
_ATTENUATION_GAMES = 2000
_PLAIN_GAMES = 200
_PLANNED_GAMES = 400
# In a large match, the sample is cut so that the search can value about so many orders.
_LARGE_VALUATIONS = 10
_MIN_GAMES = 4

# A greedy scheme's sample is as large as leaves the search so many valuations for each target,
# within these limits. A pilot of a few games gives the work of one.
_GREEDY_VALUATIONS_PER_TARGET = 100
_MIN_GREEDY_GAMES = 200
_MAX_GREEDY_GAMES = 20_000
_GREEDY_PILOT_GAMES = 8
# In a large match only a shortlist is searched, which is taken to be this long.
_EXPECTED_SHORTLIST = MANY_TARGETS / 4


class OrderValues:
    """Values orders in one match, and keeps the tables and samples that this takes."""

    def __init__(self, match: Match) -> None:
        self._match = match
        self._is_forward_pass_cheap = True
        self._last_table: TargetTable | None = None
        self._planned_values: dict[bytes, Probabilities] = {}

    def table(self, target: int) -> TargetTable:
        """The scheme's table, cut down for one target. Only the latest is kept, to save memory."""
        if self._last_table is None or self._last_table.target != target:
            whole_table = table_for(self._match)
            self._last_table = target_table(whole_table, target)
            if self._match.is_large:
                self._match.work += prices.TARGET_TABLE_CUT_CELL * whole_table.chance.size
        return self._last_table

    def values(self, order: Indices, targets: Indices) -> Probabilities:
        """Each target's value under an order of steps: exact if that is cheap, else estimated."""
        match = self._match
        match.work += prices.ORDER_VALUATION
        if match.is_large:
            match.work += prices.ORDER_VALUATION_ELEMENT * match.n
        if match.knows_order:
            return self._after_planning(order)[targets]
        if has_table(match):
            return self._on_table(order, targets)
        if self._is_forward_pass_cheap:
            try:
                return self._by_forward_pass(order, targets)
            except NotExactError:
                self._is_forward_pass_cheap = False
        return self._on_training_sample(order, targets)

    def _after_planning(self, order: Indices) -> Probabilities:
        """A known-order scheme's values, by element. A plan is dear, so all targets are valued."""
        match = self._match
        key = order.tobytes()
        if key not in self._planned_values:
            planned = match.with_known_order(order)
            targets = match.targets
            values = np.zeros(match.n)
            try:
                values[targets] = forward_values(planned, order, targets, PLANNED_PASS_BUDGET)
            except NotExactError:
                sample = Sample(planned, "training", 0, _PLANNED_GAMES)
                values[targets] = wins_in_order(sample, order[None], targets) / sample.size
            match.work += planned.states.work
            self._planned_values[key] = values
        return self._planned_values[key]

    def _on_table(self, order: Indices, targets: Indices) -> Probabilities:
        match = self._match
        if match.is_large and len(targets) > 1:  # too many to cut a table for each
            whole_table = table_for(match)
            match.work += prices.WHOLE_TABLE_PASS_CELL * whole_table.chance.size
            return whole_table.values_in_order(order, targets)
        return np.array([self._on_target_table(order, target) for target in targets.tolist()])

    def _on_target_table(self, order: Indices, target: int) -> float:
        table = self.table(target)
        arrivals = self._match.steps.up_to(order, np.array([target]))
        self._match.work += prices.COMPILED_STEP * len(arrivals) * len(table.stop)
        law_before_target = table.law_after(arrivals[:-1])
        return float(law_before_target @ table.stop)

    def _by_forward_pass(self, order: Indices, targets: Indices) -> Probabilities:
        match = self._match
        budget = _PASS_BUDGET_PER_TARGET * min(len(targets), _MAX_TARGETS_COUNTED)
        hard_limit = _LARGE_PASS_SHARE * match.budget.search if match.is_large else math.inf
        return forward_values(match, order, targets, budget, hard_limit)

    def _on_training_sample(self, order: Indices, targets: Indices) -> Probabilities:
        arrivals = self._match.steps.up_to(order, targets)[None]
        source = greedy_source_for(self._match)
        if source is None:
            sample = self._training_sample
            return wins_in_order(sample, arrivals, targets) / sample.size
        fits = self._greedy_training_games.fit_in_order(arrivals, targets)[:, targets]
        return np.asarray(source.game.keep[targets] * fits.mean(axis=0))

    @cached_property
    def _greedy_training_games(self) -> GreedyGameSet:
        match = self._match
        source = greedy_source_for(match)
        assert source is not None
        pilot = source.sampled(Sample(match, "size", 0, _GREEDY_PILOT_GAMES))
        work_before = match.work
        pilot.fit_in_order(match.steps.leaders[None], match.targets[:1])
        pilot_work = match.work - work_before

        searched_targets = _EXPECTED_SHORTLIST if match.is_large else len(match.targets)
        valuation_budget = match.budget.search / searched_targets / _GREEDY_VALUATIONS_PER_TARGET
        affordable = _GREEDY_PILOT_GAMES * valuation_budget / pilot_work
        game_count = int(np.clip(affordable, _MIN_GREEDY_GAMES, _MAX_GREEDY_GAMES))
        return source.sampled(Sample(match, "training", 0, game_count))

    @cached_property
    def _training_sample(self) -> Sample:
        """The sample for a scheme that is not greedy."""
        match = self._match
        if attenuation_for(match):
            game_count = _ATTENUATION_GAMES
            game_work = prices.TRAINING_ATTENUATION_ELEMENT * match.n
        else:
            game_count = _PLAIN_GAMES
            game_work = prices.TRAINING_SCHEME_CALLS * match.call_work * match.n
        if match.is_large:
            affordable = match.budget.search / _LARGE_VALUATIONS / game_work
            game_count = int(np.clip(affordable, _MIN_GAMES, game_count))
        return Sample(match, "training", 0, game_count)
