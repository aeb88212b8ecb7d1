"""A table cut down to what matters for one target."""

import math
from dataclasses import dataclass

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._compile import kernel
from ocrs_arena._engine.tabulate import Successors, Table


@dataclass(frozen=True)
class Duel:
    """The states before the target arrives, and the other elements in interchangeable groups.

    States from `live` on are settled: whatever arrives, the target's chance stays the same.
    """

    target: int
    groups: list[list[int]]
    live: int
    stop: Probabilities  # per state: the target's chance if it arrives now
    floor: Probabilities  # per state: a bound on that chance from here on
    chance: Probabilities  # [state, group]
    weights: Probabilities  # [state, group, outcome]; 0 where it cannot occur
    after: Successors
    number: Indices  # the table's states, as numbered here
    opening: Probabilities  # the law of the first state

    @property
    def sizes(self) -> Indices:
        return np.array([len(group) for group in self.groups], dtype=np.int64)

    @property
    def subsets(self) -> int:
        """How many different sets of elements can remain."""
        return math.prod(len(group) + 1 for group in self.groups)


def make_duel(table: Table, target: int, merge: bool = True) -> Duel:
    grouped: dict[int, list[int]] = {}
    for element, twin in enumerate(table.twins.tolist()):
        if element != target:
            grouped.setdefault(twin if merge else element, []).append(element)
    groups = list(grouped.values())
    columns = np.array([group[0] for group in groups], dtype=np.int64)
    stop = table.chance[:, target].copy()
    floor, ceiling, reached = _bounds(table.after, columns, stop, table.starts)

    live = np.flatnonzero(reached & (floor < ceiling))
    floor = np.minimum(floor, 1.0)
    is_settled = reached & ~(floor < ceiling)
    levels, level_of = np.unique(floor[is_settled], return_inverse=True)
    number = np.zeros(len(stop), dtype=np.int64)
    number[live] = np.arange(len(live))
    number[is_settled] = len(live) + level_of

    cells = np.ix_(live, columns)
    after = table.after[cells]
    return Duel(
        target,
        groups,
        len(live),
        np.concatenate([np.nan_to_num(stop[live], nan=1.0), levels]),
        np.concatenate([floor[live], levels]),
        table.chance[cells],
        np.ascontiguousarray(table.weights[cells]),
        np.ascontiguousarray(np.where(after >= 0, number[after], -1), dtype=np.int32),
        number,
        np.bincount(number[table.starts], table.start_weights, len(live) + len(levels)).astype(
            np.float64
        ),
    )


@kernel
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
            for outcome in range(3):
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
                for outcome in range(3):
                    successor = after[state, element, outcome]
                    if successor >= 0 and floor[successor] < floor[state]:
                        floor[state], changed = floor[successor], True
                    if successor >= 0 and ceiling[successor] > ceiling[state]:
                        ceiling[state], changed = ceiling[successor], True
    return floor, ceiling, reached
