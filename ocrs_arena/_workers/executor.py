"""Where jobs run: in this process, in local worker processes, or on a Dask cluster."""

import contextlib
import os
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from ocrs_arena._errors import InputError
from ocrs_arena._workers.interrupts import Answer, watching_ctrl_c
from ocrs_arena._workers.job import Job, JobLostError

if TYPE_CHECKING:
    from ocrs_arena._workers.cluster import DaskWorkers
    from ocrs_arena._workers.processes import LocalWorkers

# More processes than this are a typing mistake, and would exhaust the machine.
_MAX_JOBS = 1024
# About 30 years. The system's timers overflow on much more.
_MAX_TIMEOUT_SECONDS = 1e9
# A cluster may grow during the run, so it is never treated as a single worker.
_MIN_CLUSTER_SIZE = 2


class Executor:
    """Runs functions as jobs, here or on workers. The workers start when first needed.

    `jobs` is the number of local workers, with 0 for all cores. `timeout` limits each job.
    `scheduler` is the address of a Dask cluster, and `notify` gets news of it for the user.
    """

    def __init__(
        self,
        jobs: int,
        timeout: float | None,
        scheduler: str | None,
        notify: Callable[[str], None] = warnings.warn,
    ) -> None:
        if not isinstance(jobs, Integral) or not 0 <= jobs <= _MAX_JOBS:
            raise InputError(f"jobs must be from 1 to {_MAX_JOBS}, or 0 for all cores: {jobs!r}")
        if timeout is not None and not (
            isinstance(timeout, Real) and 0 < timeout < _MAX_TIMEOUT_SECONDS
        ):
            raise InputError(f"timeout must be a number of seconds above 0, got {timeout!r}")
        self._process_count: int = jobs or _core_count()
        self._timeout: float | None = timeout
        self._scheduler: str | None = scheduler
        self._notify: Callable[[str], None] = notify
        self._workers: LocalWorkers | DaskWorkers | None = None

    @property
    def size(self) -> int:
        """How many jobs can run at once."""
        if self._scheduler is None:
            return self._process_count
        return max(self._started_workers().size, _MIN_CLUSTER_SIZE)

    @property
    def requires_workers(self) -> bool:
        """Whether no job may run in this process, which can be neither timed out nor remote."""
        return self._timeout is not None or self._scheduler is not None

    def submit(
        self, function: Callable[..., Answer], *arguments: Any, in_worker: bool | None = None
    ) -> Job[Answer]:
        """Make a job of a call. By default it goes to a worker if there are several.

        Unless workers are required, a call that cannot be pickled runs in this process.
        """
        job_in_this_process = Job(partial(function, *arguments))
        if in_worker is None:
            in_worker = self.size > 1
        if not (in_worker or self.requires_workers):
            return job_in_this_process
        from ocrs_arena._workers.serialization import deserialize, serialize

        try:
            payload = serialize((function, arguments))
        except Exception as error:
            if self.requires_workers:
                raise JobLostError("error", f"it cannot be sent to a worker: {error}") from error
            return job_in_this_process
        job = self._started_workers().schedule(payload, self._timeout)
        return Job(lambda: deserialize(job.result()), job.future)

    def close(self) -> None:
        """Stop the workers, and drop their jobs."""
        if self._workers is not None:
            self._workers.stop()
            self._workers = None

    def _started_workers(self) -> "LocalWorkers | DaskWorkers":
        from ocrs_arena._workers.cluster import DaskWorkers
        from ocrs_arena._workers.processes import LocalWorkers

        if self._workers is None:
            if self._scheduler is None:
                self._workers = LocalWorkers(self._process_count)
            else:
                self._workers = DaskWorkers(self._scheduler, self._notify)
        return self._workers


@contextlib.contextmanager
def open_executor(
    jobs: int,
    timeout: float | None,
    scheduler: str | None,
    notify: Callable[[str], None] = warnings.warn,
) -> Iterator[Executor]:
    """An executor that is safe to interrupt with Ctrl-C, and is closed at the end of the block."""
    executor = Executor(jobs, timeout, scheduler, notify)
    try:
        with watching_ctrl_c():
            yield executor
    finally:
        executor.close()


def _core_count() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
