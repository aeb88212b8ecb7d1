"""Numbering tuples of whole numbers as they are first met, many at a time and with no sorting."""

from typing import Any

import numpy as np

from ocrs_arena._arrays import Indices
from ocrs_arena._compile import kernel


class Memo:
    """`columns` hold a row for each tuple. All but a tuple's first entry are below `radix`."""

    def __init__(self, radix: int, *columns: Any) -> None:
        self.columns, self._radix, self._count = list(columns), radix, 0
        self._slots, self._keys = np.full(16, -1, dtype=np.int32), np.empty(8, dtype=np.int64)

    def rows(self, *parts: Indices) -> tuple[Indices, list[tuple[int, ...]]]:
        """Each tuple's row, and the new tuples, whose rows must be appended next."""
        keys = parts[0]
        for part in parts[1:]:
            keys = keys * self._radix + part
        if (needed := self._count + keys.size) > len(self._keys):
            known, size = self._keys[: self._count], 1 << needed.bit_length()
            self._slots, self._keys = np.full(2 * size, -1, np.int32), np.empty(size, np.int64)
            _numbered(known, self._slots, self._keys, 0)
        rows, count = _numbered(keys.ravel(), self._slots, self._keys, self._count)
        news, self._count, columns = self._keys[self._count : count], count, list[list[int]]()
        for _ in parts[1:] if len(news) else ():
            news, last = np.divmod(news, self._radix)
            columns.insert(0, last.tolist())
        return rows.reshape(keys.shape), list(zip(news.tolist(), *columns, strict=True))

    def append(self, *added: Any) -> None:
        for place, (column, rows) in enumerate(zip(self.columns, added, strict=True)):
            if len(column) < self._count:
                self.columns[place] = np.resize(column, (2 * self._count, *column.shape[1:]))
            self.columns[place][self._count - len(rows) : self._count] = rows


def distinct_keys(keys: Indices) -> tuple[Indices, Indices]:
    """Where each distinct key first stands, and each key's number among those."""
    slots = np.full(2 << len(keys).bit_length(), -1, dtype=np.int32)
    numbers, count = _numbered(keys, slots, np.empty(len(keys), dtype=np.int64), 0)
    return np.searchsorted(np.maximum.accumulate(numbers), np.arange(count)), numbers


@kernel
def _numbered(keys: Indices, slots: Any, known: Indices, count: int) -> tuple[Indices, int]:
    numbers = np.empty(len(keys), np.int64)
    for place in range(len(keys)):
        mixed = np.uint64(keys[place]) * np.uint64(0x9E3779B97F4A7C15)
        slot = np.int64(mixed >> np.uint64(32)) & (len(slots) - 1)
        while slots[slot] >= 0 and known[slots[slot]] != keys[place]:
            slot = (slot + 1) & (len(slots) - 1)
        if slots[slot] < 0:
            slots[slot], known[count] = count, keys[place]
            count += 1
        numbers[place] = slots[slot]
    return numbers, count
