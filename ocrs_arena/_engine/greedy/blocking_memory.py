"""The working memory of the compiled searches for a blocking set, and how they answer.

A search returns the size of the blocking set that it found and left in `found`. Otherwise it
returns `NONE` if it proved that there is none, and `UNSURE` if it was cut short.
"""

from typing import NamedTuple

import numpy as np

from ocrs_arena._arrays import Flags, Indices

NONE = -1
UNSURE = -2

# The entries of `BlockingMemory.steps`.
TAKEN, LIMIT = 0, 1

# The stack holds a conflict for each banned element, and conflicts are mostly short. A search that
# would overflow it answers UNSURE.
_STACK_PER_ELEMENT = 32
_MIN_STACK = 64


class BlockingMemory(NamedTuple):
    """Arrays that are allocated once, so that a search allocates nothing."""

    found: Indices  # the blocking set
    steps: Indices  # the oracle steps TAKEN by all searches, and the LIMIT for the current one
    # For `blocking_rows.py`.
    pool: Indices  # the row's present elements, heaviest first
    weight: Indices  # [place in the pool]
    weight_from: Indices  # [place in the pool]: the total weight from this place on
    found_places: Indices  # the place in the pool of each element of `found`
    # For `blocking_matroids.py`.
    accepted: Indices  # what the oracle holds, in order to clear it
    conflict: Indices
    is_banned: Flags  # [element]
    stack: Indices


def blocking_memory(n: int) -> BlockingMemory:
    """Fresh memory for games of `n` elements."""
    found, pool, weight, weight_from, found_places, accepted, conflict = np.zeros(
        (7, n + 1), dtype=np.int64
    )
    return BlockingMemory(
        found=found,
        steps=np.zeros(2, dtype=np.int64),
        pool=pool,
        weight=weight,
        weight_from=weight_from,
        found_places=found_places,
        accepted=accepted,
        conflict=conflict,
        is_banned=np.zeros(n, dtype=np.bool_),
        stack=np.zeros(_STACK_PER_ELEMENT * n + _MIN_STACK, dtype=np.int64),
    )
