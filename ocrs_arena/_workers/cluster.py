"""A Dask cluster. Each of its workers plays in child processes, as a local run does."""

import multiprocessing
import threading
import warnings
from concurrent.futures import CancelledError
from functools import cache
from typing import Any

from ocrs_arena._errors import InputError
from ocrs_arena._workers.interrupts import result_of, uninterrupted
from ocrs_arena._workers.job import Job, JobLostError
from ocrs_arena._workers.processes import Workers

_CONNECT_SECONDS = 10
_hiring = threading.Lock()


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                'a scheduler needs Dask. Install the extra: pip install ".[cluster]"'
            ) from None
        dask: Any = distributed
        self._address = address
        try:
            self._client = dask.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
            self.size: int = sum(self._client.nthreads().values())
        except (OSError, ValueError, RuntimeError) as error:
            reason = str(error) or "it does not answer"
            raise InputError(f"cannot reach the Dask scheduler at {address}: {reason}") from None
        self._executor = self._client.get_executor(pure=False)
        if not self.size:
            warnings.warn(f"waiting for a worker to join {address}", stacklevel=1)

    def schedule(self, packed: bytes, timeout: float | None) -> Job[bytes]:
        try:
            future = uninterrupted(self._executor.submit, _on_worker, packed, timeout)
        except Exception as error:  # Dask's class for a closed client varies with its version
            if self._client.status == "running":
                raise
            raise self._loss() from error

        def result() -> bytes:
            try:
                answer: bytes = result_of(future)
            except CancelledError as error:
                raise self._loss() from error
            return answer

        return Job(result, future)

    def _loss(self) -> JobLostError:
        return JobLostError(
            "error",
            f"the Dask scheduler at {self._address} stopped or dropped the job. "
            "Start it, and run again.",
        )

    def stop(self) -> None:
        """Closing drops the jobs too. To cancel them would fail if the scheduler is gone."""
        self._client.close()


def _on_worker(packed: bytes, timeout: float | None) -> bytes:
    with _hiring:
        job = _children().schedule(packed, timeout)
    return job.result()


@cache
def _children() -> Workers:
    from distributed import get_worker

    # A nanny starts its worker as a daemon, which may have no children. Ours leave with it.
    multiprocessing.current_process().daemon = False
    return Workers(get_worker().state.nthreads)
