"""What a constraint's rows amount to, whatever class they come from."""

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
    if rows is None or any(len(set(row.weights or ())) > 1 for row in rows):
        return None
    sets = [row.members.tolist() for row in rows]
    limits = [row.capacity // (row.weights or [1])[0] for row in rows]
    counts = np.bincount([element for members in sets for element in members], minlength=n)
    if counts.max() <= 1:
        return Partition([*sets, np.flatnonzero(counts == 0).tolist()], [*limits, n])
    with contextlib.suppress(InputError):
        return Laminar(sets, limits, n)
    return _as_matching(rows, n) if counts.max() <= 2 and set(limits) == {1} else None


def _as_matching(rows: Sequence[Row], n: int) -> Matching:
    ends: list[list[Hashable]] = [[(element, 0), (element, 1)] for element in range(n)]
    for vertex, row in enumerate(rows):
        for element in row.members.tolist():
            ends[element] = [ends[element][1], vertex]
    return Matching(ends)
