"""The target's exact value against the almighty adversary.

Each rival step falls in one of a few *cells*: inactive, or active with its coin U between two of
the probabilities that U is compared with. Within a cell, the step's effect on every state is fixed.
For every combination of cells at once, a recursion over the state and the remaining steps finds the
least chance that any order can leave the target. The target is accepted just when its own coin is
below that least chance, so its value is the mean of the least chance over the combinations.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ocrs_arena import _prices as prices
from ocrs_arena._arrays import Probabilities
from ocrs_arena._engine.rules.steps import ACCEPTED, IDLE, REJECTED
from ocrs_arena._engine.tables.passes import Successors
from ocrs_arena._engine.tables.table import Table
from ocrs_arena._engine.tables.target_table import TargetTable
from ocrs_arena._errors import NotExactError

# Chances, each stored as its place in the sorted list of those that occur: mostly one byte.
ChanceRanks = NDArray[Any]

_MAX_BYTES = 1e9
# Listing a step's cells holds several arrays with an entry for each cell and state.
_BYTES_PER_CELL_AND_STATE = 20
# Every subset of the rivals is a subproblem, so more than this are refused without a look.
_MAX_RIVALS = 40
# Probabilities this close differ by rounding alone, and have no cell between them.
_ROUNDING_ERROR = 1e-14
_PAST_BUDGET = "the almighty search is past the work budget"


def almighty_value(whole: Table, table: TargetTable, work: float) -> float:
    """The value of the target for which `table` was cut from `whole`.

    Raises `NotExactError` if that takes more than `work`.
    """
    settled_value = float(table.opening[table.live :] @ table.stop[table.live :])
    live_starts = np.flatnonzero(table.opening[: table.live]).tolist()
    if not live_starts:
        return settled_value
    recursion = _AlmightyRecursion(whole, table, work)
    live_value = sum(float(table.opening[state]) * recursion.value(state) for state in live_starts)
    return settled_value + live_value


def _cells(whole: Table, table: TargetTable, step: int) -> tuple[Successors, Probabilities]:
    """A step's cells: the next state [cell, live state], and the probability of each cell.

    Cells that have the same effect on every state are merged.
    """
    live_in_whole = np.flatnonzero(table.index < table.live)
    after = table.after[:, step]
    members = list(whole.steps.members(step))
    successors = [after[None, :, IDLE]]
    weights = [1 - whole.x[members].sum(keepdims=True)]
    for place, element in enumerate(members):
        chances = whole.chance[live_in_whole, element]
        cuts = np.unique(np.concatenate([[0.0, 1.0], chances[~np.isnan(chances)]]))
        if len(cuts) * len(chances) * _BYTES_PER_CELL_AND_STATE > _MAX_BYTES:
            raise NotExactError("the scheme states too many different probabilities")
        if_accepted = after[:, 2 * place + ACCEPTED]
        if_rejected = after[:, 2 * place + REJECTED]
        successors.append(np.where(cuts[:-1, None] < chances, if_accepted, if_rejected))
        widths = np.diff(cuts)
        weights.append(whole.x[element] * np.where(widths > _ROUNDING_ERROR, widths, 0.0))
    all_weights = np.concatenate(weights)
    can_occur = all_weights > 0
    merged, cell_of = np.unique(np.vstack(successors)[can_occur], axis=0, return_inverse=True)
    return merged, np.bincount(cell_of.ravel(), all_weights[can_occur]).astype(np.float64)


class _AlmightyRecursion:
    """The recursion for one target, with its solved subproblems and the work that it has left.

    Rivals are numbered by their place among the steps that can come before the target.
    """

    def __init__(self, whole: Table, table: TargetTable, work: float) -> None:
        self._table = table
        self._work_left = work
        steps = whole.steps.before(table.target)
        if len(steps) > _MAX_RIVALS:
            raise NotExactError(_PAST_BUDGET)
        cells = [_cells(whole, table, step) for step in steps]
        self._successors = [successors for successors, _ in cells]
        self._weights = [weights for _, weights in cells]
        # Every subset of the rivals is visited, each with an entry for each combination of cells.
        entries = math.prod(len(weights) + 1 for weights in self._weights)
        least_work = max(
            prices.ALMIGHTY_COMBINATION * entries, prices.PYTHON_STEP * 2 ** len(cells)
        )
        if least_work > work or entries > _MAX_BYTES:
            raise NotExactError(_PAST_BUDGET)
        self._chances, ranks = np.unique(table.stop, return_inverse=True)
        self._stop_ranks = ranks.astype(np.min_scalar_type(len(self._chances)))
        self._solved: dict[tuple[int, tuple[int, ...]], ChanceRanks] = {}
        self._bytes = 0

    def value(self, state: int) -> float:
        """The target's value if the game begins in this state."""
        ranks = self._least_chances(state, tuple(range(len(self._weights))))
        if ranks.ndim == 0:
            return float(self._chances[ranks])
        # Average one cell of the first rival at a time: floats for all the ranks might not fit.
        first_weights, *later_weights = self._weights
        total = 0.0
        for weight, part in zip(first_weights, ranks.reshape(len(first_weights), -1), strict=True):
            mean = self._chances[part]
            for weights in later_weights:
                mean = weights @ mean.reshape(len(weights), -1)
            total += weight * mean.item()
        return total

    def _least_chances(self, state: int, remaining: tuple[int, ...]) -> ChanceRanks:
        """The least chance that the remaining rivals can leave, for each combination of cells.

        The array is flat, with the first rival's cell varying slowest. Where the cells make no
        difference, it may be a single number.
        """
        table = self._table
        if state >= table.live or not remaining or table.stop[state] == table.floor[state]:
            return np.asarray(self._stop_ranks[state])
        if (solved := self._solved.get((state, remaining))) is not None:
            return solved
        cell_counts = [len(self._weights[rival]) for rival in remaining]
        least = np.full(math.prod(cell_counts), self._stop_ranks[state])  # send the target now
        self._charge(least, cell_counts)
        for axis, rival in enumerate(remaining):  # or send this rival
            rest = remaining[:axis] + remaining[axis + 1 :]
            by_cell = least.reshape(math.prod(cell_counts[:axis]), cell_counts[axis], -1)
            for cell, successor in enumerate(self._successors[rival][:, state].tolist()):
                if successor != state:  # else sending it gains nothing
                    in_cell = by_cell[:, cell]
                    onward = self._least_chances(successor, rest)
                    if onward.ndim > 0:
                        onward = onward.reshape(in_cell.shape)
                    np.minimum(in_cell, onward, out=in_cell)
        self._solved[state, remaining] = least
        return least

    def _charge(self, least: ChanceRanks, cell_counts: list[int]) -> None:
        """Count the memory and the work of one subproblem, and raise past either limit."""
        self._bytes += least.nbytes
        array_work = prices.ALMIGHTY_COMBINATION * least.size * len(cell_counts)
        self._work_left -= array_work + prices.ALMIGHTY_CELL * sum(cell_counts)
        if self._work_left < 0 or self._bytes > _MAX_BYTES:
            raise NotExactError(_PAST_BUDGET)
