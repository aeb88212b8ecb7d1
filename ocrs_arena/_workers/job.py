"""A job: one function call that was submitted to an executor, and the error if it is lost."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Generic

from ocrs_arena._errors import ArenaError
from ocrs_arena._model.result import Status
from ocrs_arena._workers.interrupts import Answer, uninterrupted


class JobLostError(ArenaError):
    """A job's process hung or died, or the job could not be sent."""

    def __init__(self, status: Status, message: str) -> None:
        super().__init__(status, message)  # pickle rebuilds an exception from these
        self.status: Status = status
        self.message = message

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Job(Generic[Answer]):
    """A submitted call. `result()` waits for its answer, or raises its error.

    A job on a worker has a future. Any other runs in this process when `result` is called.
    """

    result: Callable[[], Answer]
    future: "Future[bytes] | None" = None

    def done(self) -> bool:
        """Whether a worker has finished the job."""
        return self.future is not None and uninterrupted(self.future.done)
