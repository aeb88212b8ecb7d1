"""Batches of realizations for a greedy scheme, in which one realization answers for all targets.

In a round, the *present* elements are those that are active and, under thinning, kept.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ocrs_arena._arrays import Flags, Indices
from ocrs_arena._constraints.base import Constraint, Restriction, is_within
from ocrs_arena._constraints.graphs import Matching
from ocrs_arena._constraints.intersection import Intersection
from ocrs_arena._constraints.transversal import Transversal
from ocrs_arena._engine.game import GreedyGame
from ocrs_arena._engine.work import COMPILED_STEP, PLUGIN_CALL

if TYPE_CHECKING:
    from ocrs_arena._engine.oracle import Oracle

# How long the search for one blocking set goes on.
SEARCH_STEPS = 50_000


def has_worst_order(family: Constraint) -> bool:
    """Whether `worst_order` is the worst in every realization, so that all classes are equal."""
    while isinstance(family, Restriction):
        family = family.whole
    return family.is_known_matroid() or isinstance(family, Matching)


def worst_order(constraint: Constraint, target: int) -> list[int]:
    """The target last, and on a matching the adjacent edges first."""
    others = np.delete(np.arange(constraint.n), target)
    if isinstance(constraint, Matching):
        is_apart = ~np.isin(constraint.ends[others], constraint.ends[target]).any(axis=1)
        others = others[np.argsort(is_apart, kind="stable")]
    return [*others.tolist(), target]


class Rounds(ABC):
    """Answers are flags [round, element], meaningful for the elements asked about."""

    work = 0.0
    solved = 0
    is_ordered = False
    most_steps = SEARCH_STEPS
    families: Sequence[Constraint]
    family_of: Indices
    present: Flags
    is_matroid = False
    """Whether every family is known to be a matroid, where the worst order has the target last."""

    @abstractmethod
    def fit_in_order(self, orders: Indices, targets: Indices) -> Flags:
        """Whether each target fits on arrival. Give one order, or one for each round."""

    @abstractmethod
    def fit_at_worst(self, targets: Indices) -> tuple[Flags, Flags]:
        """Whether each target fits under every order, and where the search was cut short."""

    @abstractmethod
    def blocking_set(self, target: int) -> list[int]:
        """What to send first in the last round. Empty if nothing was found."""

    def blame(self, target: int) -> Indices | None:
        """How often each element helps to block the target, where that is cheap to know."""
        return None


@dataclass(frozen=True)
class _Shape:
    """A family as built-in constraints, less some elements and some bipartite edges."""

    members: tuple[Constraint, ...]
    allowed: Flags | None
    kept: list[Flags]


class RoundMaker:
    """Compiles what it can, and keeps the compiled constraints for the next batch."""

    def __init__(self, game: GreedyGame) -> None:
        self._game = game
        self._oracles: dict[tuple[int, ...], tuple[_Shape, Oracle | None]] = {}

    def make(self, families: Sequence[Constraint], family_of: Indices, present: Flags) -> Rounds:
        """Round i has the family `families[family_of[i]]`."""
        rounds = self._bare(families, family_of, present)
        rounds.families, rounds.family_of, rounds.present = families, family_of, present
        return rounds

    def _bare(self, families: Sequence[Constraint], family_of: Indices, present: Flags) -> Rounds:
        game = self._game
        if all(is_within(family, game.constraint) for family in families):
            shapes = [_shape(family, game.n) for family in families]
            keys = {tuple(map(id, shape.members)) for shape in shapes}
            if len(keys) == 1 and (oracle := self._oracle(keys.pop(), shapes[0])) is not None:
                return _CompiledRounds(oracle, shapes, family_of, present)
        return _PlainRounds(game, families, family_of, present)

    def _oracle(self, key: tuple[int, ...], shape: _Shape) -> "Oracle | None":
        from ocrs_arena._engine.oracle import compile_oracle

        if key not in self._oracles:  # the shape is kept so that its ids stay taken
            self._oracles = {key: (shape, compile_oracle(shape.members, self._game.n))}
        return self._oracles[key][1]


def _shape(family: Constraint, n: int) -> _Shape:
    members, kept, allowed = [], [], None
    pending = [family]
    while pending:
        part = pending.pop()
        if isinstance(part, Restriction):
            flags = np.zeros(n, dtype=np.bool_)
            flags[np.fromiter(part.allowed, np.int64, len(part.allowed))] = True
            allowed = flags if allowed is None else allowed & flags
            pending.append(part.whole)
        elif isinstance(part, Intersection):
            pending += part.members
        else:
            if isinstance(part, Transversal):
                kept.append(part._kept)
                while part._whole is not None:
                    part = part._whole
            members.append(part)
    return _Shape(tuple(members), allowed, kept)


class _CompiledRounds(Rounds):
    def __init__(
        self, oracle: "Oracle", shapes: list[_Shape], family_of: Indices, present: Flags
    ) -> None:
        self._oracle, self._present = oracle, present
        self.is_matroid = len(shapes[0].members) == 1 and shapes[0].members[0].is_known_matroid()
        rows = family_of if len(shapes) > 1 else family_of[:1]
        self._allowed: Flags | None = None
        if any(shape.allowed is not None for shape in shapes):
            everything = np.ones(present.shape[1], dtype=np.bool_)
            flags = [everything if shape.allowed is None else shape.allowed for shape in shapes]
            self._allowed = np.array(flags)[rows]
            self._present = present & self._allowed
        self._kept = np.ones((1, 0), dtype=np.bool_)
        if shapes[0].kept:
            self._kept = np.array([np.concatenate(shape.kept) for shape in shapes])[rows]
        self._step = 10 * COMPILED_STEP if shapes[0].kept else 4 * COMPILED_STEP

    def fit_in_order(self, orders: Indices, targets: Indices) -> Flags:
        from ocrs_arena._engine.greedy_kernels import fit_in_order

        fit, asked = np.zeros_like(self._present), np.zeros_like(self._present[0])
        asked[targets] = True
        fit_in_order(self._oracle, self._kept, self._present, orders, asked, fit)
        tests = 2 * np.count_nonzero(self._present) + len(fit) * len(targets)
        self.work += COMPILED_STEP * len(fit) * orders.shape[1] + self._step * int(tests)
        return self._if_allowed(fit)

    def fit_at_worst(self, targets: Indices) -> tuple[Flags, Flags]:
        if not self.is_matroid:
            fit, unsure, _, _ = self._search(targets)
            return self._if_allowed(fit), self._if_allowed(unsure)
        from ocrs_arena._constraints.algorithms import span_kernels as kernels
        from ocrs_arena._engine.greedy_kernels import fit_last_in_matroid

        oracle, kept, present = self._oracle, self._kept, self._present
        fit = np.zeros_like(present)
        self.work += fit.size * self._step / 2
        if len(oracle.ends):
            labels = kernels.set_labels(present.shape[1])
            kernels.fit_last_in_forest(oracle.ends[0], len(oracle.parent), labels, present, fit)
        elif len(oracle.arc_starts):
            starts, vertices = oracle.arc_starts[0], oracle.vertices.shape[1]
            kernels.fit_last_in_matching(starts, oracle.arc_vertex, vertices, kept, present, fit)
        else:
            self.work += self._step * fit_last_in_matroid(oracle, kept, present, fit)
        return self._if_allowed(fit), np.zeros(fit.shape, dtype=np.bool_)

    def blocking_set(self, target: int) -> list[int]:
        return self._search(np.array([target]))[3]

    def blame(self, target: int) -> Indices:
        return self._search(np.array([target]))[2]

    def _search(self, targets: Indices) -> tuple[Flags, Flags, Indices, list[int]]:
        from ocrs_arena._engine.blocking import fit_despite_blocking, workspace

        n = self._present.shape[1]
        fit, unsure = np.zeros_like(self._present), np.zeros_like(self._present)
        work, blame = workspace(n), np.zeros(n, dtype=np.int64)
        length = fit_despite_blocking(
            self._oracle, work, self._kept, self._present, targets,
            self.most_steps * (500 + n) // 500, fit, unsure, blame,
        )  # fmt: skip
        self.work += fit.size + self._step * int(work.steps[0])
        return fit, unsure, blame, work.found[: max(length, 0)].tolist()

    def _if_allowed(self, flags: Flags) -> Flags:
        return flags if self._allowed is None else flags & self._allowed


class _PlainRounds(Rounds):
    """Any family, by plain calls, with every accepted set checked against the constraint."""

    def __init__(
        self, game: GreedyGame, families: Sequence[Constraint], family_of: Indices, present: Flags
    ) -> None:
        self._game, self._present = game, present
        self._families = [families[index] for index in family_of.tolist()]

    def fit_in_order(self, orders: Indices, targets: Indices) -> Flags:
        fit, asked = np.zeros_like(self._present), np.zeros_like(self._present[0])
        asked[targets] = True
        for index, family in enumerate(self._families):
            order, present = orders[index % len(orders)], self._present[index]
            position, held = self._game.opening(family), tuple[int, ...]()
            for element in order[(present | asked)[order]].tolist():
                grown = self._grown(position, element, held)
                fit[index, element] = grown is not None
                if grown is not None and present[element]:
                    position, held = grown, (*held, element)
        return fit

    def fit_at_worst(self, targets: Indices) -> tuple[Flags, Flags]:
        fit, unsure = np.ones_like(self._present), np.zeros_like(self._present)
        for index in range(len(fit)):
            blocked, is_proven = self._blocked(index, targets.tolist())
            fit[index, list(blocked)] = False
            unsure[index] = fit[index] & (not is_proven)
        return fit, unsure

    def blocking_set(self, target: int) -> list[int]:
        return list(self._blocked(-1, [target])[0].get(target, ()))

    def _blocked(self, index: int, targets: list[int]) -> tuple[dict[int, tuple[int, ...]], bool]:
        """A blocking set for each target that has one, and whether the others have none."""
        family = self._families[index]
        members = np.flatnonzero(self._present[index]).tolist()
        opening = self._game.opening(family)
        if family.is_known_matroid():
            candidates = self._bases(opening, (), members, set(targets), True)
        else:
            candidates = self._feasible_sets(opening, members)
        blocked: dict[int, tuple[int, ...]] = {}
        open_targets = set(targets)
        limit = self.work + PLUGIN_CALL * self.most_steps * (
            0.4 + len(members) * len(targets) / 15_000
        )
        for position, held, only in candidates:
            for target in open_targets.difference(held) if only is None else only:
                if self._grown(position, target, held) is None:
                    blocked[target] = held
                    open_targets.remove(target)
            if not open_targets:
                break
            if self.work > limit and not family.is_known_matroid():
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
        self.work += PLUGIN_CALL
        return self._game.grown(position, element, held)
