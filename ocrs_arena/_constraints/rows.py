"""The shared base of the built-in constraints that a list of linear limits describes."""

from abc import abstractmethod
from collections.abc import Iterable

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._constraints.base import Constraint, Sealed
from ocrs_arena._constraints.limits import Inequality, Row, tightest_of


class RowConstraint(Sealed, Constraint):
    """A set is feasible when it meets every row."""

    _limits: tuple[Row, ...]

    def is_feasible(self, elements: Iterable[int]) -> bool:
        assert self._row_loads is not None
        return self._row_loads.holds(elements)

    def linear_rows(self) -> tuple[Row, ...]:
        return self._limits

    def _loops(self) -> Indices:
        closed = [row.members for row in self._limits if row.capacity == 0]
        return np.unique(np.concatenate(closed)) if closed else np.empty(0, dtype=np.int64)

    def _misfits(self) -> Indices:
        return self._loops()

    def _tightest(self, x: Probabilities) -> Inequality | None:
        return tightest_of(inequalities_of(self, x))

    @abstractmethod
    def _inequality(self, index: int, x: Probabilities) -> Inequality:
        """Row `index` at the point `x`, in the user's own terms."""


def inequalities_of(constraint: RowConstraint, x: Probabilities) -> list[Inequality]:
    return [constraint._inequality(index, x) for index in range(len(constraint._limits))]
