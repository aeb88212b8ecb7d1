"""The stationary law on 0/1 rows, fitted and sampled by many runs of a Markov chain."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ocrs_arena import Instance, Probabilities, Row

from ._rows import columns_of, live_elements

# Sweeps that settle the runs, that measure each element's room, and that follow with the fit fixed.
_SETTLING, _MEASURING, _FIXED = 20, 15, 10


class Pool(NamedTuple):
    room: Probabilities  # the estimate to which the law was fitted
    last_room: Probabilities  # as the runs ended
    draw: Callable[[Callable[[], float]], int]  # a bit mask, given a source of uniform numbers


def sampled_pool(instance: Instance, rows: Sequence[Row], share: float, samples: int) -> Pool:
    """A step is an arrival: drop the element, then add it where it is active, kept and fits."""
    rng, live = np.random.default_rng(0), live_elements(instance)
    columns = columns_of(rows, instance.n)
    spare = [np.full(samples, row.capacity, np.min_scalar_type(row.capacity)) for row in rows]
    holders = {element: np.empty(0, dtype=np.int64) for element in live}

    def sweep(fitted: Probabilities | None) -> Probabilities:
        room = np.ones(instance.n)
        for element in live:
            own, fits = [spare[row] for row, _ in columns[element]], np.ones(samples, np.bool_)
            for left in own:
                left[holders[element]] += 1
                fits &= left > 0
            room[element] = np.count_nonzero(fits) / samples
            keep = share / max((room if fitted is None else fitted)[element], share)
            count = rng.binomial(samples, keep * instance.x[element])
            runs = rng.choice(samples, count, replace=False, shuffle=False)
            holders[element] = runs[fits[runs]]
            for left in own:
                left[holders[element]] -= 1
        return room

    room = np.mean([sweep(None) for _ in range(_SETTLING + _MEASURING)][_SETTLING:], axis=0)
    last_room = [sweep(room) for _ in range(_FIXED)][-1]
    runs = np.concatenate(list(holders.values()))
    elements = np.repeat(live, list(map(len, holders.values())))[np.argsort(runs, kind="stable")]
    starts = [0, *np.bincount(runs, minlength=samples).cumsum().tolist()]

    def draw(uniform: Callable[[], float]) -> int:
        run = int(uniform() * samples)
        return sum(1 << element for element in elements[starts[run] : starts[run + 1]].tolist())

    return Pool(room, last_room, draw)
