"""Recognising a partition, a laminar family or a matching from a constraint's rows.

Some methods need that structure. By looking at the rows, they also serve a constraint of another
class that has it, such as a user's, or a knapsack with equal sizes.
"""

import contextlib
from collections.abc import Hashable, Sequence

import numpy as np

from ocrs_arena._constraints.base import Constraint
from ocrs_arena._constraints.graphs import Matching
from ocrs_arena._constraints.laminar import Laminar
from ocrs_arena._constraints.limits import Row
from ocrs_arena._constraints.partition import Partition
from ocrs_arena._errors import InputError

NormalForm = Partition | Laminar | Matching


def normal_form(constraint: Constraint, n: int) -> NormalForm | None:
    """The same feasible sets as a partition, a laminar family or a matching, if rows show that."""
    if isinstance(constraint, NormalForm):
        return constraint
    rows = constraint.linear_rows()
    if rows is None or not all(map(_has_equal_weights, rows)):
        return None
    sets = [row.members.tolist() for row in rows]
    capacities = [_most_members(row) for row in rows]
    rows_per_element = np.bincount([element for each in sets for element in each], minlength=n)
    if rows_per_element.max() <= 1:
        free = np.flatnonzero(rows_per_element == 0).tolist()
        return Partition([*sets, free], [*capacities, n])
    with contextlib.suppress(InputError):  # raised if two sets cross
        return Laminar(sets, capacities, n)
    if rows_per_element.max() <= 2 and set(capacities) == {1}:
        return _as_matching(rows, n)
    return None


def _has_equal_weights(row: Row) -> bool:
    return len(set(row.weights or ())) <= 1


def _most_members(row: Row) -> int:
    """How many members fit in a row whose weights are equal."""
    return row.capacity // row.weights[0] if row.weights else row.capacity


def _as_matching(rows: Sequence[Row], n: int) -> Matching:
    """The graph with a vertex for each row, in which an element joins the rows that it is in."""
    # An edge starts with two ends that no other shares. Each of its rows pushes one of them out.
    ends: list[list[Hashable]] = [[(element, 0), (element, 1)] for element in range(n)]
    for vertex, row in enumerate(rows):
        for element in row.members.tolist():
            ends[element] = [ends[element][1], vertex]
    return Matching(ends)
