"""Spawned worker processes, in which a job that hangs or crashes costs only itself."""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from multiprocessing.context import SpawnContext, SpawnProcess
from types import ModuleType
from typing import Any

from pebble import ProcessExpired, ProcessPool

from ocrs_arena._tournament.crew import JobLostError, wait_for_any
from ocrs_arena._tournament.shipping import pack, unpack

_THREAD_COUNTS = ("OMP", "OPENBLAS", "MKL", "NUMBA")
_HAS_ALARM = hasattr(signal, "setitimer")
# The alarm does the timing. The pool's own limit catches a plugin that has disarmed it.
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

    def schedule(self, packed: bytes, timeout: float | None) -> "Future[bytes]":
        limit = timeout and timeout + _SLACK_FOR_COMPILING * _HAS_ALARM
        return self._pool.schedule(_work, [packed, timeout], timeout=limit)

    def stop(self) -> None:
        self._pool.stop()  # type: ignore[no-untyped-call]
        self._pool.join()


def answer_of(future: "Future[bytes]", timeout: float | None) -> bytes:
    wait_for_any([future])
    try:
        return future.result()
    except (ProcessExpired, TimeoutError) as error:
        code = getattr(error, "exitcode", None)
        if timeout and (code is None or (_HAS_ALARM and code == -signal.SIGALRM)):
            raise JobLostError("timeout", f"stopped after {timeout:g} s") from None
        how = f"exited with status {code}"
        if code is not None and -code in iter(signal.Signals):
            how = f"was killed by {signal.Signals(-code).name}"
        raise JobLostError("error", f"the process that played it {how}") from None


def _settle_in() -> None:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # compiled code runs no Python handler

    def leave_with_parent() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()


def _work(packed: bytes, timeout: float | None) -> bytes:
    try:
        with _alarm(timeout) if timeout and _HAS_ALARM else contextlib.nullcontext():
            function, arguments = unpack(packed)
            return pack(function(*arguments))
    finally:
        sys.stdout.flush()


@contextlib.contextmanager
def _alarm(seconds: float) -> Iterator[None]:
    """The alarm's default action ends even a process stuck in C. Compiling does not count."""
    import scipy.special  # noqa: F401  (nor does loading it)
    from numba.core import event

    class Pause(event.Listener):
        depth, left = 0, 0.0

        def on_start(self, _: object) -> None:
            if not self.depth:
                self.left = signal.setitimer(signal.ITIMER_REAL, 0)[0]
            self.depth += 1

        def on_end(self, _: object) -> None:
            self.depth -= 1
            if not self.depth:
                signal.setitimer(signal.ITIMER_REAL, self.left)

    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        with event.install_listener("numba:compiler_lock", Pause()):
            yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
