"""A time limit that ends even a process stuck in C. Compiling does not count.

No exception can interrupt compiled code, so the timer kills the whole process. It is paused
while Numba holds its compiler lock.
"""

import contextlib
import faulthandler
import signal
import time
from collections.abc import Callable, Iterator
from pathlib import Path

# A timer that is set to 0 is off, so one that is overdue gets this long.
_SHORTEST_SECONDS = 1e-3


@contextlib.contextmanager
def time_limit(seconds: float, marker: Path | None) -> Iterator[None]:
    """End the process if the block takes longer than `seconds`.

    It dies of SIGALRM. If `marker` is given, it writes to that file and exits instead.
    """
    import scipy.special  # noqa: F401  (slow to load, which must not count either)
    from numba.core import event

    class PauseWhileCompiling(event.Listener):
        """Hears when Numba takes and releases its lock, which it may hold several times over."""

        lock_depth = 0
        seconds_left = seconds
        resumed_at = time.monotonic()

        def on_start(self, _: object) -> None:
            if self.lock_depth == 0:
                set_timer(0)
                self.seconds_left -= time.monotonic() - self.resumed_at
            self.lock_depth += 1

        def on_end(self, _: object) -> None:
            self.lock_depth -= 1
            if self.lock_depth == 0:
                self.resumed_at = time.monotonic()
                set_timer(max(self.seconds_left, _SHORTEST_SECONDS))

    with _timer(marker) as set_timer:
        set_timer(seconds)
        try:
            with event.install_listener("numba:compiler_lock", PauseWhileCompiling()):
                yield
        finally:
            set_timer(0)


@contextlib.contextmanager
def _timer(marker: Path | None) -> Iterator[Callable[[float], object]]:
    """Gives a function that sets the timer to a number of seconds, where 0 stops it."""
    if marker is None:
        yield lambda seconds: signal.setitimer(signal.ITIMER_REAL, seconds)
        return

    def set_watchdog(seconds: float) -> None:
        # Unlike a Python thread, faulthandler's needs no turn at the interpreter's lock.
        faulthandler.cancel_dump_traceback_later()
        if seconds:
            faulthandler.dump_traceback_later(max(seconds, _SHORTEST_SECONDS), file=file, exit=True)

    with marker.open("w") as file:
        yield set_watchdog
    marker.unlink()
