"""Greedy games on families that offer rows or a kernel."""

from collections.abc import Sequence

import numpy as np

from ocrs_arena._arrays import Flags, Indices
from ocrs_arena._constraints.algorithms.span_kernels import (
    fit_last_in_forest,
    fit_last_in_matching,
    set_labels,
)
from ocrs_arena._constraints.base import Constraint, Shape
from ocrs_arena._engine.greedy.blocking import fit_despite_blocking, fit_in_knapsack, workspace
from ocrs_arena._engine.greedy.feasibility import Feasibility
from ocrs_arena._engine.greedy.games import GreedyGameSet
from ocrs_arena._engine.greedy.kernels import fit_in_order, fit_in_rows, fit_last_in_matroid
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.work import COMPILED_STEP, MANY_TARGETS

# The work of looking at one edge, in the search for an augmenting path.
_ARC_WORK = 2 * COMPILED_STEP


def allowed_in(shapes: list[Shape], family_of: Indices, n: int) -> Flags | None:
    """[game, element], or one row for all games. None if every element is allowed."""
    if all(shape.allowed is None for shape in shapes):
        return None
    flags = [np.ones(n, np.bool_) if shape.allowed is None else shape.allowed for shape in shapes]
    return np.array(flags)[family_of if len(shapes) > 1 else family_of[:1]]


class CompiledGames(GreedyGameSet):
    def __init__(
        self, match: Match, families: Sequence[Constraint], family_of: Indices, present: Flags,
        shapes: list[Shape], test: Feasibility,
    ) -> None:  # fmt: skip
        super().__init__(match, families, family_of, present)
        self._test, self._allowed = test, allowed_in(shapes, family_of, match.n)
        self.is_matroid = len(shapes[0].members) == 1 and shapes[0].members[0].is_known_matroid()
        self._kept = np.ones((1, 0), dtype=np.bool_)
        if shapes[0].kept:
            rows = family_of if len(shapes) > 1 else family_of[:1]
            self._kept = np.array([np.concatenate(shape.kept) for shape in shapes])[rows]
        self._step = 10 * COMPILED_STEP if shapes[0].kept else 4 * COMPILED_STEP

    def fit_in_order(self, orders: Indices, targets: Indices) -> Flags:
        present, members = self._if_allowed(self.present), self.match.steps.member_table
        fit, asked = np.zeros_like(present), np.zeros_like(present[0])
        asked[targets] = True
        test, is_plain = self._test, len(orders) == 1 and not self.match.steps.batches
        if self.match.is_large and is_plain and self._is_rows_alone:
            fit_in_rows(test.column_starts, test.column, test.room, present, orders[0], fit)
        else:
            fit_in_order(test, self._kept, present, members, orders, asked, fit)
        tests = 2 * np.count_nonzero(present) + len(fit) * len(targets)
        self.match.work += COMPILED_STEP * len(fit) * orders.shape[1] + self._step * int(tests)
        return self._if_allowed(fit)

    def search(self, targets: Indices) -> tuple[Flags, Flags]:
        is_one_row = self._is_rows_alone and len(self._test.room) == 1
        if is_one_row and not self.is_matroid and len(targets) > MANY_TARGETS:
            return self._search_one_row()
        if not self.is_matroid:
            fit, unsure, _, _ = self._blocking(targets)
            return self._if_allowed(fit), self._if_allowed(unsure)
        test, kept, present = self._test, self._kept, self._if_allowed(self.present)
        fit = np.zeros_like(present)
        self.match.work += fit.size * self._step / 2
        if len(test.ends):
            fit_last_in_forest(
                test.ends[0], len(test.parent), set_labels(self.match.n), present, fit
            )
        elif len(test.arc_starts):
            starts, vertices = test.arc_starts[0], test.vertices.shape[1]
            arcs = fit_last_in_matching(starts, test.arc_vertex, vertices, kept, present, fit)
            if self.match.is_large:  # the searches of a small graph are short, and priced above
                self.match.work += _ARC_WORK * max(arcs - fit.size, 0)
        else:
            self.match.work += self._step * fit_last_in_matroid(test, kept, present, fit)
        return self._if_allowed(fit), np.zeros(fit.shape, dtype=np.bool_)

    def blocking_set(self, target: int) -> list[int]:
        return self._blocking(np.array([target]))[3]

    def blame(self, target: int) -> Indices:
        return self._blocking(np.array([target]))[2]

    @property
    def _is_rows_alone(self) -> bool:
        return not len(self._test.ends) and not len(self._test.arc_starts)

    @property
    def _search_steps(self) -> int:
        """The limit for one search, which needs more steps to get anywhere in a larger game."""
        return self.most_steps * (500 + self.match.n) // 500

    def _search_one_row(self) -> tuple[Flags, Flags]:
        test, present, work = self._test, self._if_allowed(self.present), workspace(self.match.n)
        fit, unsure = np.zeros_like(present), np.zeros_like(present)
        weights = np.zeros(self.match.n, dtype=np.int64)
        weights[np.diff(test.column_starts) > 0] = test.column[:, 1]
        by_weight = np.argsort(-weights, kind="stable")
        fit_in_knapsack(test, work, weights, by_weight, present, self._search_steps, fit, unsure)
        self.match.work += 2 * COMPILED_STEP * fit.size + self._step * int(work.steps[0])
        return self._if_allowed(fit), self._if_allowed(unsure)

    def _blocking(self, targets: Indices) -> tuple[Flags, Flags, Indices, list[int]]:
        n, present = self.match.n, self._if_allowed(self.present)
        fit, unsure = np.zeros_like(present), np.zeros_like(present)
        work, blame = workspace(n), np.zeros(n, dtype=np.int64)
        length = fit_despite_blocking(
            self._test, work, self._kept, present, targets,
            self._search_steps, fit, unsure, blame,
        )  # fmt: skip
        self.match.work += fit.size + self._step * int(work.steps[0])
        return fit, unsure, blame, work.found[: max(length, 0)].tolist()

    def _if_allowed(self, flags: Flags) -> Flags:
        return flags if self._allowed is None else flags & self._allowed
