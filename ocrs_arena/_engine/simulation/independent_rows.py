"""Keeping the games of a vectorised plugin independent, as every interval assumes.

The plugin answers for many games in one call, with a row for each. A draw that the rows share, or
a sum over the rows, ties the games together. So every draw must have a row for each game. And now
and then some games are played again in other company, each with its own rows of the draws, and
must go as before. A plugin that fails either check is asked one game at a time.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ocrs_arena._arrays import Indices
from ocrs_arena._engine.guard.guard import MIXES_ROWS
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.simulation.realizations import RealizationBatch
from ocrs_arena._engine.simulation.runner import Randomness, Runner, padded, unpadded

# A replayed group shows a rare dependence between rows, and a lone game a blunt one such as `any`.
GROUP_SIZE = 256
_MAX_LONE_GAMES, _LONE_STEPS = 16, 200
# These hand out randomness that does not belong to one row, whatever its shape.
_SHARED_DRAWS = ("permutation", "shuffle", "spawn")


class RowRandomness(ABC):
    """Stands in for `view.rng` in the calls of a vectorised plugin."""

    games: Indices
    """Which game each row of the current call is. The runner keeps it up to date."""

    def __init__(self, rng: Randomness) -> None:
        self.rng = rng

    def __call__(self) -> np.random.Generator:
        return _RelayedGenerator(self)

    @abstractmethod
    def draw(self, method: str, *arguments: Any, **keywords: Any) -> Any:
        """Answer a call of one of the generator's methods."""

    @abstractmethod
    def bypass(self) -> None:
        """The plugin reaches past the generator's methods, for its raw bits."""


class _RelayedGenerator(np.random.Generator):
    """A generator, as libraries that check the type demand, whose draws are made by another."""

    def __init__(self, randomness: RowRandomness) -> None:
        super().__init__(randomness.rng().bit_generator)
        self._randomness = randomness

    def __getattribute__(self, name: str) -> Any:
        found = super().__getattribute__(name)
        if name == "bit_generator":
            self._randomness.bypass()
        elif not name.startswith("_"):
            return partial(self._randomness.draw, name)
        return found


class _Direct(RowRandomness):
    """The generator itself, for a game on its own and for games that no score counts."""

    def __call__(self) -> np.random.Generator:
        return self.rng()

    def draw(self, method: str, *arguments: Any, **keywords: Any) -> Any:
        return getattr(self.rng(), method)(*arguments, **keywords)

    def bypass(self) -> None:
        pass


class _Recorded(RowRandomness):
    """Real draws, which must have a row for each game. Those of the `witnesses` are kept."""

    def __init__(self, match: Match, rng: Randomness, witnesses: Indices) -> None:
        super().__init__(rng)
        self._guard, self._witnesses = match.guard, witnesses
        self.draws: list[dict[int, Any]] = []

    def draw(self, method: str, *arguments: Any, **keywords: Any) -> Any:
        drawn = getattr(self.rng(), method)(*arguments, **keywords)
        if method in _SHARED_DRAWS or np.shape(drawn)[:1] != self.games.shape:
            self._guard.distrust(MIXES_ROWS)
        rows = np.flatnonzero(np.isin(self.games, self._witnesses))
        self.draws.append(dict(zip(self.games[rows].tolist(), drawn[rows], strict=True)))
        return drawn

    def bypass(self) -> None:
        self._guard.distrust(MIXES_ROWS)


class _Repeated(RowRandomness):
    """The recorded draws of some witnesses, which now make up the whole call."""

    def __init__(self, match: Match, recorded: _Recorded, witnesses: Indices) -> None:
        super().__init__(recorded.rng)
        self._guard, self._witnesses = match.guard, witnesses
        self._draws: Iterator[dict[int, Any]] = iter(recorded.draws)

    def draw(self, method: str, *arguments: Any, **keywords: Any) -> Any:
        rows, asked = next(self._draws, {}), self._witnesses[self.games].tolist()
        if not all(game in rows for game in asked):
            self._guard.distrust(MIXES_ROWS)
        return np.array([rows[game] for game in asked])

    def bypass(self) -> None:
        self._guard.distrust(MIXES_ROWS)


class VectorisedRunner(Runner):
    """A play whose plugin is asked about many games in one call."""

    @abstractmethod
    def orders_together(self, realizations: RealizationBatch, rng: RowRandomness) -> Indices:
        """As `orders`, with all the games in each call of the plugin."""

    def orders(self, realizations: RealizationBatch, rng: Randomness) -> Indices:
        match, guard = self.match, self.match.guard
        if len(realizations) == 1 or not guard.is_scoring:
            return self.orders_together(realizations, _Direct(rng))
        if guard.adversary_fault:
            games = realizations.each_alone()
            return padded([unpadded(self.orders(game, rng))[0] for game in games])
        is_replayed = guard.may_replay(match.spent)
        # The games are independent draws, so the first ones are as good a sample as any.
        witnesses = np.arange(min(len(realizations), GROUP_SIZE) if is_replayed else 0)
        recorded = _Recorded(match, rng, witnesses)
        orders = self.orders_together(realizations, recorded)
        guard.check_draws()
        if is_replayed:
            guard.replay_work += match.uncounted(
                partial(self._replay, realizations, orders, recorded)
            )
        return orders

    def _replay(self, realizations: RealizationBatch, orders: Indices, recorded: _Recorded) -> None:
        for games in other_companies(min(len(realizations), GROUP_SIZE), self.match.n):
            repeated = _Repeated(self.match, recorded, games)
            try:
                again = self.orders_together(realizations.only(games), repeated)
            except (ValueError, IndexError):  # a shared draw had one entry for each row by chance
                self.match.guard.distrust(MIXES_ROWS)
            if unpadded(again) != unpadded(orders[games]):
                self.match.guard.distrust(MIXES_ROWS)


def other_companies(rows: int, n: int) -> Iterator[Indices]:
    """Groups of rows to ask about again: all but the first, backwards, and then some alone."""
    if rows > 2:
        yield np.arange(rows - 1, 0, -1)
    lone_games = min(max(_LONE_STEPS // n, 1), _MAX_LONE_GAMES, rows)
    yield from np.arange(rows - lone_games, rows)[:, None]
