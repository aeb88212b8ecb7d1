"""A limit on the work that the arena does for a scheme on one grown instance.

A scheme whose time is exponential mostly spends it on tests of fit and on linear programs. Both
are counted, so every machine gives up on the same instances.
"""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

from ocrs_arena import _prices as prices
from ocrs_arena._constraints.base import Constraint
from ocrs_arena._errors import UnsupportedError
from ocrs_arena._program import solver_work

# Work per instance: more than a whole round is meant to take.
MAX_INSTANCE_WORK = 4.5e8


class WorkLimit:
    """Counts the tests of fit on one constraint, and refuses the next one past the limit."""

    def __init__(self) -> None:
        self.charged = 0.0
        self._solver_work_before = solver_work()

    @property
    def work(self) -> float:
        """What was charged so far, and the work of the LP solver."""
        return self.charged + solver_work() - self._solver_work_before

    def charge(self, work: float) -> None:
        """Count work that is about to be done, and refuse it if that passes the limit."""
        self.charged += work
        if self.work > MAX_INSTANCE_WORK:
            self.charged = min(self.charged, MAX_INSTANCE_WORK)  # the rest is never done
            raise UnsupportedError("the scheme is too slow on an instance of this size")

    @contextlib.contextmanager
    def enforced_on(self, constraint: Constraint) -> Iterator[None]:
        """Within the block, this one object answers through counting wrappers."""
        names = [name for name in prices.FIT_TEST if hasattr(constraint, name)]
        try:
            for name in names:
                vars(constraint)[name] = self._counted(getattr(constraint, name), name)
            yield
        finally:
            for name in names:
                vars(constraint).pop(name, None)

    def _counted(self, method: Callable[..., Any], name: str) -> Callable[..., Any]:
        def counted(*arguments: Any, **keywords: Any) -> Any:
            self.charge(prices.FIT_TEST[name])
            return method(*arguments, **keywords)

        return counted
