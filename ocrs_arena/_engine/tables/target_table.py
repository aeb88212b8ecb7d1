"""A scheme's table, cut down to what matters for one target.

Until the target arrives, all that matters of a state is the target's chance in it and in the
states that can follow. A state is *live* if those chances differ, and *settled* if they are all
equal. Settled states need no transitions, and those of equal chance merge into one. States that
only the target's own arrival leads to are dropped.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ocrs_arena import _prices as prices
from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._compile import inline, plain_while_small
from ocrs_arena._engine.tables.passes import Successors, law_after
from ocrs_arena._engine.tables.subset_values import fill_subsets
from ocrs_arena._engine.tables.table import Table

# Pairs of a subset and a state whose values may be held at once: 1 GiB of floats.
_MAX_SUBSET_VALUES = 1 << 27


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
    """Cut a table down for one target. The live states are numbered first, then the settled."""
    rivals = np.array(table.steps.before(target), dtype=np.int64)
    stop = table.chance[:, target].copy()
    floor, ceiling, reachable = _chance_ranges(table.after, rivals, stop, table.starts)

    live = np.flatnonzero(floor < ceiling)
    settled = reachable[floor[reachable] >= ceiling[reachable]]
    floor = np.minimum(floor, 1.0)  # it is infinite where the target can no longer arrive
    settled_chances, settled_number = np.unique(floor[settled], return_inverse=True)
    state_count = len(live) + len(settled_chances)
    index = np.full(len(stop), state_count)  # past the end, for the dropped states
    index[live] = np.arange(len(live))
    index[settled] = len(live) + settled_number

    # An outcome that cannot occur gets probability 0, and leaves the state as it is.
    after = table.after[live]
    is_rival = np.isin(np.arange(len(table.x)), rivals)
    can_occur = (after >= 0) & is_rival[:, None]
    opening = np.bincount(index[table.starts], table.start_weights, state_count)
    return TargetTable(
        target=target,
        live=len(live),
        opening=opening.astype(np.float64),
        stop=np.concatenate([np.nan_to_num(stop[live], nan=1.0), settled_chances]),
        floor=np.concatenate([floor[live], settled_chances]),
        weights=np.where(can_occur, table.weights[live], 0.0),
        after=np.where(can_occur, index[after], index[live, None, None]).astype(np.int32),
        index=index,
    )


def twin_groups(table: Table, target: int) -> list[list[int]]:
    """The steps that can come before the target, in groups of twins."""
    groups: dict[int, list[int]] = {}
    for step in table.steps.before(target):
        groups.setdefault(int(table.twins[step]), []).append(step)
    return list(groups.values())


def group_work(table: TargetTable, sizes: list[int]) -> float:
    """The work of `group_values` for groups of these sizes; infinite past the memory."""
    subsets = math.prod(size + 1 for size in sizes)
    if subsets * len(table.stop) > _MAX_SUBSET_VALUES:
        return math.inf
    work_per_state = prices.SUBSET_STATE + prices.SUBSET_MOVE * len(sizes)
    return float(subsets * (table.live + 1) * work_per_state)


def group_values(
    table: TargetTable,
    groups: list[list[int]],
    at_end: Probabilities | None = None,
    average: bool = False,
) -> Probabilities:
    """[subset, state]: the target's value, with that subset of the groups' steps still to come.

    The adversary knows the state, or with `average` the order is random. Subsets are numbered as
    in `subset_values.py`, so the last is the whole. `at_end` gives the values for the empty one.
    """
    first_steps = [group[0] for group in groups]
    sizes = np.array([len(group) for group in groups], np.int64)
    weights = np.ascontiguousarray(table.weights[:, first_steps].transpose(1, 0, 2))
    after = np.ascontiguousarray(table.after[:, first_steps].transpose(1, 0, 2))
    values = np.empty((int(np.prod(sizes + 1)), len(table.stop)))
    values[0] = table.stop if at_end is None else at_end
    fill_subsets(values, weights, after, table.stop, sizes, average)
    return values


@plain_while_small(lambda after, *_: after.size * len(after))  # at most a sweep for each state
def _chance_ranges(
    after: Successors, steps: Indices, stop: Probabilities, starts: Indices
) -> tuple[Probabilities, Probabilities, Indices]:
    """The least and the greatest `stop` that `steps` can lead to from each state, itself included.

    Also returns the states that can be reached from `starts`. The others have an empty range.
    """
    reachable = _reachable_states(after, steps, starts)
    floor = np.full(len(stop), np.inf)
    ceiling = np.full(len(stop), -np.inf)
    for state in reachable:
        if not np.isnan(stop[state]):
            floor[state] = ceiling[state] = stop[state]
    has_changed = True
    while has_changed:
        has_changed = False
        for state in reachable[::-1]:  # the farthest first, since ranges spread backwards
            for step in steps:
                for outcome in range(after.shape[2]):
                    successor = after[state, step, outcome]
                    if successor >= 0 and floor[successor] < floor[state]:
                        floor[state] = floor[successor]
                        has_changed = True
                    if successor >= 0 and ceiling[successor] > ceiling[state]:
                        ceiling[state] = ceiling[successor]
                        has_changed = True
    return floor, ceiling, reachable


@inline
def _reachable_states(after: Successors, steps: Indices, starts: Indices) -> Indices:
    """The states to which `steps` can lead from `starts`, in breadth-first order."""
    is_reached = np.zeros(len(after), dtype=np.bool_)
    queue = np.empty(len(after), dtype=np.int64)
    count = 0
    for state in starts:
        is_reached[state] = True
        queue[count] = state
        count += 1
    head = 0
    while head < count:
        state = queue[head]
        head += 1
        for step in steps:
            for outcome in range(after.shape[2]):
                successor = after[state, step, outcome]
                if successor >= 0 and not is_reached[successor]:
                    is_reached[successor] = True
                    queue[count] = successor
                    count += 1
    return queue[:count]
