"""Spawned worker processes, in which a job that hangs or crashes costs only itself."""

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
from ocrs_arena._workers.shipping import pack, unpack
from ocrs_arena._workers.time_limit import time_limit

_THREAD_COUNTS = ("OMP", "OPENBLAS", "MKL", "NUMBA")
_HAS_ALARM = hasattr(signal, "setitimer")
# A worker times itself. The pool's own limit catches a plugin that has disarmed the timer.
_SLACK_FOR_COMPILING = 120.0
_starting = threading.Lock()


class _Process(SpawnProcess):
    """Starts with one thread for numerics, deaf to Ctrl-C, and without the user's script."""

    def start(self) -> None:
        with _starting, contextlib.ExitStack() as restore:
            restore.callback(sys.modules.__setitem__, "__main__", sys.modules["__main__"])
            sys.modules["__main__"] = ModuleType("__main__")
            for name in (f"{library}_NUM_THREADS" for library in _THREAD_COUNTS):
                if name not in os.environ:
                    os.environ[name] = "1"
                    restore.callback(os.environ.pop, name)
            if hasattr(signal, "pthread_sigmask"):
                mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
                restore.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
            super().start()


class _Context(SpawnContext):
    Process = _Process


class Workers:
    def __init__(self, count: int) -> None:
        context: Any = _Context()
        self._pool = ProcessPool(count, initializer=_settle_in, context=context)
        self._folder = None if _HAS_ALARM else tempfile.TemporaryDirectory()

    def schedule(self, packed: bytes, timeout: float | None) -> Job[bytes]:
        last_words = Path(self._folder.name, uuid.uuid4().hex) if self._folder else None
        limit = timeout and timeout + _SLACK_FOR_COMPILING
        future = uninterrupted(self._pool.schedule, _work, [packed, timeout, last_words], {}, limit)

        def result() -> bytes:
            try:
                answer: bytes = result_of(future)
            except (ProcessExpired, TimeoutError) as error:
                raise _loss(getattr(error, "exitcode", None), timeout, last_words) from None
            return answer

        return Job(result, future)

    def stop(self) -> None:
        self._pool.stop()  # type: ignore[no-untyped-call]
        self._pool.join()
        if self._folder:
            self._folder.cleanup()


def _loss(code: int | None, timeout: float | None, last_words: Path | None) -> JobLostError:
    if last_words is None:
        is_late = code == -signal.SIGALRM
    else:
        is_late = last_words.exists() and last_words.stat().st_size > 0
    if timeout and (code is None or is_late):
        return JobLostError("timeout", f"stopped after {timeout:g} s")
    how = f"exited with status {code}"
    if code is not None and -code in list(signal.Signals):
        how = f"was killed by {signal.Signals(-code).name}"
    return JobLostError("error", f"the process that played it {how}")


def _settle_in() -> None:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # compiled code runs no Python handler

    def leave_with_parent() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()


def _work(packed: bytes, timeout: float | None, last_words: Path | None) -> bytes:
    try:
        with time_limit(timeout, last_words) if timeout else contextlib.nullcontext():
            function, arguments = unpack(packed)
            return pack(function(*arguments))
    finally:
        sys.stdout.flush()
