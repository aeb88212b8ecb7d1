"""Who does the work: this process, local worker processes, or a Dask cluster."""

import contextlib
import os
from collections.abc import Callable, Iterator
from functools import cached_property
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from ocrs_arena._errors import InputError
from ocrs_arena._workers.interrupts import Answer, watching_ctrl_c
from ocrs_arena._workers.job import Job, JobLostError

if TYPE_CHECKING:
    from ocrs_arena._workers.cluster import Cluster
    from ocrs_arena._workers.processes import Workers

_MOST_JOBS = 1024


class Crew:
    """Workers start when the first job is sent out."""

    def __init__(self, jobs: int, timeout: float | None, scheduler: str | None) -> None:
        self._jobs, self._timeout, self._scheduler = jobs or _cores(), timeout, scheduler
        self.must_send = timeout is not None or scheduler is not None
        if not isinstance(jobs, Integral) or not 0 <= jobs <= _MOST_JOBS:
            raise InputError(f"jobs must be from 1 to {_MOST_JOBS}, or 0 for all cores: {jobs!r}")
        if timeout is not None and not (isinstance(timeout, Real) and 0 < timeout < 1e9):
            raise InputError(f"timeout must be a number of seconds above 0, got {timeout!r}")

    @property
    def size(self) -> int:
        return self._jobs if self._scheduler is None else max(getattr(self._staff, "size", 2), 2)

    def submit(
        self, function: Callable[..., Answer], *arguments: Any, send: bool | None = None
    ) -> Job[Answer]:
        """By default a job is sent out if there are several workers."""
        if not (self.must_send or (self.size > 1 if send is None else send)):
            return Job(lambda: function(*arguments))
        from ocrs_arena._workers.shipping import pack, unpack

        try:
            packed = pack((function, arguments))
        except Exception as error:
            if self.must_send:
                raise JobLostError("error", f"it cannot be sent to a worker: {error}") from error
            return Job(lambda: function(*arguments))
        job = self._staff.schedule(packed, self._timeout)
        return Job(lambda: unpack(job.result()), job.future)

    def dismiss(self) -> None:
        if "_staff" in vars(self):
            self._staff.stop()

    @cached_property
    def _staff(self) -> "Workers | Cluster":
        from ocrs_arena._workers.cluster import Cluster
        from ocrs_arena._workers.processes import Workers

        return Workers(self._jobs) if self._scheduler is None else Cluster(self._scheduler)


@contextlib.contextmanager
def hire(jobs: int, timeout: float | None, scheduler: str | None) -> Iterator[Crew]:
    crew = Crew(jobs, timeout, scheduler)
    try:
        with watching_ctrl_c():
            yield crew
    finally:
        crew.dismiss()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
