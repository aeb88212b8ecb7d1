"""How a running tournament reports to whoever started it."""

import warnings
from collections.abc import Callable

from ocrs_arena._model.result import Result
from ocrs_arena._workers.pairing import Labels


class RunListener:
    """Hears what happens in a tournament. It is a `progress` callback that also gets the details.

    This one passes the counts on to a plain callback, and turns notes into warnings. The command
    line has a subclass that shows everything.
    """

    def __init__(self, progress: Callable[[int, int], None] | None = None) -> None:
        self._progress = progress

    def __call__(self, done: int, total: int) -> None:
        """So many matches are done. The total falls when a match is left out."""
        if self._progress is not None:
            self._progress(done, total)

    def on_running(self, matches: list[Labels], seconds_left: float) -> None:
        """These matches are being played, and the run is expected to take so much longer."""

    def on_result(self, result: Result) -> None:
        """A match was played."""

    def on_note(self, text: str) -> None:
        """There is something that the user should know now."""
        warnings.warn(text, stacklevel=1)
