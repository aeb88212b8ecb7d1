"""The store as one run uses it: results by the index of their match.

Once the store is open, a failure to write to it, such as a full disk, must not cost the run its
results. The run goes on, and what is unsaved is tried once more at the end.
"""

from collections.abc import Callable
from pathlib import Path

from ocrs_arena._errors import InputError
from ocrs_arena._model.result import Result
from ocrs_arena._store.database import WITH_GAP, Store
from ocrs_arena._workers.pairing import Pairing


class RunCache:
    """Loads and saves the results of a list of pairings. With no path, it keeps nothing."""

    def __init__(
        self, path: Path | None, pairings: list[Pairing], notify: Callable[[str], None]
    ) -> None:
        self._store = None if path is None else Store(path)
        self._pairings = pairings
        self._notify = notify
        self._keys: list[str] = []
        self._unsaved: list[tuple[str, int, Result]] = []
        self.failure: InputError | None = None
        """Why some results are not in the store."""
        if self._store is not None:
            self._keys = [self._store.key_of(pairing) for pairing in pairings]

    def results(self, with_gaps: bool = False) -> dict[int, Result]:
        """The stored results that can be used again."""
        if self._store is None:
            return {}
        if with_gaps:
            return self._store.finished([key + WITH_GAP for key in self._keys])
        self._store.mark_as_latest(self._keys)
        return self._store.finished(self._keys)

    def save(self, index: int, result: Result, with_gap: bool = False) -> None:
        if self._store is None:
            return
        key = self._keys[index] + WITH_GAP if with_gap else self._keys[index]
        self._unsaved.append((key, index, result))
        if self.failure is None:  # or else each match might wait minutes for a locked file
            self.failure = self._write_unsaved(self._store)
            if self.failure is not None:
                self._notify(f"{self.failure} The run goes on without it.")

    def close(self) -> None:
        if self._store is not None:
            self.failure = self._write_unsaved(self._store)
            self._store.close()

    def _write_unsaved(self, store: Store) -> InputError | None:
        """Gives the error that stopped the writing, if any did."""
        while self._unsaved:
            key, index, result = self._unsaved[0]
            try:
                store.put(key, index, self._pairings[index], result)
            except InputError as error:
                return error
            del self._unsaved[0]
        return None
