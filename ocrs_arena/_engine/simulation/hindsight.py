"""The almighty play `Hindsight`: in each game, a few tries and then a search for a losing order."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._constraints.algorithms.span_kernels import set_labels
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.work import COMPILED_STEP, PYTHON_STEP
from ocrs_arena._engine.simulation.runner import Randomness, RealizationBatch, Runner, padded
from ocrs_arena._engine.tables.losing_order import (
    LOST,
    UNSURE,
    find_losing_order,
    find_losing_orders,
)
from ocrs_arena._engine.tables.tabulate import has_table, table_for
from ocrs_arena._engine.tables.target_table import target_table


class HindsightRunner(Runner):
    """Compiled where the scheme has a table, and by plain calls otherwise.

    The tries never see the target's coin. So where no search follows them, a game counts with the
    least chance that they found, which varies less than a win or a loss.
    """

    def __init__(
        self, match: Match, target: int, tries: list[Runner], orders: list[Indices], steps: int
    ) -> None:
        super().__init__(match, target)
        self._most_steps, self._tries = steps, tries
        self.is_exhaustive = self.sees_coins = steps > 0
        self._fixed = [] if steps else [match.steps.up_to(o, np.array([target])) for o in orders]
        hint = orders[0] if orders else match.steps.leaders
        self._hint: Indices = hint[hint != match.steps.leader[target]]

    def values(self, realizations: RealizationBatch, rng: Randomness) -> Probabilities:
        least = np.ones(len(realizations))
        for games, _, chances in self._tried(realizations, rng, least):
            least[games] = np.minimum(least[games], chances)
        if not self._most_steps:
            return least
        values, safe = (
            np.zeros(len(realizations)),
            np.flatnonzero(realizations.coins[:, self.target] < least),
        )
        verdicts = (
            self._verdicts(realizations.only(safe) if self._tries else realizations)
            if len(safe)
            else safe
        )
        values[safe], self.unsure = verdicts != LOST, int(np.sum(verdicts == UNSURE))
        return values

    def orders(self, realizations: RealizationBatch, rng: Randomness) -> Indices:
        return padded(
            [self._order(realizations.only(np.array([g])), rng) for g in range(len(realizations))]
        )

    def _tried(
        self, realizations: RealizationBatch, rng: Randomness, least: Probabilities
    ) -> Iterator[tuple[Indices, Indices, Probabilities]]:
        """For each try: the games in which `least` can still fall, their orders and chances."""
        blind = realizations.without_the_targets_coin() if self._tries else realizations
        attempts: list[Runner | Indices] = [*self._tries, *self._fixed]
        for attempt in attempts:
            if len(games := np.flatnonzero(least > 0)):
                own = blind.only(games)
                if isinstance(attempt, Runner):
                    yield games, *own.cut_at_the_worst(attempt.orders(own, rng))
                else:
                    yield games, attempt[None], own.chances_under(attempt[None])

    def _order(self, realization: RealizationBatch, rng: Randomness) -> list[int]:
        for _, orders, chances in self._tried(realization, rng, np.ones(1)):
            if realization.coins[0, self.target] >= chances[0]:
                tried: list[int] = orders[orders >= 0].tolist()
                return tried
        before = self._search(realization, 0)[1] if self._most_steps else []
        return [*before, self.match.steps.members(self.target)[0]]

    def _verdicts(self, realizations: RealizationBatch) -> Indices:
        if not has_table(self.match):
            return np.array(
                [self._search(realizations, game)[0] for game in range(len(realizations))]
            )
        table, match = table_for(self.match), self.match
        verdicts, steps = find_losing_orders(
            table.chance,
            table.after,
            self._floor,
            table.twins,
            set_labels(match.n),
            match.steps.member_table,
            self._hint,
            realizations.starts,
            realizations.codes,
            realizations.coins,
            self.target,
            self._most_steps,
        )
        match.work += 20 * COMPILED_STEP * (steps + 10 * len(realizations))
        return verdicts

    def _search(self, realizations: RealizationBatch, game: int) -> tuple[int, list[int]]:
        moves: Any = table_for(self.match) if has_table(self.match) else self.match.states
        verdict, before, steps = find_losing_order(
            moves.chance,
            moves.after,
            self._floor,
            *self._plain,
            int(realizations.starts[game]),
            realizations.codes[game].tolist(),
            realizations.coins[game].tolist(),
            self.target,
            self._most_steps,
        )
        self.match.work += PYTHON_STEP * (steps + 3)
        return verdict, before

    @cached_property
    def _floor(self) -> Any:
        if not has_table(self.match):
            return defaultdict(float)
        table = target_table(table_for(self.match), self.target)
        return np.append(table.floor, 0.0)[table.index]

    @cached_property
    def _plain(self) -> tuple[list[int], list[int], list[list[int]], list[int]]:
        match = self.match
        twins = table_for(match).twins if has_table(match) else np.arange(match.n)
        members = match.steps.member_table
        return twins.tolist(), set_labels(match.n).tolist(), members.tolist(), self._hint.tolist()
