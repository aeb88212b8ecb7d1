"""Scoring a greedy scheme on all of its rounds, which is exact, or on sampled ones."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._constraints.base import Constraint, is_within
from ocrs_arena._engine.blocking_milp import solve_blocking
from ocrs_arena._engine.game import GreedyGame, ThinningGame
from ocrs_arena._engine.match import Match, Scores
from ocrs_arena._engine.referee import Play, Strategy, completed
from ocrs_arena._engine.rounds import SEARCH_STEPS, RoundMaker, Rounds, has_worst_order
from ocrs_arena._engine.sampling import Sample, Tally, simulate
from ocrs_arena._engine.work import COMPILED_STEP, PLUGIN_CALL
from ocrs_arena._errors import NotExactError
from ocrs_arena._model.adversary import LPResponse, class_of
from ocrs_arena._program import solver_work

# Asks rounds which elements fit, and of which that is not proven. Enumerated rounds have no sample.
Question = Callable[[Rounds, Sample | None], tuple[Flags, Flags | None]]

_CHUNK_BITS = 13
_RARE_DOUBTS = 20


class Listing(NamedTuple):
    """Rounds with their probabilities. Round i has the family `families[family_of[i]]`."""

    families: list[Constraint]
    family_of: Indices
    present: Flags
    weights: Probabilities


class Greedy:
    """The methods that a match has when its scheme is greedy."""

    def __init__(self, match: Match, game: GreedyGame) -> None:
        self._match, self._game = match, game
        self._maker = RoundMaker(game)
        self._presence: Probabilities = match.instance.x * game.keep
        self._uncertain = np.flatnonzero((self._presence > 0) & (self._presence < 1))
        adversary = match.adversary
        self._prefers_milp = isinstance(adversary, LPResponse) and class_of(adversary) == "almighty"
        self._most_steps = SEARCH_STEPS
        if isinstance(adversary, LPResponse) and self._prefers_milp:
            self._most_steps = adversary.search_steps

    @cached_property
    def seems_ordered(self) -> bool:
        """Whether `worst_order` is the worst for some sampled families."""
        families = self._families(Sample(self._match, "structure", 0, 32))[0]
        return all(map(self._is_ordered, families))

    @property
    def is_always_ordered(self) -> bool:
        """Whether it is for every family. Raises if they cannot be enumerated."""
        return all(map(self._is_ordered, self._every_family))

    def at_worst(self, rounds: Rounds, _: Sample | None) -> tuple[Flags, Flags]:
        """What the search leaves open goes to the MILP, if that is rare or was asked for."""
        targets = self._match.targets
        fit, unsure = rounds.fit_at_worst(targets)
        if not unsure.any():
            return fit, unsure
        doubts = np.argwhere(unsure[:, targets])
        if self._prefers_milp or len(doubts) <= min(_RARE_DOUBTS, len(fit) // 100):
            before = solver_work()
            for index, column in doubts.tolist():
                family, target = rounds.families[rounds.family_of[index]], int(targets[column])
                present = np.flatnonzero(rounds.present[index]).tolist()
                found, is_settled = solve_blocking(family, present, target)
                fit[index, target], unsure[index, target] = found is None, not is_settled
                rounds.solved += is_settled
            rounds.work += solver_work() - before
        return fit, unsure

    def drawn(self, sample: Sample) -> Listing:
        weights = np.full(sample.size, 1 / sample.size)
        return Listing(*self._families(sample), sample.present(self._presence), weights)

    def listed(self, most: int) -> Listing | None:
        """Every round, if there are no more than `most`."""
        if 1 << len(self._uncertain) > most or not self._match.states.has_starts:
            return None
        count = len(self._every_family) << len(self._uncertain)
        return self._numbered(np.arange(count)) if count <= most else None

    def rounds(self, listing: Listing) -> Rounds:
        rounds = self._maker.make(listing.families, listing.family_of, listing.present)
        rounds.most_steps = self._most_steps
        rounds.is_ordered = all(map(self._is_ordered, listing.families))
        return rounds

    def sampled(self, sample: Sample) -> Rounds:
        rounds = self.rounds(self.drawn(sample))
        rounds.work += rounds.present.size + 10 * PLUGIN_CALL * len(rounds.families)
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
            wins = fit.sum(axis=0, dtype=np.uint16)[targets].astype(np.int64)
            return Tally(wins, rounds.work, doubts, rounds.solved, not rounds.is_ordered)

        scale = self._game.keep[targets]
        return simulate(self._match, count, strategy, note, optimal=optimal, scale=scale)

    def enumerate(self, ask: Question) -> Probabilities:
        """The exact values, from every family and every set of present elements."""
        match, targets = self._match, self._match.targets
        budget = match.budget.exact / 3
        too_many = NotExactError("there are too many active sets to enumerate")
        bits = len(self._uncertain)
        if bits > 40 or 2**bits * match.n * COMPILED_STEP > budget:
            raise too_many
        count = len(self._every_family) << bits
        if count > 256:
            pilot = self.rounds(self._numbered(np.random.default_rng(0).integers(count, size=16)))
            ask(pilot, None)
            if count * (pilot.work / 16 + 3 * COMPILED_STEP * match.n) > budget:
                raise too_many
        values = np.zeros(len(targets))
        for numbers in _chunks(count):
            listing = self._numbered(numbers)
            fit, unsure = ask(self.rounds(listing), None)
            if unsure is not None and unsure[:, targets].any():
                raise NotExactError("the search for blocking sets is past the work budget")
            values += listing.weights @ fit[:, targets]
        return values * self._game.keep[targets]

    def blocking_set(self, family: Constraint, present: list[int], target: int) -> list[int]:
        """Empty if the search finds none."""
        return self._one_round(family, present).blocking_set(target)

    def almighty(self, target: int) -> Strategy:
        """Send a blocking set first, and then the target."""
        game, states = self._game, self._match.states

        def moves(play: Play) -> Iterator[int]:
            world, keep = play.realization, game.keep.tolist()
            present = [
                e for e in range(game.n) if world.is_active(e) and world.is_below(e, keep[e])
            ]
            family = game.family_at(states.positions[world.start])
            rounds = self._one_round(family, present)
            if rounds.fit_at_worst(np.array([target]))[1][0, target]:
                return completed(
                    [*(solve_blocking(family, present, target)[0] or ()), target], game.n
                )
            return completed([*rounds.blocking_set(target), target], game.n)

        return moves

    def _one_round(self, family: Constraint, present: list[int]) -> Rounds:
        flags = np.zeros((1, self._game.n), dtype=np.bool_)
        flags[0, present] = True
        return self.rounds(Listing([family], np.zeros(1, dtype=np.int64), flags, np.ones(1)))

    @cached_property
    def _every_family(self) -> list[Constraint]:
        states = self._match.states
        return [self._game.family_at(states.positions[state]) for state in states.starts]

    def _is_ordered(self, family: Constraint) -> bool:
        """`worst_order` looks at the instance's graph, so a matching must be that one."""
        return family.is_known_matroid() or (
            has_worst_order(family)
            and has_worst_order(self._game.constraint)
            and is_within(family, self._game.constraint)
        )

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

    def _numbered(self, numbers: Indices) -> Listing:
        """A round's low bits say which uncertain elements are present, and the rest its family."""
        uncertain = self._uncertain
        bits = (numbers[:, None] >> np.arange(len(uncertain)) & 1).astype(np.bool_)
        present = np.repeat([self._presence >= 1], len(numbers), axis=0)
        present[:, uncertain] = bits
        chances = self._presence[uncertain]
        law = np.array(list(self._match.states.starts.values()))
        weights = np.where(bits, chances, 1 - chances).prod(axis=1) * law[numbers >> len(uncertain)]
        used, family_of = np.unique(numbers >> len(uncertain), return_inverse=True)
        return Listing([self._every_family[index] for index in used], family_of, present, weights)


def greedy_methods(match: Match) -> Greedy | None:
    return Greedy(match, match.game) if isinstance(match.game, GreedyGame) else None


def _chunks(count: int) -> Iterator[Indices]:
    for first in range(0, count, 1 << _CHUNK_BITS):
        yield np.arange(first, min(first + (1 << _CHUNK_BITS), count))
