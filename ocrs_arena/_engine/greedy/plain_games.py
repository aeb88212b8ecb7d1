"""Greedy games on any family, played in Python by calling the family's own methods.

Every accepted set is checked against the instance's constraint, as the referee would check it.

To find blocking sets, the search goes through *candidates*, feasible sets of present elements, and
tests the targets beside each. In a matroid a basis of a target's rivals is the only candidate that
it needs. In any other family every feasible set is one, so the search may be cut short.
"""

from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from ocrs_arena import _prices as prices
from ocrs_arena._arrays import Flags, Indices
from ocrs_arena._constraints.base import Constraint, Matroid
from ocrs_arena._engine.greedy.games import GreedyGameSet
from ocrs_arena._engine.rules.game import GreedyGame
from ocrs_arena._engine.rules.match import Match

_Accepted = tuple[int, ...]
# A feasible set: the position once it is accepted, its elements, and the targets to test beside it.
# None stands for all the targets that are not yet blocked.
_Candidate = tuple[Hashable, _Accepted, set[int] | None]

# One search serves all the targets of a game. A call costs far more than a compiled step, so it
# may make only this share of `most_steps` calls,
_BASE_SHARE_OF_STEPS = 0.4
# and `most_steps` more for so many pairs of a present element and a target, which by default is
# about three calls for each pair.
_PAIRS_PER_EXTRA_LIMIT = 15_000
# So many present elements have at most 256 subsets, which the search can simply go through.
_FEW_PRESENT = 8


