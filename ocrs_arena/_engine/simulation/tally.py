"""What a simulation counts, and what it concludes."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._engine.rules.sample import Sample

DEFAULT_WIDTH = 0.02
FEWEST_TRIALS = 10


@dataclass(frozen=True)
class Tally:
    """Sums over some trials, with an entry for each target that was asked about."""

    wins: Any
    squares: Any = 0.0  # of trials that are not just won or lost
    flips: Any = 0  # the wins of those trials, if the target's coin is flipped after all
    unsure: Any = 0  # wins that a longer search might have turned into losses
    settled: int = 0  # games that went to the adversary's solver
    unordered: int = 0  # samples with a family that has no single worst order

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))

    def scatter(self, trials: int, centre: Any) -> Any:
        return self.squares - 2 * centre * self.wins + trials * centre**2


@dataclass(frozen=True)
class TrialCounter:
    """A target's value is its `scale` times its mean win."""

    count: Callable[[Sample, Indices], Tally]
    is_shared: bool
    """Whether one game answers for all targets, so that dropping some would save little."""
    is_binary: bool = True
    scale: Probabilities | float = 1.0
    share: float = 1.0
    """Its part of the work for the match's simulation."""


@dataclass(frozen=True)
class Estimate:
    """Before scaling. `floors` count the unsure wins as losses."""

    total: Tally
    trials: Indices
    low: Probabilities
    high: Probabilities
    floors: Probabilities
