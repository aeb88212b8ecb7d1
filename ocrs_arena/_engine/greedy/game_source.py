"""Where a match's greedy games come from: all of them listed, or some drawn."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._constraints.axioms import offers_spans
from ocrs_arena._constraints.base import Constraint, Matroid, Shape, is_within, shape_of
from ocrs_arena._constraints.graphs import Matching
from ocrs_arena._constraints.normal_form import NormalForm, normal_form
from ocrs_arena._engine.greedy.compiled_games import CompiledGames, allowed_in
from ocrs_arena._engine.greedy.feasibility import Feasibility, compile_feasibility
from ocrs_arena._engine.greedy.games import GreedyGameSet
from ocrs_arena._engine.greedy.plain_games import PlainGames, SpannedGames
from ocrs_arena._engine.rules.game import GreedyGame, ThinningGame
from ocrs_arena._engine.rules.match import Match, per_match
from ocrs_arena._engine.rules.sample import Sample

_CHUNK = 1 << 13
# Drawing a family and checking it costs about so many calls, and so much work for each element.
_FAMILY_CALLS, _FAMILY_ELEMENT_WORK = 10, 15


class Listing(NamedTuple):
    """Games with their probabilities."""

    families: list[Constraint]
    family_of: Indices
    present: Flags
    weights: Probabilities


class GreedyGameSource:
    def __init__(self, match: Match, game: GreedyGame) -> None:
        self._match, self.game = match, game
        self._presence: Probabilities = match.instance.x * game.keep
        # The shape is kept so that its members' ids stay taken.
        self._compiled: dict[tuple[int, ...], tuple[Shape, Feasibility | None]] = {}

    def games(
        self, families: list[Constraint], family_of: Indices, present: Flags
    ) -> GreedyGameSet:
        """Compiled, if the families differ only by restriction and offer what that needs."""
        basics, shapes = (self._match, families, family_of, present), list(map(shape_of, families))
        games: GreedyGameSet = PlainGames(*basics, self.game)
        is_safe = all(is_within(family, self.game.constraint) for family in families)
        if is_safe and len(set(map(_identity, shapes))) == 1:
            first, *others = shapes[0].members
            if (test := self._test(shapes[0])) is not None:
                games = CompiledGames(*basics, shapes, test)
            elif not others and isinstance(first, Matroid) and offers_spans(first):
                games = spanned = SpannedGames(*basics, self.game)
                allowed = allowed_in(shapes, family_of, self.game.n)
                spanned.matroid, spanned.allowed = first, True if allowed is None else allowed
        games.is_ordered = all(map(self._is_ordered, families, shapes))
        return games

    def one_game(self, family: Constraint, present: list[int]) -> GreedyGameSet:
        flags = np.zeros((1, self.game.n), dtype=np.bool_)
        flags[0, present] = True
        return self.games([family], np.zeros(1, dtype=np.int64), flags)

    def drawn(self, sample: Sample) -> Listing:
        families, family_of = [self.game.constraint], np.zeros(sample.size, dtype=np.int64)
        if not isinstance(self.game, ThinningGame):
            families = [self.game.family(coins := sample.setup_coins())]
            if coins.used:
                families += [self.game.family(coins) for _ in range(sample.size - 1)]
                family_of = np.arange(sample.size)
        present = sample.present(self._presence)
        family_work = _FAMILY_CALLS * self._match.call_work
        if self._match.is_large:
            family_work += _FAMILY_ELEMENT_WORK * self.game.n
        self._match.work += present.size + family_work * len(families)
        return Listing(families, family_of, present, np.full(sample.size, 1 / sample.size))

    def sampled(self, sample: Sample) -> GreedyGameSet:
        return self.games(*self.drawn(sample)[:3])

    @cached_property
    def active_sets(self) -> float:
        """How many different sets can be present."""
        if (
            np.count_nonzero((self._presence > 0) & (self._presence < 1))
            > 64 * self.game.steps.width
        ):
            return math.inf
        return math.prod(map(len, self.game.steps.choices(self._presence)))

    @cached_property
    def every_family(self) -> list[Constraint]:
        """Raises if the set-up coins cannot be enumerated."""
        states = self._match.states
        return [self.game.family_at(states.positions[state]) for state in states.starts]

    def numbered(self, numbers: Indices) -> Listing:
        """A game's low digits say who is present in each step, and the rest name its family."""
        present = np.repeat([self._presence >= 1], len(numbers), axis=0)
        weights, rows = np.ones(len(numbers)), np.arange(len(numbers))
        for choices in self.game.steps.choices(self._presence):
            elements, chances = map(np.array, zip(*choices, strict=True))
            numbers, digits = np.divmod(numbers, len(elements))
            weights *= chances[digits]
            chosen = elements[digits]
            present[rows[chosen >= 0], chosen[chosen >= 0]] = True
        law = np.array(list(self._match.states.starts.values()))
        used, family_of = np.unique(numbers, return_inverse=True)
        families = [self.every_family[index] for index in used]
        return Listing(families, family_of, present, weights * law[numbers])

    def listings(self) -> Iterator[Listing]:
        count = len(self.every_family) * int(self.active_sets)
        for first in range(0, count, _CHUNK):
            yield self.numbered(np.arange(first, min(first + _CHUNK, count)))

    @cached_property
    def seems_ordered(self) -> bool:
        """Whether `worst_order` is the worst for some sampled families."""
        families = self.drawn(Sample(self._match, "structure", 0, 32)).families
        return all(self._is_ordered(family, shape_of(family)) for family in families)

    @cached_property
    def form(self) -> NormalForm | None:
        return normal_form(self.game.constraint, self.game.n)

    def worst_order(self, target: int) -> Indices:
        """The target's step last, and on a matching the adjacent edges first."""
        others = np.array(self.game.steps.before(target), dtype=np.int64)
        if isinstance(self.form, Matching):
            is_apart = ~np.isin(self.form.ends[others], self.form.ends[target]).any(axis=1)
            others = others[np.argsort(is_apart, kind="stable")]
        return np.append(others, self.game.steps.leader[target])

    def _is_ordered(self, family: Constraint, shape: Shape) -> bool:
        """In a batch, an adjacent edge comes together with others that may shut it out."""
        if family.is_known_matroid():
            return True
        if self.form is None or (self.game.steps.batches and isinstance(self.form, Matching)):
            return False
        return _identity(shape) == _identity(shape_of(self.game.constraint))

    def _test(self, shape: Shape) -> Feasibility | None:
        if (key := _identity(shape)) not in self._compiled:
            self._compiled = {key: (shape, compile_feasibility(shape.members, self.game.n))}
        return self._compiled[key][1]


@per_match
def greedy_source_for(match: Match) -> GreedyGameSource | None:
    """None unless the scheme is greedy."""
    is_greedy = not match.is_crs and isinstance(match.game, GreedyGame)
    return GreedyGameSource(match, cast(GreedyGame, match.game)) if is_greedy else None


def _identity(shape: Shape) -> tuple[int, ...]:
    return tuple(map(id, shape.members))