class PlainGames(GreedyGameSet):
    """Games that are played one at a time, through `game`."""

    def __init__(
        self,
        match: Match,
        families: Sequence[Constraint],
        family_of: Indices,
        present: Flags,
        game: GreedyGame,
    ) -> None:
        super().__init__(match, families, family_of, present)
        self._game = game

    def fit_in_order(self, orders: Indices, targets: Indices) -> Flags:
        fit = np.zeros_like(self.present)
        is_target = np.zeros_like(self.present[0])
        is_target[targets] = True
        for index, present in enumerate(self.present):
            order = orders[index % len(orders)]
            arrivals = self.match.steps.member_table[order[order >= 0]].ravel()
            matters = (arrivals >= 0) & (present | is_target)[arrivals]
            fit[index, self._fitting(index, arrivals[matters].tolist())] = True
        return fit

    def search(self, targets: Indices) -> tuple[Flags, Flags]:
        fit = np.ones_like(self.present)
        unsure = np.zeros_like(self.present)
        for index in range(len(fit)):
            blocking_sets, is_complete = self._blocking_sets(index, targets.tolist())
            fit[index, list(blocking_sets)] = False
            if not is_complete:
                unsure[index] = fit[index]
        return fit, unsure

    def blocking_set(self, target: int) -> list[int]:
        blocking_sets, _ = self._blocking_sets(-1, [target])
        return list(blocking_sets.get(target, ()))

    def _fitting(self, index: int, arrivals: list[int]) -> list[int]:
        """Play one game, and list the elements that fitted when they arrived."""
        present = self.present[index]
        members_with = self.match.steps.members
        position = self._game.opening(self.families[self.family_of[index]])
        accepted: _Accepted = ()
        fitting = []
        step = None
        for element in arrivals:
            # All members of a batch are tested in the position before it.
            if (members := members_with(element)) != step:
                step = members
                before_step = position
            grown = self._position_with(before_step, element, accepted)
            if grown is not None:
                fitting.append(element)
                if present[element]:
                    position = grown
                    accepted = (*accepted, element)
        return fitting

    def _blocking_sets(self, index: int, targets: list[int]) -> tuple[dict[int, _Accepted], bool]:
        """In one game: a blocking set for some targets, and whether the others surely have none."""
        family = self.families[self.family_of[index]]
        present = np.flatnonzero(self.present[index]).tolist()
        opening = self._game.opening(family)
        if family.is_known_matroid():
            candidates = self._bases(opening, present, set(targets))
            work_limit = np.inf
        else:
            candidates = self._feasible_sets(opening, present)
            share = _BASE_SHARE_OF_STEPS + len(present) * len(targets) / _PAIRS_PER_EXTRA_LIMIT
            work_limit = self.match.work + prices.PLUGIN_CALL * self.most_steps * share
        blocking_sets: dict[int, _Accepted] = {}
        unblocked = set(targets)
        for position, accepted, to_test in candidates:
            for target in unblocked.difference(accepted) if to_test is None else to_test:
                if self._position_with(position, target, accepted) is None:
                    blocking_sets[target] = accepted
                    unblocked.remove(target)
            if not unblocked:
                break
            if self.match.work > work_limit:
                return blocking_sets, False
        return blocking_sets, True

    def _bases(
        self, opening: Hashable, present: list[int], targets: set[int]
    ) -> Iterator[_Candidate]:
        """For each target, a basis of the other present elements. The absent ones share one."""
        yield *self._accept_greedily(opening, (), present), targets.difference(present)
        yield from self._bases_without_one(opening, (), present, targets)

    def _bases_without_one(
        self, position: Hashable, accepted: _Accepted, to_come: list[int], targets: set[int]
    ) -> Iterator[_Candidate]:
        """For each target among `to_come`, the set that is accepted once all the others have come.

        The targets in each half share the arrivals of the other half, so k elements take about
        k log k calls.
        """
        if len(to_come) == 1 and to_come[0] in targets:
            yield position, accepted, set(to_come)
        elif len(to_come) > 1:
            middle = len(to_come) // 2
            first_half, second_half = to_come[:middle], to_come[middle:]
            for sent, rest in ((first_half, second_half), (second_half, first_half)):
                if not targets.isdisjoint(rest):
                    after_sent = self._accept_greedily(position, accepted, sent)
                    yield from self._bases_without_one(*after_sent, rest, targets)

    def _feasible_sets(self, opening: Hashable, present: list[int]) -> Iterator[_Candidate]:
        """Every feasible set, depth-first.

        Where those may be too many, some varied maximal sets come first: the greedy set of each
        rotation of the present elements.
        """
        if len(present) > _FEW_PRESENT:
            for first in range(len(present)):
                rotation = present[first:] + present[:first]
                yield *self._accept_greedily(opening, (), rotation), None
        # Each set comes with the first place in `present` from which it may still grow.
        stack: list[tuple[Hashable, _Accepted, int]] = [(opening, (), 0)]
        while stack:
            position, accepted, first = stack.pop()
            yield position, accepted, None
            for place in reversed(range(first, len(present))):
                grown = self._position_with(position, present[place], accepted)
                if grown is not None:
                    stack.append((grown, (*accepted, present[place]), place + 1))

    def _accept_greedily(
        self, position: Hashable, accepted: _Accepted, arrivals: list[int]
    ) -> tuple[Hashable, _Accepted]:
        """The position and the accepted set, once each of `arrivals` that fits has joined it."""
        for element in arrivals:
            grown = self._position_with(position, element, accepted)
            if grown is not None:
                position = grown
                accepted = (*accepted, element)
        return position, accepted

    def _position_with(
        self, position: Hashable, element: int, accepted: _Accepted
    ) -> Hashable | None:
        """The position once the element is accepted too, or None if it does not fit."""
        self.match.work += prices.PLUGIN_CALL
        return self._game.grown(position, element, accepted)


class SpannedGames(PlainGames):
    """Games on restrictions of one matroid, whose `spanned` tests many sets at once.

    `allowed[game, element]` gives the restrictions. One row may serve all, and None allows all.
    """

    is_matroid = True

    def __init__(
        self,
        match: Match,
        families: Sequence[Constraint],
        family_of: Indices,
        present: Flags,
        game: GreedyGame,
        matroid: Matroid,
        allowed: Flags | None,
    ) -> None:
        super().__init__(match, families, family_of, present, game)
        self._matroid = matroid
        self._allowed = np.ones(match.n, dtype=np.bool_) if allowed is None else allowed

    def search(self, targets: Indices) -> tuple[Flags, Flags]:
        self.match.work += prices.SPAN_TEST_BY_PLUGIN * self.present.size
        is_spanned = np.asarray(self._matroid.spanned(self.present & self._allowed), dtype=np.bool_)
        return ~is_spanned & self._allowed, np.zeros_like(self.present)
