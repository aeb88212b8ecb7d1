"""The shared base of the built-in constraints that a list of linear limits describes."""

from abc import abstractmethod
from collections.abc import Iterable

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._constraints.base import Constraint, Sealed
from ocrs_arena._constraints.limits import Inequality, Row, members_of_closed_rows, tightest_of


class RowConstraint(Sealed, Constraint):
    """A built-in constraint in which a set is feasible when it meets every row.

    A subclass sets `n` and its rows, `_limits`, and words each row for error messages.
    """

    _limits: tuple[Row, ...]

    def is_feasible(self, elements: Iterable[int]) -> bool:
        """Say whether these elements, together, stay within every row's capacity."""
        assert self._row_loads is not None
        return self._row_loads.holds(elements)

    def linear_rows(self) -> tuple[Row, ...]:
        """Return the rows that define this constraint."""
        return self._limits

    def _loops(self) -> Indices:
        return members_of_closed_rows(self._limits)

    def _misfits(self) -> Indices:
        return self._loops()

    def _tightest(self, x: Probabilities) -> Inequality | None:
        return tightest_of(inequalities_of(self, x))

    @abstractmethod
    def _inequality(self, index: int, x: Probabilities) -> Inequality:
        """Row `index` at the point `x`, in the user's own terms."""


def inequalities_of(constraint: RowConstraint, x: Probabilities) -> list[Inequality]:
    """Every row of the constraint, at the point `x`."""
    return [constraint._inequality(index, x) for index in range(len(constraint._limits))]
