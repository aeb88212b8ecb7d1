"""The exact almighty value.

Each other step falls in one of a few cells: inactive, or active with U between two of the
probabilities that it is compared with. For every combination of cells at once, the recursion finds
the least chance that any order can leave the target, which is accepted just when U is below it.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ocrs_arena._arrays import Probabilities
from ocrs_arena._engine.rules.steps import ACCEPTED, IDLE, REJECTED
from ocrs_arena._engine.rules.work import PYTHON_STEP
from ocrs_arena._engine.tables.passes import Successors
from ocrs_arena._engine.tables.tabulate import Table
from ocrs_arena._engine.tables.target_table import TargetTable
from ocrs_arena._errors import NotExactError

Levels = NDArray[Any]

_MOST_BYTES = 1e9
_MOST_ELEMENTS = 40
# Probabilities this close differ by rounding alone.
_SLIVER = 1e-14


def almighty_value(whole: Table, table: TargetTable, work: float) -> float:
    settled = float(table.opening[table.live :] @ table.stop[table.live :])
    starts = np.flatnonzero(table.opening[: table.live]).tolist()
    if not starts:
        return settled
    recursion = _Recursion(whole, table, work)
    return settled + sum(float(table.opening[state]) * recursion.value(state) for state in starts)


def _cells(whole: Table, table: TargetTable, step: int) -> tuple[Successors, Probabilities]:
    """Each cell's successor of every live state, and its probability. Equal cells are merged."""
    rows = np.flatnonzero(table.index < table.live)
    after, members = table.after[:, step], list(whole.steps.members(step))
    successors, weights = [after[None, :, IDLE]], [1 - whole.x[members].sum(keepdims=True)]
    for place, element in enumerate(members):
        chance, own = whole.chance[rows, element], after[:, 2 * place :]
        cuts = np.unique(np.concatenate([[0.0, 1.0], chance[~np.isnan(chance)]]))
        if len(cuts) * len(chance) > _MOST_BYTES / 20:
            raise NotExactError("the scheme states too many different probabilities")
        successors.append(np.where(cuts[:-1, None] < chance, own[:, ACCEPTED], own[:, REJECTED]))
        weights.append(whole.x[element] * np.where(np.diff(cuts) > _SLIVER, np.diff(cuts), 0.0))
    shares = np.concatenate(weights)
    merged, cell_of = np.unique(np.vstack(successors)[shares > 0], axis=0, return_inverse=True)
    return merged, np.bincount(cell_of.ravel(), shares[shares > 0]).astype(np.float64)


class _Recursion:
    def __init__(self, whole: Table, table: TargetTable, work: float) -> None:
        self._table, self._work_left = table, work
        self._too_large = NotExactError("the almighty search is past the work budget")
        steps = whole.steps.before(table.target)
        if len(steps) > _MOST_ELEMENTS:
            raise self._too_large
        cells = [_cells(whole, table, step) for step in steps]
        self._successors = [successors for successors, _ in cells]
        self._weights = [weights for _, weights in cells]
        # Every subset of the elements is visited, each with a table of its cells.
        least_work = math.prod(len(weights) + 1 for weights in self._weights)
        if least_work > min(work, _MOST_BYTES) or 2 ** len(cells) * PYTHON_STEP > work:
            raise self._too_large
        self._levels, ranks = np.unique(table.stop, return_inverse=True)
        self._ranks = ranks.astype(np.min_scalar_type(len(self._levels)))
        self._known: dict[tuple[int, tuple[int, ...]], Levels] = {}
        self._bytes = 0

    def value(self, state: int) -> float:
        ranks = self._least(state, tuple(range(len(self._weights))))
        if ranks.ndim == 0:
            return float(self._levels[ranks])
        # One slice at a time: the ranks are bytes, and floats for them all might not fit.
        first, *others = self._weights
        total = 0.0
        for weight, part in zip(first, ranks.reshape(len(first), -1), strict=True):
            mean = self._levels[part]
            for weights in others:
                mean = weights @ mean.reshape(len(weights), -1)
            total += weight * mean.item()
        return total

    def _least(self, state: int, remaining: tuple[int, ...]) -> Levels:
        """The rank of the least chance, for each combination of the remaining elements' cells."""
        table = self._table
        if state >= table.live or not remaining or table.stop[state] == table.floor[state]:
            return np.asarray(self._ranks[state])
        if (known := self._known.get((state, remaining))) is not None:
            return known
        counts = [len(self._weights[group]) for group in remaining]
        least = np.full(math.prod(counts), self._ranks[state])
        self._bytes += least.nbytes
        self._work_left -= least.size * len(counts) + 3 * PYTHON_STEP * sum(counts)
        if self._work_left < 0 or self._bytes > _MOST_BYTES:
            raise self._too_large
        for axis, group in enumerate(remaining):
            rest = remaining[:axis] + remaining[axis + 1 :]
            by_cell = least.reshape(math.prod(counts[:axis]), counts[axis], -1)
            for cell, successor in enumerate(self._successors[group][:, state].tolist()):
                if successor != state:
                    onward, part = self._least(successor, rest), by_cell[:, cell]
                    np.minimum(
                        part, onward.reshape(part.shape) if onward.ndim else onward, out=part
                    )
        self._known[state, remaining] = least
        return least
