"""Seeded samples of a match's randomness."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._engine.rules.draws import draw_by_batch, draw_flags, draw_orders
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.referee import Realization
from ocrs_arena._model.coins import SampledCoins


class Sample:
    """Some trials of one phase. Phases share no randomness, so a score is always fresh."""

    def __init__(self, match: Match, phase: str, chunk: int, size: int) -> None:
        self.match, self.size = match, size
        self._path = phase, chunk

    def part(self, match: Match, index: int, size: int) -> "Sample":
        """A further sample of the same phase, for a match that has been told its order."""
        return Sample(match, f"{self._path[0]} {self._path[1]}", index, size)

    def present(self, chances: Probabilities) -> Flags:
        rng, steps = self.match.rng("activity", *self._path), self.match.steps
        if not steps.batches:
            return draw_flags(rng, chances, self.size)
        return draw_by_batch(rng, chances, steps.member_table[steps.leaders], self.size)

    @cached_property
    def active(self) -> Flags:
        return self.present(self.match.instance.x)

    @cached_property
    def coins(self) -> Probabilities:
        return self.match.rng("scheme", "U", *self._path).random((self.size, self.match.n))

    @cached_property
    def orders(self) -> Indices:
        """Uniformly random orders of the steps."""
        steps = self.match.steps
        places = draw_orders(self.adversary_rng(), len(steps.leaders), self.size)
        return steps.leaders[places] if steps.batches else places

    @cached_property
    def listed_starts(self) -> Indices:
        """First states, where the set-up coins can be enumerated."""
        law = self.match.states.starts
        if len(law) == 1:
            return np.full(self.size, next(iter(law)))
        weights = np.array(list(law.values()))
        rng = self.match.rng("scheme", "set-up", *self._path)
        return rng.choice(np.array(list(law)), self.size, p=weights / weights.sum())

    def starts(self) -> Indices:
        """First states. This bounds memory, so the numbers of other states are void after it."""
        states = self.match.states
        states.trim()
        if states.has_starts:
            return self.listed_starts
        coins = self.setup_coins()
        return np.array([states.draw_start(coins) for _ in range(self.size)])

    def setup_coins(self) -> SampledCoins:
        return SampledCoins(self.match.rng("scheme", "set-up", *self._path))

    def adversary_rng(self, *path: object) -> np.random.Generator:
        return self.match.rng("adversary", *self._path, *path)

    def realizations(self, target: int | None = None) -> Iterator[Realization]:
        """With the target active. Each is valid only until the next is drawn."""
        states, coins = self.match.states, self.setup_coins()
        active = (
            self.active if target is None else self.match.steps.with_active(self.active, target)
        )
        for trial in range(self.size):
            states.trim()
            start = (
                int(self.listed_starts[trial]) if states.has_starts else states.draw_start(coins)
            )
            yield Realization(start, active[trial].tolist(), self.coins[trial].tolist())


def samples(match: Match, phase: str, trials: int, most: int = 4096) -> Iterator[Sample]:
    size = max(min(most, (1 << 19) // match.n), 1)
    for chunk, first in enumerate(range(0, trials, size)):
        yield Sample(match, phase, chunk, min(size, trials - first))
