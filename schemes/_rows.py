"""What the schemes for any constraint ask about it: its rows, and a score that always has room.

`ezra` and `stationary` give every element the same score c, its *share*. That works as long as each
element fits with probability at least c, which a union bound over what may block it can promise.
"""

from collections.abc import Sequence

import numpy as np

from ocrs_arena import Instance, Row

Column = list[tuple[int, int]]  # the rows that hold one element, each with its weight there

# Rounding may put a sum of x this far above a capacity that it meets exactly.
_CAPACITY_TOLERANCE = 1e-9


def support_of(instance: Instance) -> list[int]:
    """The elements with x > 0: those that can be active."""
    elements: list[int] = np.flatnonzero(instance.x).tolist()
    return elements


def each_fits_alone(instance: Instance) -> bool | str:
    """True if every element with x > 0 is feasible by itself, or else a reason for `supports`."""
    constraint = instance.constraint
    empty = constraint.empty_load()
    fits = all(constraint.load_with(empty, element) is not None for element in support_of(instance))
    return fits or "needs every element to fit alone"


def columns_of(rows: Sequence[Row], n: int) -> list[Column]:
    """The column of each of the n elements in the matrix that has these rows."""
    columns: list[Column] = [[] for _ in range(n)]
    for index, row in enumerate(rows):
        weights = row.weights or (1,) * len(row.members)
        for member, weight in zip(row.members.tolist(), weights, strict=True):
            columns[member].append((index, weight))
    return columns


def zero_one_rows(instance: Instance) -> Sequence[Row] | None:
    """The constraint's rows if it has rows and all their weights are 1, or else None."""
    rows = instance.constraint.linear_rows()
    if rows is None or any(set(row.weights or ()) - {1} for row in rows):
        return None
    return rows


def row_share(instance: Instance) -> float | None:
    """1 / (L + 1) for 0/1 rows with whole capacities and each element in at most L, or else None.

    If every element gets the share c, a row is full with probability at most c. So an element fits
    with probability at least 1 - L c, which is c at this value.
    """
    rows = zero_one_rows(instance)
    if rows is None:
        return None
    # A capacity that was not whole has been rounded down, and x may use the part that was cut off.
    if any(instance.x[row.members].sum() > row.capacity + _CAPACITY_TOLERANCE for row in rows):
        return None
    row_counts = np.zeros(instance.n, dtype=np.int64)
    for row in rows:
        row_counts[row.members] += 1
    most_rows = max(int(row_counts[instance.x > 0].max()), 1)
    return 1 / (most_rows + 1)


def safe_share(instance: Instance) -> float:
    """A share that has room on any constraint: `row_share`, or else 1 / (1 + the sum of x).

    An element that fits alone fits unless something was accepted. At the share c, that has
    probability at most c times the sum of x.
    """
    return row_share(instance) or 1 / (1 + float(instance.x.sum()))
