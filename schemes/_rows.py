"""How large a share every element can be promised, by a union bound over what may block it."""

from collections.abc import Sequence

import numpy as np

from ocrs_arena import Instance, Row

Column = list[tuple[int, int]]  # an element's rows, each with its weight there


def live_elements(instance: Instance) -> list[int]:
    elements: list[int] = np.flatnonzero(instance.x).tolist()
    return elements


def each_fits_alone(instance: Instance) -> bool | str:
    grown, empty = instance.constraint.load_with, instance.constraint.empty_load()
    fits = all(grown(empty, element) is not None for element in live_elements(instance))
    return fits or "needs every element to fit alone"


def columns_of(rows: Sequence[Row], n: int) -> list[Column]:
    columns: list[Column] = [[] for _ in range(n)]
    for index, row in enumerate(rows):
        weights = row.weights or (1,) * len(row.members)
        for member, weight in zip(row.members.tolist(), weights, strict=True):
            columns[member].append((index, weight))
    return columns


def counting_rows(instance: Instance) -> Sequence[Row] | None:
    """The constraint's rows, if their entries are 0 or 1."""
    rows = instance.constraint.linear_rows()
    return None if rows is None or any(set(row.weights or ()) - {1} for row in rows) else rows


def row_share(instance: Instance) -> float | None:
    """1 / (L + 1), for 0/1 rows with whole capacities and each element in at most L of them.

    If every element gets the share c, a row is full with probability at most c.
    """
    rows, x = counting_rows(instance), instance.x
    # A row's capacity was rounded down, and x may use the part that was cut off.
    if rows is None or any(x[row.members].sum() > row.capacity + 1e-9 for row in rows):
        return None
    counts = np.zeros(instance.n, dtype=np.int64)
    for row in rows:
        counts[row.members] += 1
    return 1 / (max(int(counts[x > 0].max()), 1) + 1)


def safe_share(instance: Instance) -> float:
    """On any constraint: an element that fits alone fits unless something was accepted."""
    return row_share(instance) or 1 / (1 + float(instance.x.sum()))
