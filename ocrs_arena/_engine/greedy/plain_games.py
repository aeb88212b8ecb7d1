"""Greedy games on any family, by plain calls, with every accepted set checked."""

from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from ocrs_arena._arrays import Flags, Indices
from ocrs_arena._constraints.base import Constraint, Matroid
from ocrs_arena._engine.greedy.games import GreedyGameSet
from ocrs_arena._engine.rules.game import GreedyGame
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.work import COMPILED_STEP, PLUGIN_CALL


class PlainGames(GreedyGameSet):
    def __init__(
        self, match: Match, families: Sequence[Constraint], family_of: Indices, present: Flags,
        game: GreedyGame,
    ) -> None:  # fmt: skip
        super().__init__(match, families, family_of, present)
        self._game = game

    def fit_in_order(self, orders: Indices, targets: Indices) -> Flags:
        fit, asked = np.zeros_like(self.present), np.zeros_like(self.present[0])
        asked[targets] = True
        steps = self.match.steps
        for index, number in enumerate(self.family_of.tolist()):
            order, present = orders[index % len(orders)], self.present[index]
            arrivals = steps.member_table[order[order >= 0]].ravel()
            position = before = self._game.opening(self.families[number])
            held, step = tuple[int, ...](), None
            for element in arrivals[(present | asked)[arrivals] & (arrivals >= 0)].tolist():
                if step != (step := steps.members(element)):
                    before = position
                grown = self._grown(before, element, held)
                fit[index, element] = grown is not None
                if grown is not None and present[element]:
                    position, held = grown, (*held, element)
        return fit

    def search(self, targets: Indices) -> tuple[Flags, Flags]:
        fit, unsure = np.ones_like(self.present), np.zeros_like(self.present)
        for index in range(len(fit)):
            blocked, is_proven = self._blocked(index, targets.tolist())
            fit[index, list(blocked)] = False
            unsure[index] = fit[index] & (not is_proven)
        return fit, unsure

    def blocking_set(self, target: int) -> list[int]:
        return list(self._blocked(-1, [target])[0].get(target, ()))

    def _blocked(self, index: int, targets: list[int]) -> tuple[dict[int, tuple[int, ...]], bool]:
        """A blocking set for each target that has one, and whether the others have none."""
        family = self.families[self.family_of[index]]
        members = np.flatnonzero(self.present[index]).tolist()
        opening = self._game.opening(family)
        if family.is_known_matroid():
            candidates = self._bases(opening, (), members, set(targets), True)
        else:
            candidates = self._feasible_sets(opening, members)
        blocked: dict[int, tuple[int, ...]] = {}
        open_targets = set(targets)
        limit = self.match.work + PLUGIN_CALL * self.most_steps * (
            0.4 + len(members) * len(targets) / 15_000
        )
        for position, held, only in candidates:
            for target in open_targets.difference(held) if only is None else only:
                if self._grown(position, target, held) is None:
                    blocked[target] = held
                    open_targets.remove(target)
            if not open_targets:
                break
            if self.match.work > limit and not family.is_known_matroid():
                return blocked, False
        return blocked, True

    def _bases(
        self, position: Hashable, held: tuple[int, ...], members: list[int], targets: set[int],
        is_top: bool,
    ) -> Iterator[tuple[Hashable, tuple[int, ...], set[int] | None]]:  # fmt: skip
        """A basis of all members for the absent targets, then of all but one, by halving."""
        if is_top:
            yield *self._filled(position, held, members), targets.difference(members)
        if len(members) == 1 and members[0] in targets:
            yield position, held, set(members)
        elif len(members) > 1:
            halves = members[: len(members) // 2], members[len(members) // 2 :]
            for sent, rest in (halves, halves[::-1]):
                if not targets.isdisjoint(rest):
                    yield from self._bases(
                        *self._filled(position, held, sent), rest, targets, False
                    )

    def _feasible_sets(
        self, opening: Hashable, members: list[int]
    ) -> Iterator[tuple[Hashable, tuple[int, ...], set[int] | None]]:
        """Every feasible set. Where that may be too many, a spread of maximal ones comes first."""
        if len(members) > 8:
            for turn in range(len(members)):
                yield *self._filled(opening, (), members[turn:] + members[:turn]), None
        pending: list[tuple[Hashable, tuple[int, ...], int]] = [(opening, (), 0)]
        while pending:
            position, held, first = pending.pop()
            yield position, held, None
            for place in range(len(members) - 1, first - 1, -1):
                if (grown := self._grown(position, members[place], held)) is not None:
                    pending.append((grown, (*held, members[place]), place + 1))

    def _filled(
        self, position: Hashable, held: tuple[int, ...], arrivals: list[int]
    ) -> tuple[Hashable, tuple[int, ...]]:
        for element in arrivals:
            if (grown := self._grown(position, element, held)) is not None:
                position, held = grown, (*held, element)
        return position, held

    def _grown(self, position: Hashable, element: int, held: tuple[int, ...]) -> Hashable | None:
        self.match.work += PLUGIN_CALL
        return self._game.grown(position, element, held)


class SpannedGames(PlainGames):
    """Restrictions of one matroid that tests many sets for their span at once."""

    is_matroid = True
    matroid: Matroid
    allowed: Flags | bool

    def search(self, targets: Indices) -> tuple[Flags, Flags]:
        self.match.work += 10 * COMPILED_STEP * self.present.size
        is_spanned = np.asarray(self.matroid.spanned(self.present & self.allowed), dtype=np.bool_)
        return ~is_spanned & self.allowed, np.zeros_like(self.present)
