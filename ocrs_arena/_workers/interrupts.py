"""Ctrl-C while workers play.

Python raises KeyboardInterrupt between any two steps. Just after a future's lock was taken, that
leaves the lock held, and the pool's threads wait for it for ever. In a finalizer or a callback
from compiled code, the exception is dropped.
"""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, TypeVar

Answer = TypeVar("Answer")


class _CtrlC(threading.local):
    is_pressed = False
    is_deferred = False


_ctrl_c = _CtrlC()


@contextlib.contextmanager
def watching_ctrl_c() -> Iterator[None]:
    """A handler that the user's program has set stays in place."""

    def on_press(*_: object) -> None:
        _ctrl_c.is_pressed = True
        if not _ctrl_c.is_deferred:
            raise KeyboardInterrupt

    usual = signal.default_int_handler
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not usual:
        yield
        return
    try:
        signal.signal(signal.SIGINT, on_press)
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        _ctrl_c.is_pressed = _ctrl_c.is_deferred = False


def uninterrupted(step: Callable[..., Answer], *arguments: Any) -> Answer:
    """Run a short step that takes a lock. Then raise any Ctrl-C so far, even a dropped one."""
    _ctrl_c.is_deferred = True
    try:
        return step(*arguments)
    finally:
        _ctrl_c.is_deferred = False
        if _ctrl_c.is_pressed:
            raise KeyboardInterrupt


def wait_for_any(futures: "list[Future[Any]]") -> None:
    while futures and not uninterrupted(wait, futures, 0.1, FIRST_COMPLETED).done:
        pass


def result_of(future: "Future[Answer]") -> Answer:
    wait_for_any([future])
    return uninterrupted(future.result)


def interruptibly(work: Callable[[], Answer]) -> Answer:
    """Work in a thread, since compiled code would not notice Ctrl-C. The thread is left behind."""
    future: Future[Answer] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return result_of(future)
