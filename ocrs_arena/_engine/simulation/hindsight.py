"""The almighty play `Hindsight`: in each game, a few tries and then a search for a losing order."""

from collections import defaultdict
from functools import cached_property
from typing import Any

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._constraints.algorithms.span_kernels import set_labels
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.work import COMPILED_STEP, PYTHON_STEP
from ocrs_arena._engine.simulation.runner import Deals, OrderRunner, Randomness, Runner, padded
from ocrs_arena._engine.tables.losing_order import LOST, UNSURE, attack, attack_batch
from ocrs_arena._engine.tables.tabulate import has_table, table_for
from ocrs_arena._engine.tables.target_table import target_table


class Search(Runner):
    """Compiled where the scheme has a table, and by plain calls otherwise."""

    sees_coins = True

    def __init__(
        self, match: Match, target: int, first: Runner | None, orders: list[Indices], steps: int
    ) -> None:
        super().__init__(match, target)
        self._most_steps, self.is_exhaustive = steps, steps > 0
        self._tries = [first] if first else []
        self._tries += [OrderRunner(match, target, order) for order in orders if not steps]
        hint = orders[0] if orders else match.steps.leaders
        self._hint: Indices = hint[hint != match.steps.leader[target]]

    def values(self, deals: Deals, rng: Randomness) -> Probabilities:
        values, safe = np.zeros(len(deals)), np.arange(len(deals))
        for runner in self._tries:
            if len(safe):
                own = deals.only(safe)
                safe = safe[own.coins[:, self.target] < own.chances_under(runner.orders(own, rng))]
        verdicts = np.full(len(safe), UNSURE)
        if self._most_steps and len(safe):
            verdicts = self._verdicts(deals.only(safe) if self._tries else deals)
        values[safe], self.unsure = verdicts != LOST, int(np.sum(verdicts == UNSURE))
        return values

    def orders(self, deals: Deals, rng: Randomness) -> Indices:
        return padded([self._order(deals.only(np.array([g])), rng) for g in range(len(deals))])

    def _order(self, deal: Deals, rng: Randomness) -> list[int]:
        for runner in self._tries:
            orders = runner.orders(deal, rng)
            if deal.coins[0, self.target] >= deal.chances_under(orders)[0]:
                tried: list[int] = orders[orders >= 0].tolist()
                return tried
        before = self._search(deal, 0)[1] if self._most_steps else []
        return [*before, self.match.steps.members(self.target)[0]]

    def _verdicts(self, deals: Deals) -> Indices:
        if not has_table(self.match):
            return np.array([self._search(deals, game)[0] for game in range(len(deals))])
        table, match = table_for(self.match), self.match
        verdicts, steps = attack_batch(
            table.chance, table.after, self._floor, table.twins, set_labels(match.n),
            match.steps.member_table, self._hint, deals.starts, deals.codes, deals.coins,
            self.target, self._most_steps,
        )  # fmt: skip
        match.work += 20 * COMPILED_STEP * (steps + 10 * len(deals))
        return verdicts

    def _search(self, deals: Deals, game: int) -> tuple[int, list[int]]:
        moves: Any = table_for(self.match) if has_table(self.match) else self.match.states
        verdict, before, steps = attack(
            moves.chance, moves.after, self._floor, *self._plain, int(deals.starts[game]),
            deals.codes[game].tolist(), deals.coins[game].tolist(), self.target, self._most_steps,
        )  # fmt: skip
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
