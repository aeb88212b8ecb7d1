"""A limit on the lines that a scheme runs, for one whose time is exponential in the elements."""

import contextlib
import os
import sys
import time
from collections.abc import Iterator
from functools import cache
from types import FrameType, FunctionType
from typing import Any

from ocrs_arena._errors import UnsupportedError

_MOST_LINES = 3_000_000
_LINE_WORK = 150
# What a scheme has the arena do for it, in lines: a test of fit, and a variable of an LP.
_CALLS = {"load_with": 40, "is_feasible": 100, "rank": 100, "column": 600}
_LINES_PER_LOOK = 2_000  # at the clock


class LineLimit:
    """Counts the lines in the folders of the scheme's classes, so that every machine agrees.

    It also ends a score that is still under way at the `deadline`.
    """

    def __init__(self, scheme: object, deadline: float) -> None:
        self._folders = {
            _folder(member.__code__.co_filename)
            for sort in type(scheme).__mro__
            for member in vars(sort).values()
            if isinstance(member, FunctionType)
        }
        self._lines, self._next_look, self._deadline = 0, _LINES_PER_LOOK, deadline

    @contextlib.contextmanager
    def enforced(self) -> Iterator[None]:
        outer = sys.gettrace()
        sys.settrace(self._called)
        try:
            yield
        finally:
            sys.settrace(outer)

    @property
    def work(self) -> float:
        return _LINE_WORK * self._lines

    def _called(self, frame: FrameType, event: str, argument: object) -> Any:
        if lines := _CALLS.get(frame.f_code.co_name):
            self._count(lines)
        return self._line if _folder(frame.f_code.co_filename) in self._folders else None

    def _line(self, frame: FrameType, event: str, argument: object) -> Any:
        self._count(event == "line")
        return self._line

    def _count(self, lines: int) -> None:
        self._lines += lines
        if self._lines < self._next_look:
            return
        self._next_look = self._lines + _LINES_PER_LOOK
        if self._lines > _MOST_LINES or time.time() > self._deadline:
            raise UnsupportedError("the scheme is too slow on an instance of this size")


@cache
def _folder(filename: str) -> str:
    return os.path.dirname(filename) or filename
