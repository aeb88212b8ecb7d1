"""The law of `stationary`'s phantom set, sampled by Glauber dynamics where it cannot be computed.

The scheme's own move is a step of a Markov chain: drop the arriving element from the set, and put
it back if it is active, kept and fits. A *sweep* does that for every element. Many independent runs
of the chain are swept together, and each element is kept with probability alpha / room, with its
room read off the runs. At the end, each run's set is a sample of the law. The rows must be 0/1.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ocrs_arena import Coins, Instance, Probabilities, Row

from ._product_law import PhantomDraw
from ._rows import columns_of, support_of

# No theorem says that so few sweeps mix the chain. So the caller compares the room before and after
# the last ones, and the claim is on the condition that the chain has mixed.
_SETTLING_SWEEPS = 20  # these lead away from the empty set
_MEASURING_SWEEPS = 15  # over these, each element's room is averaged
_FINAL_SWEEPS = 10  # these use that average, as the scheme will in play


class SampledPhantoms(NamedTuple):
    """A sample of phantom sets, with two estimates of each element's room."""

    room: Probabilities  # the average that fixed the probabilities of keeping
    final_room: Probabilities  # as the runs ended
    draw: PhantomDraw  # gives the set of a random run


class _GlauberRuns:
    """Independent runs of the chain, each of which holds a feasible set, at first the empty one."""

    def __init__(self, instance: Instance, rows: Sequence[Row], alpha: float, samples: int) -> None:
        self._x = instance.x
        self._alpha = alpha
        self._samples = samples
        self._rng = np.random.default_rng(0)
        self._columns = columns_of(rows, instance.n)
        # [row][run]: the capacity that is left.
        self._spare = [
            np.full(samples, row.capacity, np.min_scalar_type(row.capacity)) for row in rows
        ]
        self._runs_holding = {e: np.empty(0, dtype=np.int64) for e in support_of(instance)}

    def sweep(self, assumed_room: Probabilities | None = None) -> Probabilities:
        """Let every element arrive in every run, and return the room that each one found.

        Elements are kept according to `assumed_room`, or without it to the room that they find.
        """
        room = np.ones(len(self._x))
        room_for_keeping = room if assumed_room is None else assumed_room
        for element, holding in self._runs_holding.items():
            spare_in_rows = [self._spare[row] for row, _ in self._columns[element]]
            fits = np.ones(self._samples, np.bool_)
            for spare in spare_in_rows:
                spare[holding] += 1
                fits &= spare > 0
            room[element] = np.count_nonzero(fits) / self._samples

            keep = self._alpha / max(room_for_keeping[element], self._alpha)
            present_count = self._rng.binomial(self._samples, keep * self._x[element])
            present = self._rng.choice(self._samples, present_count, replace=False, shuffle=False)
            accepting = present[fits[present]]
            for spare in spare_in_rows:
                spare[accepting] -= 1
            self._runs_holding[element] = accepting
        return room

    def as_draw(self) -> PhantomDraw:
        """A function that gives the set of a random run, as the runs stand now."""
        samples = self._samples
        runs = np.concatenate(list(self._runs_holding.values()))
        run_counts = [len(holding) for holding in self._runs_holding.values()]
        elements = np.repeat(list(self._runs_holding), run_counts)
        # The set of run r is by_run[starts[r] : starts[r + 1]].
        by_run = elements[np.argsort(runs, kind="stable")]
        starts = [0, *np.bincount(runs, minlength=samples).cumsum().tolist()]

        def draw(coins: Coins) -> int:
            run = int(coins.uniform() * samples)
            return sum(1 << element for element in by_run[starts[run] : starts[run + 1]].tolist())

        return draw


def sample_phantoms(
    instance: Instance, rows: Sequence[Row], alpha: float, samples: int
) -> SampledPhantoms:
    """So many sets from about the product law with the marginals alpha * x. The seed is fixed."""
    runs = _GlauberRuns(instance, rows, alpha, samples)
    for _ in range(_SETTLING_SWEEPS):
        runs.sweep()
    room = np.mean([runs.sweep() for _ in range(_MEASURING_SWEEPS)], axis=0)
    for _ in range(_FINAL_SWEEPS):
        final_room = runs.sweep(room)
    return SampledPhantoms(room, final_room, runs.as_draw())
