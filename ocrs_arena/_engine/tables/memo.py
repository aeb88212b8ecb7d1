"""A dictionary from tuples of whole numbers to rows of arrays, which takes many keys at a time.

Each tuple is packed into one integer. A compiled hash table with linear probing numbers those
integers in the order in which they are first met, and that number is the tuple's row.
"""

from typing import Any

import numpy as np

from ocrs_arena._arrays import Indices
from ocrs_arena._compile import kernel

_EMPTY_SLOT = -1
_FIRST_CAPACITY = 8
# 2^64 divided by the golden ratio: the multiplier of Fibonacci hashing.
_HASH_MULTIPLIER = 0x9E3779B97F4A7C15


class Memo:
    """Remembered answers: each array of `columns` has a row for each tuple that has been met.

    All but a tuple's first entry must be below `radix`. To use it, call `rows`, work out the
    answers for the new tuples that it lists, `append` those, and then index the columns.
    """

    def __init__(self, radix: int, *columns: Any) -> None:
        self.columns = list(columns)
        self._radix = radix
        self._count = 0
        self._keys = np.empty(_FIRST_CAPACITY, dtype=np.int64)  # the packed tuple of each row
        self._slots = _empty_slots(_FIRST_CAPACITY)

    def rows(self, *parts: Indices) -> tuple[Indices, list[tuple[int, ...]]]:
        """The row of each tuple, and the tuples that are new. `parts[i]` holds the entries i."""
        keys = parts[0]
        for part in parts[1:]:
            keys = keys * self._radix + part
        self._reserve(self._count + keys.size)
        old_count = self._count
        rows, self._count = _number_keys(keys.ravel(), self._slots, self._keys, old_count)
        new_tuples = self._unpacked(self._keys[old_count : self._count], len(parts))
        return rows.reshape(keys.shape), new_tuples

    def append(self, *added: Any) -> None:
        """Store the answers for the tuples that were new in the last `rows`, column by column."""
        for place, (column, rows) in enumerate(zip(self.columns, added, strict=True)):
            if len(column) < self._count:
                self.columns[place] = np.resize(column, (2 * self._count, *column.shape[1:]))
            self.columns[place][self._count - len(rows) : self._count] = rows

    def _reserve(self, count: int) -> None:
        """Let the hash table hold so many keys."""
        if count > len(self._keys):
            known_keys = self._keys[: self._count]
            capacity = 1 << count.bit_length()
            self._keys = np.empty(capacity, dtype=np.int64)
            self._slots = _empty_slots(capacity)
            _number_keys(known_keys, self._slots, self._keys, 0)

    def _unpacked(self, keys: Indices, length: int) -> list[tuple[int, ...]]:
        """The tuples of this length that were packed into `keys`."""
        if len(keys) == 0:
            return []
        later_entries: list[list[int]] = []
        for _ in range(length - 1):
            keys, last_entries = np.divmod(keys, self._radix)
            later_entries.insert(0, last_entries.tolist())
        return list(zip(keys.tolist(), *later_entries, strict=True))


def distinct_keys(keys: Indices) -> tuple[Indices, Indices]:
    """Where each distinct key first stands, and each key's number among the distinct ones.

    This is `np.unique` with its index and inverse, in order of appearance and with no sorting.
    """
    slots = _empty_slots(1 << len(keys).bit_length())
    numbers, count = _number_keys(keys, slots, np.empty(len(keys), dtype=np.int64), 0)
    first_places = np.searchsorted(np.maximum.accumulate(numbers), np.arange(count))
    return first_places, numbers


def _empty_slots(capacity: int) -> Any:
    """A hash table for `capacity` keys, a power of two. Half stays empty, so probes are short."""
    return np.full(2 * capacity, _EMPTY_SLOT, dtype=np.int32)


@kernel
def _number_keys(keys: Indices, slots: Any, known: Indices, count: int) -> tuple[Indices, int]:
    """Each key's place in `known`, of which `count` are in use, and the count afterwards.

    A new key is appended to `known`. The hash table `slots` holds places in `known`.
    """
    numbers = np.empty(len(keys), np.int64)
    slot_mask = len(slots) - 1
    for place in range(len(keys)):
        mixed = np.uint64(keys[place]) * np.uint64(_HASH_MULTIPLIER)
        slot = np.int64(mixed >> np.uint64(32)) & slot_mask
        while slots[slot] >= 0 and known[slots[slot]] != keys[place]:
            slot = (slot + 1) & slot_mask
        if slots[slot] < 0:
            slots[slot] = count
            known[count] = keys[place]
            count += 1
        numbers[place] = slots[slot]
    return numbers, count
