"""The records of a simulation: how its trials are counted, their sums, and its conclusion."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._engine.rules.sample import Sample

# The width of interval that a simulation aims at, unless the options say otherwise.
DEFAULT_WIDTH = 0.02
# However slow its games, a simulation plays this many, so that it has an interval to show.
MIN_TRIALS = 10


@dataclass(frozen=True)
class Tally:
    """Sums over some trials, with an entry for each target that was asked about.

    A trial is *binary* if it is won or lost. Otherwise it counts with the target's chance.
    """

    wins: Any
    squares: Any = 0.0  # of the chances, where trials are not binary
    flips: Any = 0  # the wins of those trials, if the target's coin is flipped after all
    unsure: Any = 0  # wins that a longer search might have turned into losses
    settled: int = 0  # games that went to the adversary's solver
    unordered: int = 0  # samples with a family that has no single worst order

    def __add__(self, other: "Tally") -> "Tally":
        names = (field.name for field in fields(self))
        return Tally(*(getattr(self, name) + getattr(other, name) for name in names))

    def scatter(self, trials: int, centre: Any) -> Any:
        """The sum of the trials' squared distances from a centre."""
        return self.squares - 2 * centre * self.wins + trials * centre**2


@dataclass(frozen=True)
class TrialCounter:
    """How a method plays a sample for some targets, and what sort of trials it gives."""

    count: Callable[[Sample, Indices], Tally]
    is_shared: bool
    """Whether one game answers for all targets, so that dropping some would save little."""
    is_binary: bool = True
    scale: Probabilities | float = 1.0
    """A target's value is this times its mean win, as when its keep coin is not drawn."""
    share: float = 1.0
    """Its part of the work for the match's simulation."""


@dataclass(frozen=True)
class Estimate:
    """Each target's trials and interval, before scaling. `floors` count unsure wins as losses."""

    total: Tally
    trials: Indices
    low: Probabilities
    high: Probabilities
    floors: Probabilities
