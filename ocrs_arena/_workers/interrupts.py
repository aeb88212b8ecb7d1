"""Waiting for jobs in a way that Ctrl-C can safely interrupt.

Python raises KeyboardInterrupt between any two steps. Just after a future's lock was taken, that
leaves the lock held, and the pool's threads wait for it for ever. In a finalizer or a callback
from compiled code, the exception is dropped. So a handler records each Ctrl-C, holds it back
during steps that take a lock, and raises it when such a step ends.
"""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, TypeVar

Answer = TypeVar("Answer")

# The longest that a wait holds back a Ctrl-C: too short for a person to notice.
_WAIT_SLICE_SECONDS = 0.1


class _CtrlCState(threading.local):
    """Whether Ctrl-C was pressed, and whether it is held back. Only the main thread gets it."""

    was_pressed = False
    is_held_back = False


_ctrl_c = _CtrlCState()


@contextlib.contextmanager
def watching_ctrl_c() -> Iterator[None]:
    """Install the handler for the block, unless the user's program has set one."""

    def on_press(*_: object) -> None:
        _ctrl_c.was_pressed = True
        if not _ctrl_c.is_held_back:
            raise KeyboardInterrupt

    default_handler = signal.default_int_handler
    is_main_thread = threading.current_thread() is threading.main_thread()
    if not is_main_thread or signal.getsignal(signal.SIGINT) is not default_handler:
        yield
        return
    try:
        signal.signal(signal.SIGINT, on_press)
        yield
    finally:
        signal.signal(signal.SIGINT, default_handler)
        _ctrl_c.was_pressed = False
        _ctrl_c.is_held_back = False


def uninterrupted(step: Callable[..., Answer], *arguments: Any) -> Answer:
    """Run a short step that takes a lock. Then raise any Ctrl-C so far, even a dropped one."""
    _ctrl_c.is_held_back = True
    try:
        return step(*arguments)
    finally:
        _ctrl_c.is_held_back = False
        if _ctrl_c.was_pressed:
            raise KeyboardInterrupt


def wait_for_any(futures: "list[Future[Any]]") -> None:
    """Return once one of the futures is done, or at once if there is none."""
    while futures:
        if uninterrupted(wait, futures, _WAIT_SLICE_SECONDS, FIRST_COMPLETED).done:
            return


def result_of(future: "Future[Answer]") -> Answer:
    """Wait for a future, and give its result."""
    wait_for_any([future])
    return uninterrupted(future.result)


def interruptibly(work: Callable[[], Answer]) -> Answer:
    """Do `work` in a thread, since compiled code would not notice Ctrl-C.

    After Ctrl-C the thread runs on until the process ends.
    """
    future: Future[Answer] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return result_of(future)
