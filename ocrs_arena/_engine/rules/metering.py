"""What a plugin's code costs, counted in executed lines so that every machine gets one answer."""

import math
import sys
from pathlib import Path
from types import FrameType
from typing import Any

_LINE, _LIBRARY_CALL, _LIBRARY_LINE = 90, 1_500, 60
# Library code varies with its version, so it counts only where there is very much of it.
_FEW_LIBRARY_LINES = 512
_ENGINE = str(Path(__file__).parents[1])
# Python 3.12 runs these within their function, without the two lines of a frame of their own.
_COMPREHENSIONS = ("<listcomp>", "<setcomp>", "<dictcomp>")


class Meter:
    """Counts the lines outside the engine that run within its `with` blocks."""

    def __init__(self) -> None:
        self._work = self._library_lines = 0
        self._places: set[tuple[str, int]] = set()
        self._outer: Any = None

    def __enter__(self) -> None:
        self._outer = sys.gettrace()
        sys.settrace(self._called)

    def __exit__(self, *_: object) -> None:
        sys.settrace(self._outer)

    @property
    def distinct_lines(self) -> int:
        return len(self._places)

    def price(self, calls: int) -> float:
        """The work of one call, to the nearest power of 2."""
        calls = max(calls, 1)
        work, lines = self._work / calls, self._library_lines / calls
        if lines > _FEW_LIBRARY_LINES:
            work += _LIBRARY_LINE * 4 ** round(math.log(lines, 4))
        return float(2 ** round(math.log2(max(work, _LINE))))

    def _called(self, frame: FrameType, event: str, argument: object) -> Any:
        code, caller = frame.f_code, frame.f_back
        if code.co_filename.startswith(_ENGINE):
            return None
        if _is_library(frame):
            if caller is None or caller.f_trace is None:  # the engine's own use of a library
                return None
            self._work += _LIBRARY_CALL * (not _is_library(caller))
            return self._library_line
        self._work -= _LINE * (code.co_name in _COMPREHENSIONS)
        return self._line

    def _line(self, frame: FrameType, event: str, argument: object) -> Any:
        if event == "line":
            self._work += _LINE
            self._places.add((frame.f_code.co_filename, frame.f_lineno))
        return self._line

    def _library_line(self, frame: FrameType, event: str, argument: object) -> Any:
        self._library_lines += event == "line"
        return self._library_line


def _is_library(frame: FrameType) -> bool:
    package = str(frame.f_globals.get("__name__")).partition(".")[0]
    return (
        package in ("numpy", "scipy", "networkx", "numba", "llvmlite", "pandas")
        or package in sys.stdlib_module_names
    )
