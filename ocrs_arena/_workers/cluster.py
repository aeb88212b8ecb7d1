"""Jobs on a Dask cluster.

Each Dask worker hands its jobs to child processes, as a local run does, so that a job that hangs
or crashes costs only itself. Dask keeps a job queued for ever if no worker is left, so a thread
here watches for that and gives the jobs up.
"""

import multiprocessing
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from functools import cache
from typing import Any

from ocrs_arena._errors import InputError
from ocrs_arena._workers.interrupts import result_of, uninterrupted
from ocrs_arena._workers.job import Job, JobLostError
from ocrs_arena._workers.processes import LocalWorkers

# A scheduler that is up answers at once. Dask's default would keep a mistyped address for 30 s.
_CONNECT_SECONDS = 10
_POLL_SECONDS = 1.0
# Dask's nanny starts a dead worker again, which takes a few seconds on a busy machine.
_REJOIN_SECONDS = 15.0
_children_lock = threading.Lock()


class DaskWorkers:
    """A connection to a Dask scheduler. `size` is its number of threads at the start."""

    def __init__(self, address: str, notify: Callable[[str], None]) -> None:
        self._address = address
        self._notify = notify
        self._client, self.size = _connect(address)
        self._dask_executor = self._client.get_executor(pure=False)
        self._lock = threading.Lock()
        self._unfinished: set[Future[bytes]] = set()
        self._has_lost_all_workers = False
        self._stopped = threading.Event()
        if self.size == 0:
            notify(f"waiting for a worker to join {address}")
        threading.Thread(target=self._watch_workers, daemon=True).start()

    def schedule(self, payload: bytes, timeout: float | None) -> Job[bytes]:
        """Send a serialized call to the cluster."""
        future = uninterrupted(self._submit, payload, timeout)
        return Job(lambda: result_of(future), future)

    def stop(self) -> None:
        """Disconnect, which drops the jobs. To cancel them would fail if the scheduler is gone."""
        self._stopped.set()
        self._client.close()

    def _submit(self, payload: bytes, timeout: float | None) -> "Future[bytes]":
        """A future of ours, which ends when Dask's does or when the workers are given up."""
        future: Future[bytes] = Future()
        with self._lock:
            if self._has_lost_all_workers:
                raise self._no_workers_error()
            self._unfinished.add(future)
        try:
            dask_future = self._dask_executor.submit(_run_in_child, payload, timeout)
        except Exception as error:  # Dask's class for a closed client varies with its version
            if self._client.status == "running":
                raise
            raise self._no_scheduler_error() from error
        dask_future.add_done_callback(lambda done: self._copy_outcome(done, future))
        return future

    def _copy_outcome(self, dask_future: "Future[bytes]", future: "Future[bytes]") -> None:
        with self._lock:
            if future not in self._unfinished:
                return
            self._unfinished.remove(future)
        try:
            future.set_result(dask_future.result())
        except CancelledError:
            future.set_exception(self._no_scheduler_error())
        except BaseException as error:
            future.set_exception(error)

    def _watch_workers(self) -> None:
        """Give up once jobs have waited for `_REJOIN_SECONDS` since the last worker left.

        The first worker may take any time to join, since a batch system may have it in a queue.
        """
        had_workers = self.size > 0
        deadline = None
        while not self._stopped.wait(_POLL_SECONDS):
            try:
                has_workers = bool(self._client.nthreads())
            except Exception:  # the scheduler is gone, and Dask cancels the jobs itself
                continue
            had_workers = had_workers or has_workers
            if has_workers or not had_workers or not self._unfinished:
                deadline = None
            elif deadline is None:
                deadline = time.monotonic() + _REJOIN_SECONDS
                self._notify(
                    f"The Dask scheduler at {self._address} has no worker left. "
                    f"Waiting {_REJOIN_SECONDS:g} s for one to join."
                )
            elif time.monotonic() >= deadline:
                self._give_up()
                return

    def _give_up(self) -> None:
        with self._lock:
            self._has_lost_all_workers = True
            abandoned, self._unfinished = self._unfinished, set()
        for future in abandoned:
            future.set_exception(self._no_workers_error())

    def _no_workers_error(self) -> JobLostError:
        return JobLostError(
            "error",
            f"the Dask scheduler at {self._address} has no worker left. Start one, and run again.",
        )

    def _no_scheduler_error(self) -> JobLostError:
        return JobLostError(
            "error",
            f"the Dask scheduler at {self._address} stopped or dropped the job. "
            "Start it, and run again.",
        )


def _connect(address: str) -> tuple[Any, int]:
    """A Dask client, and the number of threads that the cluster has."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            'a scheduler needs Dask. Install the extra: pip install ".[cluster]"'
        ) from None
    dask: Any = distributed
    try:
        client = dask.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        return client, sum(client.nthreads().values())
    except (OSError, ValueError, RuntimeError) as error:
        reason = str(error) or "it does not answer"
        raise InputError(f"cannot reach the Dask scheduler at {address}: {reason}") from None


def _run_in_child(payload: bytes, timeout: float | None) -> bytes:
    """The task that Dask runs, in one of a worker's threads."""
    with _children_lock:
        job = _children().schedule(payload, timeout)
    return job.result()


@cache
def _children() -> LocalWorkers:
    """This Dask worker's child processes, one for each of its threads."""
    from distributed import get_worker

    # A nanny starts its worker as a daemon, which may have no children. Ours leave with it.
    multiprocessing.current_process().daemon = False
    return LocalWorkers(get_worker().state.nthreads)
