"""Drawing the active sets and random orders of many games at once.

Random numbers take most of the time of a simple simulation, so these use few random bits.
"""

import numpy as np
from numpy.typing import NDArray

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._compile import kernel


def draw_flags(rng: np.random.Generator, chances: Probabilities, size: int) -> Flags:
    """[game, element]: independent flags with these probabilities.

    A flag is a uniform number below its chance. One random byte is that number's first digit in
    base 256, which settles the flag unless it ties with the chance's. Only ties get more bits.
    """
    n = len(chances)
    first_digits = np.minimum(np.floor(256 * chances), 255)
    limits = first_digits.astype(np.uint8)
    random_bytes = _words(rng, size * n, "<u1").reshape(size, n)
    flags: Flags = random_bytes < limits
    ties = np.flatnonzero(random_bytes == limits)
    remainders = 256 * chances - first_digits
    flags.ravel()[ties] = rng.random(len(ties)) < remainders[ties % n]
    return flags


def draw_by_batch(
    rng: np.random.Generator, chances: Probabilities, members: Indices, size: int
) -> Flags:
    """Rows of flags with at most one in each row of `members`, which is padded with -1."""
    cumulative = np.where(members >= 0, chances[members], 0.0).cumsum(axis=1)
    return _picked(cumulative, members, rng.random((size, len(members))), len(chances))


@kernel
def _picked(cumulative: Probabilities, members: Indices, draws: Probabilities, n: int) -> Flags:
    """In each batch, the member in whose range of the cumulative chances the draw falls."""
    flags = np.zeros((len(draws), n), dtype=np.bool_)
    for trial in range(len(draws)):
        for batch in range(len(members)):
            if draws[trial, batch] < cumulative[batch, -1]:
                place = np.searchsorted(cumulative[batch], draws[trial, batch], side="right")
                flags[trial, members[batch, place]] = True
    return flags


def draw_orders(rng: np.random.Generator, n: int, size: int) -> Indices:
    """[game, place]: uniformly random orders of n things."""
    return _shuffled(_words(rng, size * n, "<u4").reshape(size, n))


def _words(rng: np.random.Generator, count: int, dtype: str) -> NDArray[np.unsignedinteger]:
    """Random unsigned integers of this type, the same on machines of either byte order."""
    raw = rng.bit_generator.random_raw(count * np.dtype(dtype).itemsize // 8 + 1)
    words: NDArray[np.unsignedinteger] = raw.astype("<u8", copy=False).view(dtype)[:count]
    return words


@kernel
def _shuffled(words: NDArray[np.unsignedinteger]) -> Indices:
    """The inside-out Fisher-Yates shuffle. A 32-bit word is scaled to a place by a product."""
    orders = np.empty(words.shape, dtype=np.int64)
    for trial in range(len(words)):
        for element in range(words.shape[1]):
            place = np.uint64(np.int64(words[trial, element]) * (element + 1) >> 32)
            orders[trial, element] = orders[trial, place]
            orders[trial, place] = element
    return orders
