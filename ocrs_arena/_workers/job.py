"""One piece of work that was handed out, and how it can be lost."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Generic

from ocrs_arena._errors import ArenaError
from ocrs_arena._model.result import Status
from ocrs_arena._workers.interrupts import Answer, uninterrupted


class JobLostError(ArenaError):
    """A job's process hung or died, or the job could not be sent."""

    def __str__(self) -> str:
        return str(self.args[1])

    @property
    def status(self) -> Status:
        status: Status = self.args[0]
        return status


@dataclass(frozen=True)
class Job(Generic[Answer]):
    """Without a future, the work is done here when its result is asked for."""

    result: Callable[[], Answer]
    future: "Future[bytes] | None" = None

    def done(self) -> bool:
        return self.future is not None and uninterrupted(self.future.done)
