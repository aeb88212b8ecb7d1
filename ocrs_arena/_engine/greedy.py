"""Scoring a greedy scheme on all of its rounds, which is exact, or on sampled ones."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from ocrs_arena._constraints.base import Constraint, Flags, Indices, Probabilities
from ocrs_arena._engine.game import GreedyGame, ThinningGame
from ocrs_arena._engine.match import Match, Scores
from ocrs_arena._engine.referee import Play, Strategy, completed
from ocrs_arena._engine.rounds import RoundMaker, Rounds, has_worst_order
from ocrs_arena._engine.sampling import Sample, Tally, simulate
from ocrs_arena._engine.work import COMPILED_STEP, PLUGIN_CALL
from ocrs_arena._errors import NotExactError

# Asks rounds which elements fit, and of which that is not proven. Enumerated rounds have no sample.
Question = Callable[[Rounds, Sample | None], tuple[Flags, Flags | None]]

_CHUNK_BITS = 13


class Greedy:
    """The methods that a match has when its scheme is greedy."""

    def __init__(self, match: Match, game: GreedyGame) -> None:
        self._match, self._game = match, game
        self._maker = RoundMaker(game)
        self._presence: Probabilities = match.instance.x * game.keep
        self._has_met_other_family = False

    @cached_property
    def seems_ordered(self) -> bool:
        """Whether `worst_order` is the worst for some sampled families."""
        families = self._families(Sample(self._match, "structure", 0, 32))[0]
        return all(map(self._is_ordered, families))

    @property
    def was_ordered(self) -> bool:
        """Whether that held for every family in the rounds played so far."""
        return not self._has_met_other_family

    def at_worst(self, rounds: Rounds, _: Sample | None) -> tuple[Flags, Flags]:
        return rounds.fit_at_worst(self._match.targets)

    def sampled(self, sample: Sample) -> Rounds:
        families, family_of = self._families(sample)
        rounds = self._make(families, family_of, sample.activity < self._presence)
        rounds.work += COMPILED_STEP * sample.activity.size + 10 * PLUGIN_CALL * len(families)
        return rounds

    def simulate(
        self, ask: Question, strategy: Callable[[int], Strategy], note: str, optimal: bool
    ) -> Scores:
        """The target's own keep coin is left out of the sample, and multiplied in."""
        targets = self._match.targets

        def count(sample: Sample) -> Tally:
            rounds = self.sampled(sample)
            fit, unsure = ask(rounds, sample)
            doubts = 0 if unsure is None or not unsure.any() else int(unsure[:, targets].sum())
            return Tally(fit.sum(axis=0, dtype=np.int32)[targets], rounds.work, doubts)

        scale = self._game.keep[targets]
        return simulate(self._match, count, strategy, note, optimal=optimal, scale=scale)

    def enumerate(self, ask: Question) -> Probabilities:
        """The exact values, from every family and every set of present elements."""
        match, targets = self._match, self._match.targets
        budget = match.budget.exact / 3
        too_many = NotExactError("there are too many active sets to enumerate")
        uncertain = np.flatnonzero((self._presence > 0) & (self._presence < 1))
        if len(uncertain) > 40 or 2 ** len(uncertain) * match.n * COMPILED_STEP > budget:
            raise too_many
        states = match.states
        families = [self._game.family_at(states.positions[state]) for state in states.starts]
        count = len(families) << len(uncertain)
        if count > 256:
            numbers = np.random.default_rng(0).integers(count, size=16)
            pilot = self._numbered(families, uncertain, numbers)[0]
            ask(pilot, None)
            if count * (pilot.work / len(numbers) + 3 * COMPILED_STEP * match.n) > budget:
                raise too_many
        law = np.array(list(states.starts.values()))
        values = np.zeros(len(targets))
        for numbers in _chunks(count):
            rounds, weights = self._numbered(families, uncertain, numbers)
            fit, unsure = ask(rounds, None)
            if unsure is not None and unsure[:, targets].any():
                raise NotExactError("the search for blocking sets is past the work budget")
            values += (weights * law[numbers >> len(uncertain)]) @ fit[:, targets]
        return values * self._game.keep[targets]

    def almighty(self, target: int) -> Strategy:
        """Send a blocking set first, and then the target."""
        game, states = self._game, self._match.states

        def moves(play: Play) -> Iterator[int]:
            world = play.realization
            keep = game.keep.tolist()
            present = [world.is_active(e) and world.is_below(e, keep[e]) for e in range(game.n)]
            family = game.family_at(states.positions[world.start])
            rounds = self._maker.make([family], np.zeros(1, np.int64), np.array([present]))
            return completed([*rounds.blocking_set(target), target], game.n)

        return moves

    def _is_ordered(self, family: Constraint) -> bool:
        """`worst_order` looks at the instance's graph, so a matching must be that one."""
        return family._is_matroid() or (
            has_worst_order(family)
            and has_worst_order(self._game.constraint)
            and family._is_within(self._game.constraint)
        )

    def _make(self, families: list[Constraint], family_of: Indices, present: Flags) -> Rounds:
        self._has_met_other_family |= not all(map(self._is_ordered, families))
        return self._maker.make(families, family_of, present)

    def _families(self, sample: Sample) -> tuple[list[Constraint], Indices]:
        shared = np.zeros(sample.size, dtype=np.int64)
        if isinstance(self._game, ThinningGame):
            return [self._game.constraint], shared
        coins = sample.setup_coins()
        families = [self._game.family(coins)]
        if not coins.used:
            return families, shared
        families += [self._game.family(coins) for _ in range(sample.size - 1)]
        return families, np.arange(sample.size)

    def _numbered(
        self, families: list[Constraint], uncertain: Indices, numbers: Indices
    ) -> tuple[Rounds, Probabilities]:
        """A round's low bits say which uncertain elements are present, and the rest its family."""
        bits = (numbers[:, None] >> np.arange(len(uncertain)) & 1).astype(np.bool_)
        present = np.repeat([self._presence >= 1], len(numbers), axis=0)
        present[:, uncertain] = bits
        chances = self._presence[uncertain]
        used, family_of = np.unique(numbers >> len(uncertain), return_inverse=True)
        rounds = self._make([families[index] for index in used], family_of, present)
        return rounds, np.where(bits, chances, 1 - chances).prod(axis=1)


def greedy_methods(match: Match) -> Greedy | None:
    return Greedy(match, match.game) if isinstance(match.game, GreedyGame) else None


def _chunks(count: int) -> Iterator[Indices]:
    for first in range(0, count, 1 << _CHUNK_BITS):
        yield np.arange(first, min(first + (1 << _CHUNK_BITS), count))
