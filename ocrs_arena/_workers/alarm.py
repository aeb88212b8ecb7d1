"""An alarm that abandons a computation in Python, and leaves the process alive.

It needs a timer signal, so it does nothing on Windows or outside the main thread. Compiled code is
stopped only once it returns to Python. `time_limit` is the harsher way, which ends the process.
"""

import contextlib
import signal
import threading
import time
import traceback
from collections.abc import Iterator
from types import FrameType

# The alarm looks at the clocks after this many seconds of processor time, again and again.
_TICK_SECONDS = 0.05
# Importing and compiling are never interrupted, since that could leave a library half loaded.
_LOADERS = ("importlib", "numba", "llvmlite")


class TimeIsUp(BaseException):
    """The alarm went off. Like Ctrl-C, it passes through a plugin's `except Exception`."""


class Alarm:
    """A deadline by the wall clock, and an allowance of processor time for all its blocks."""

    def __init__(self, deadline: float, cpu_seconds: float) -> None:
        self._deadline = deadline
        self._cpu_seconds_left = cpu_seconds
        self._last_reading = 0.0
        self._is_armed = False

    @property
    def is_allowance_spent(self) -> bool:
        return self._cpu_seconds_left < 0

    @contextlib.contextmanager
    def armed(self) -> Iterator[None]:
        """Raise `TimeIsUp` within the block, once the deadline or the allowance is passed."""
        if not _is_timer_free():
            yield
            return
        self._last_reading = time.thread_time()
        earlier_handler = signal.signal(signal.SIGPROF, self._on_tick)
        try:
            self._is_armed = True
            signal.setitimer(signal.ITIMER_PROF, _TICK_SECONDS, _TICK_SECONDS)
            yield
        finally:
            self._is_armed = False
            signal.setitimer(signal.ITIMER_PROF, 0)
            signal.signal(signal.SIGPROF, earlier_handler)
        self._cpu_seconds_left -= self._seconds_since_reading()

    def _on_tick(self, _signal: int, frame: FrameType | None) -> None:
        seconds = self._seconds_since_reading()
        if not self._is_armed or _is_loading(frame):
            return
        self._cpu_seconds_left -= seconds
        if self.is_allowance_spent or time.time() > self._deadline:
            raise TimeIsUp

    def _seconds_since_reading(self) -> float:
        earlier, self._last_reading = self._last_reading, time.thread_time()
        return self._last_reading - earlier


def _is_timer_free() -> bool:
    """Whether this thread can take the timer's signal, and no profiler has taken it."""
    if not hasattr(signal, "setitimer") or threading.current_thread() != threading.main_thread():
        return False
    return signal.getsignal(signal.SIGPROF) in (signal.SIG_DFL, signal.SIG_IGN)


def _is_loading(frame: FrameType | None) -> bool:
    modules = (str(each.f_globals.get("__name__")) for each, _ in traceback.walk_stack(frame))
    return any(module.startswith(_LOADERS) for module in modules)
