"""A time limit that ends even a process stuck in C. Compiling does not count."""

import contextlib
import faulthandler
import signal
import time
from collections.abc import Callable, Iterator
from pathlib import Path


@contextlib.contextmanager
def time_limit(seconds: float, last_words: Path | None) -> Iterator[None]:
    """The process dies of SIGALRM, or else writes to `last_words` and exits."""
    import scipy.special  # noqa: F401  (nor does loading it)
    from numba.core import event

    class Pause(event.Listener):
        depth, left, since = 0, seconds, time.monotonic()

        def on_start(self, _: object) -> None:
            if not self.depth:
                set_timer(0)
                self.left -= time.monotonic() - self.since
            self.depth += 1

        def on_end(self, _: object) -> None:
            self.depth -= 1
            if not self.depth:
                self.since = time.monotonic()
                set_timer(max(self.left, 1e-3))

    with _timer(last_words) as set_timer:
        set_timer(seconds)
        try:
            with event.install_listener("numba:compiler_lock", Pause()):
                yield
        finally:
            set_timer(0)


@contextlib.contextmanager
def _timer(last_words: Path | None) -> Iterator[Callable[[float], object]]:
    """Gives a function that sets the timer, which 0 stops."""
    if last_words is None:
        yield lambda seconds: signal.setitimer(signal.ITIMER_REAL, seconds)
        return

    def set_watchdog(seconds: float) -> None:
        """Unlike a thread of ours, it needs no turn at the interpreter's lock."""
        faulthandler.cancel_dump_traceback_later()
        if seconds:
            faulthandler.dump_traceback_later(max(seconds, 1e-3), file=file, exit=True)

    with last_words.open("w") as file:
        yield set_watchdog
    last_words.unlink()
