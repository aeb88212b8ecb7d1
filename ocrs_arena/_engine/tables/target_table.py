"""A scheme's table, cut down to what matters for one target."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._compile import plain_while_small
from ocrs_arena._engine.rules.work import COMPILED_STEP
from ocrs_arena._engine.tables.passes import Successors, law_after
from ocrs_arena._engine.tables.subset_values import fill_subsets
from ocrs_arena._engine.tables.tabulate import Table

_MOST_CELLS = 1 << 27


@dataclass(frozen=True, eq=False)
class TargetTable:
    """The scheme's states before the target arrives.

    An arrival has the outcome 0 if it is inactive, and 1 or 2 if it is rejected or accepted. A
    batch stands under its first element, and its member i has the outcomes 2i + 1 and 2i + 2.
    Only the first `live` states have rows in `weights` and `after`: in the others, the target's
    chance stays the same whatever arrives.
    """

    target: int
    live: int
    opening: Probabilities
    """The law of the first state."""
    stop: Probabilities
    """In each state, the target's chance if it arrives now."""
    floor: Probabilities
    """In each state, the least `stop` that can follow."""
    weights: Probabilities
    """[state, element, outcome]: the outcome's probability."""
    after: Successors
    """[state, element, outcome]: the next state."""
    index: Indices
    """The state here of each state that a view names."""

    def law_after(self, elements: Iterable[int]) -> Probabilities:
        """Return the law of the state once these have arrived."""
        return law_after(self.weights, self.after, self.opening, np.fromiter(elements, np.int64))

    def subset_values(
        self, elements: Sequence[int], at_end: Probabilities | None = None
    ) -> Probabilities:
        """Return values[subset, state] for an adversary that knows the state.

        It may send those of `elements` whose bits are in the subset, in any order, and the target
        at any time. `at_end` gives each state's value once none is left; the default is `stop`.
        """
        return group_values(self, [[element] for element in elements], at_end)

    def subset_work(self, count: int) -> float:
        """Return the work of `subset_values` for so many elements; infinite past the memory."""
        return group_work(self, [1] * count)


def target_table(table: Table, target: int) -> TargetTable:
    steps = np.array(table.steps.before(target), dtype=np.int64)
    stop = table.chance[:, target].copy()
    floor, ceiling, reached = _bounds(table.after, steps, stop, table.starts)

    live = np.flatnonzero(reached & (floor < ceiling))
    floor = np.minimum(floor, 1.0)
    is_settled = reached & ~(floor < ceiling)
    levels, level_of = np.unique(floor[is_settled], return_inverse=True)
    index = np.full(len(stop), len(live) + len(levels))  # past the end, for those out of reach
    index[live] = np.arange(len(live))
    index[is_settled] = len(live) + level_of

    after = table.after[live]
    can_occur = (after >= 0) & np.isin(np.arange(len(table.x)), steps)[:, None]
    opening = np.bincount(index[table.starts], table.start_weights, len(live) + len(levels))
    return TargetTable(
        target,
        len(live),
        opening.astype(np.float64),
        np.concatenate([np.nan_to_num(stop[live], nan=1.0), levels]),
        np.concatenate([floor[live], levels]),
        table.weights[live] * can_occur,
        np.where(can_occur, index[after], index[live, None, None]).astype(np.int32),
        index,
    )


def twin_groups(table: Table, target: int) -> list[list[int]]:
    """The steps that can come before the target, with the interchangeable ones together."""
    groups: dict[int, list[int]] = {}
    for step in table.steps.before(target):
        groups.setdefault(int(table.twins[step]), []).append(step)
    return list(groups.values())


def group_work(table: TargetTable, sizes: list[int]) -> float:
    subsets = math.prod(size + 1 for size in sizes)
    if subsets * len(table.stop) > _MOST_CELLS:
        return math.inf
    return subsets * (table.live + 1) * (len(sizes) / 2 + 1) * COMPILED_STEP


def group_values(
    table: TargetTable,
    groups: list[list[int]],
    at_end: Probabilities | None = None,
    average: bool = False,
) -> Probabilities:
    """A subset is the mixed-radix number of the counts that remain. `average`: a random order."""
    columns, sizes = [group[0] for group in groups], np.array(list(map(len, groups)), np.int64)
    weights = np.ascontiguousarray(table.weights[:, columns].transpose(1, 0, 2))
    after = np.ascontiguousarray(table.after[:, columns].transpose(1, 0, 2))
    values = np.empty((int(np.prod(sizes + 1)), len(table.stop)))
    values[0] = table.stop if at_end is None else at_end
    fill_subsets(values, weights, after, table.stop, sizes, average)
    return values


@plain_while_small(lambda after, *_: after.size * len(after))  # at most a sweep for each state
def _bounds(
    after: Successors, columns: Indices, stop: Probabilities, starts: Indices
) -> tuple[Probabilities, Probabilities, Flags]:
    """The least and greatest `stop` that can follow each state, and the states in reach."""
    floor, ceiling = np.full(len(stop), np.inf), np.full(len(stop), -np.inf)
    reached = np.zeros(len(stop), dtype=np.bool_)
    queue, count = np.empty(len(stop), dtype=np.int64), 0
    for state in starts:
        reached[state], queue[count] = True, state
        count += 1
    head = 0
    while head < count:
        state = queue[head]
        head += 1
        if not np.isnan(stop[state]):
            floor[state] = ceiling[state] = stop[state]
        for element in columns:
            for outcome in range(after.shape[2]):
                successor = after[state, element, outcome]
                if successor >= 0 and not reached[successor]:
                    reached[successor], queue[count] = True, successor
                    count += 1
    changed = True
    while changed:
        changed = False
        for position in range(count - 1, -1, -1):
            state = queue[position]
            for element in columns:
                for outcome in range(after.shape[2]):
                    successor = after[state, element, outcome]
                    if successor >= 0 and floor[successor] < floor[state]:
                        floor[state], changed = floor[successor], True
                    if successor >= 0 and ceiling[successor] > ceiling[state]:
                        ceiling[state], changed = ceiling[successor], True
    return floor, ceiling, reached
