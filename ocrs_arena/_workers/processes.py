"""Jobs in local worker processes, where one that hangs or crashes costs only itself.

The pool is Pebble's, which replaces a process that dies. How the process died tells whether its
job ran out of time or crashed.
"""

import contextlib
import multiprocessing
import os
import signal
import sys
import tempfile
import threading
import uuid
from multiprocessing.context import SpawnContext, SpawnProcess
from pathlib import Path
from types import ModuleType
from typing import Any

from pebble import ProcessExpired, ProcessPool

from ocrs_arena._workers.interrupts import result_of, uninterrupted
from ocrs_arena._workers.job import Job, JobLostError
from ocrs_arena._workers.serialization import deserialize, serialize
from ocrs_arena._workers.time_limit import time_limit

_THREADED_LIBRARIES = ("OMP", "OPENBLAS", "MKL", "NUMBA")
_HAS_ALARM = hasattr(signal, "setitimer")
# A worker times itself, and leaves compilation out. The pool's limit only catches a plugin that
# has disarmed that timer, so it is longer by more than any compilation takes.
_COMPILATION_ALLOWANCE_SECONDS = 120.0
_start_lock = threading.Lock()


class LocalWorkers:
    """A pool of `size` spawned processes."""

    def __init__(self, size: int) -> None:
        self.size = size
        context: Any = _WorkerContext()
        self._pool = ProcessPool(size, initializer=_initialize_worker, context=context)
        # Without SIGALRM, as on Windows, a worker reports a time-out through a file in here.
        self._marker_folder = None if _HAS_ALARM else tempfile.TemporaryDirectory()

    def schedule(self, payload: bytes, timeout: float | None) -> Job[bytes]:
        """Send a serialized call to the pool."""
        timeout_marker = None
        if self._marker_folder:
            timeout_marker = Path(self._marker_folder.name, uuid.uuid4().hex)
        pool_timeout = None if timeout is None else timeout + _COMPILATION_ALLOWANCE_SECONDS
        arguments = [payload, timeout, timeout_marker]
        future = uninterrupted(self._pool.schedule, _run_job, arguments, {}, pool_timeout)

        def result() -> bytes:
            try:
                answer: bytes = result_of(future)
            except (ProcessExpired, TimeoutError) as error:
                exit_code = getattr(error, "exitcode", None)
                raise _cause_of_death(exit_code, timeout, timeout_marker) from None
            return answer

        return Job(result, future)

    def stop(self) -> None:
        """End the processes, whatever they are doing."""
        self._pool.stop()  # type: ignore[no-untyped-call]
        self._pool.join()
        if self._marker_folder:
            self._marker_folder.cleanup()


class _WorkerProcess(SpawnProcess):
    """A process that has one thread for numerics, ignores Ctrl-C and skips the user's script.

    A spawned process inherits these from its parent, so the parent takes them on while it starts.
    """

    def start(self) -> None:
        with _start_lock, contextlib.ExitStack() as restore:
            restore.callback(sys.modules.__setitem__, "__main__", sys.modules["__main__"])
            sys.modules["__main__"] = ModuleType("__main__")
            for library in _THREADED_LIBRARIES:
                variable = f"{library}_NUM_THREADS"
                if variable not in os.environ:
                    os.environ[variable] = "1"
                    restore.callback(os.environ.pop, variable)
            if hasattr(signal, "pthread_sigmask"):
                mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
                restore.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
            super().start()


class _WorkerContext(SpawnContext):
    """Makes the pool start `_WorkerProcess`es."""

    Process = _WorkerProcess


def _cause_of_death(
    exit_code: int | None, timeout: float | None, timeout_marker: Path | None
) -> JobLostError:
    """The error for a job whose process ended. With no exit code, the pool itself ended it."""
    if timeout_marker is None:
        timer_fired = exit_code == -signal.SIGALRM
    else:
        timer_fired = timeout_marker.exists() and timeout_marker.stat().st_size > 0
    if timeout and (exit_code is None or timer_fired):
        return JobLostError("timeout", f"stopped after {timeout:g} s")
    fate = f"exited with status {exit_code}"
    if exit_code is not None and -exit_code in list(signal.Signals):
        fate = f"was killed by {signal.Signals(-exit_code).name}"
    return JobLostError("error", f"the process that played it {fate}")


def _initialize_worker() -> None:
    """Make sure that a worker can be ended, and never outlives its parent."""
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # compiled code runs no Python handler

    def exit_with_parent() -> None:
        parent = multiprocessing.parent_process()
        if parent is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=exit_with_parent, daemon=True).start()


def _run_job(payload: bytes, timeout: float | None, timeout_marker: Path | None) -> bytes:
    """In a worker: make the serialized call within the time limit, and serialize its answer."""
    limit = time_limit(timeout, timeout_marker) if timeout else contextlib.nullcontext()
    try:
        with limit:
            function, arguments = deserialize(payload)
            return serialize(function(*arguments))
    finally:
        sys.stdout.flush()
