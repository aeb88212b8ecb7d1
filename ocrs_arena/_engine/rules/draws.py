"""Fast random flags and orders."""

import numpy as np
from numpy.typing import NDArray

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._compile import kernel


def draw_flags(rng: np.random.Generator, chances: Probabilities, size: int) -> Flags:
    """Rows of independent flags. One random byte settles a flag, but for a tie in 1 case of 256."""
    n = len(chances)
    steps = np.minimum(np.floor(256 * chances), 255)
    random, limits = _words(rng, size * n, "<u1").reshape(size, n), steps.astype(np.uint8)
    flags: Flags = random < limits
    ties = np.flatnonzero(random == limits)
    flags.ravel()[ties] = rng.random(len(ties)) < (256 * chances - steps)[ties % n]
    return flags


def draw_by_batch(
    rng: np.random.Generator, chances: Probabilities, members: Indices, size: int
) -> Flags:
    """Rows of flags with at most one in each row of `members`, which is padded with -1."""
    edges = np.where(members >= 0, chances[members], 0.0).cumsum(axis=1)
    return _picked(edges, members, rng.random((size, len(members))), len(chances))


@kernel
def _picked(edges: Probabilities, members: Indices, draws: Probabilities, n: int) -> Flags:
    flags = np.zeros((len(draws), n), dtype=np.bool_)
    for trial in range(len(draws)):
        for batch in range(len(members)):
            if draws[trial, batch] < edges[batch, -1]:
                place = np.searchsorted(edges[batch], draws[trial, batch], side="right")
                flags[trial, members[batch, place]] = True
    return flags


def draw_orders(rng: np.random.Generator, n: int, size: int) -> Indices:
    return _shuffled(_words(rng, size * n, "<u4").reshape(size, n))


def _words(rng: np.random.Generator, count: int, dtype: str) -> NDArray[np.unsignedinteger]:
    raw = rng.bit_generator.random_raw(count * np.dtype(dtype).itemsize // 8 + 1)
    words: NDArray[np.unsignedinteger] = raw.astype("<u8", copy=False).view(dtype)[:count]
    return words


@kernel
def _shuffled(words: NDArray[np.unsignedinteger]) -> Indices:
    orders = np.empty(words.shape, dtype=np.int64)
    for trial in range(len(words)):
        for element in range(words.shape[1]):
            place = np.uint64(np.int64(words[trial, element]) * (element + 1) >> 32)
            orders[trial, element] = orders[trial, place]
            orders[trial, place] = element
    return orders
