"""Valuing candidate orders: exactly where that is cheap, and otherwise on one training sample."""

from functools import cached_property

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._engine.greedy.game_source import greedy_source_for
from ocrs_arena._engine.greedy.games import GreedyGameSet
from ocrs_arena._engine.methods.exact.forward_pass import forward_values
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.sample import Sample
from ocrs_arena._engine.rules.work import COMPILED_STEP, MANY_TARGETS, PYTHON_STEP
from ocrs_arena._engine.simulation.fixed_orders import attenuation_for, wins_in_order
from ocrs_arena._engine.tables.tabulate import has_table, table_for
from ocrs_arena._engine.tables.target_table import TargetTable, target_table
from ocrs_arena._errors import NotExactError

# What one exact valuation by plain calls may cost.
_PASS_WORK, _TOLD_PASS_WORK = 3e7, 1e9
_TOLD_GAMES = 400
# The work for each cell of a table: of cutting it down for one target, and of one pass over it.
_CUT_WORK, _WHOLE_PASS_WORK = 70, 20
# The work for each element of an order that an adversary builds in Python and has checked.
_LISTED_WORK = 250
# The games of a training sample: compiled for an attenuation scheme, and else by plain calls.
_COMPILED_GAMES, _PLAIN_GAMES, _FEWEST_GAMES = 2000, 200, 4
# In a large match, the sample is cut so that the search can value about so many orders.
_LARGE_VALUATIONS = 10


class OrderValues:
    def __init__(self, match: Match) -> None:
        self._match, self._is_pass_cheap = match, True
        self._table: TargetTable | None = None
        self._planned: dict[bytes, Probabilities] = {}

    def table(self, target: int) -> TargetTable:
        if self._table is None or self._table.target != target:
            whole = table_for(self._match)
            self._table = target_table(whole, target)
            if self._match.is_large:
                self._match.work += _CUT_WORK * whole.chance.size
        return self._table

    def values(self, order: Indices, targets: Indices) -> Probabilities:
        match = self._match
        match.work += 10 * PYTHON_STEP
        if match.is_large:
            match.work += _LISTED_WORK * match.n
        if match.knows_order:
            return self._when_told(order)[targets]
        if has_table(match) and match.is_large and len(targets) > 1:
            match.work += _WHOLE_PASS_WORK * table_for(match).chance.size
            return table_for(match).values_in_order(order, targets)
        if has_table(match):
            return np.array([self._on_table(order, target) for target in targets.tolist()])
        if self._is_pass_cheap:
            work = _PASS_WORK * min(len(targets), 10)
            ceiling = match.budget.search / 4 if match.is_large else np.inf
            try:
                return forward_values(match, order, targets, work, ceiling)
            except NotExactError:
                self._is_pass_cheap = False
        arrivals = match.steps.up_to(order, targets)[None]
        if (source := greedy_source_for(match)) is not None:
            fit = self._greedy_games.fit_in_order(arrivals, targets)[:, targets]
            return np.asarray(source.game.keep[targets] * fit.mean(axis=0))
        return wins_in_order(self._sample, arrivals, targets) / self._sample.size

    def _on_table(self, order: Indices, target: int) -> float:
        table, arrivals = self.table(target), self._match.steps.up_to(order, np.array([target]))
        self._match.work += COMPILED_STEP * len(arrivals) * len(table.stop)
        return float(table.law_after(arrivals[:-1]) @ table.stop)

    def _when_told(self, order: Indices) -> Probabilities:
        """A plan is dear, so each is valued for all the targets at once."""
        match, key = self._match, order.tobytes()
        if key not in self._planned:
            told, values = match.with_known_order(order), np.zeros(match.n)
            try:
                values[match.targets] = forward_values(told, order, match.targets, _TOLD_PASS_WORK)
            except NotExactError:
                sample = Sample(told, "training", 0, _TOLD_GAMES)
                wins = wins_in_order(sample, order[None], match.targets)
                values[match.targets] = wins / sample.size
            match.work += told.states.work
            self._planned[key] = values
        return self._planned[key]

    @cached_property
    def _greedy_games(self) -> GreedyGameSet:
        match, source = self._match, greedy_source_for(self._match)
        assert source is not None
        probe, before = source.sampled(Sample(match, "size", 0, 8)), match.work
        probe.fit_in_order(match.steps.leaders[None], match.targets[:1])
        # Enough is left for a hundred valuations of each target, or of the few that are searched.
        searched = MANY_TARGETS / 4 if match.is_large else len(match.targets)
        share = match.budget.search / searched / 100
        size = int(np.clip(8 * share / (match.work - before), 200, 20_000))
        return source.sampled(Sample(match, "training", 0, size))

    @cached_property
    def _sample(self) -> Sample:
        match = self._match
        if attenuation_for(match):
            games, game_work = _COMPILED_GAMES, 10.0 * COMPILED_STEP * match.n
        else:
            games, game_work = _PLAIN_GAMES, 3 * match.call_work * match.n
        if match.is_large:
            affordable = match.budget.search / _LARGE_VALUATIONS / game_work
            games = int(np.clip(affordable, _FEWEST_GAMES, games))
        return Sample(match, "training", 0, games)
