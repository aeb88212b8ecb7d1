"""How workers share a large simulation.

Each plays the match up to the simulation, which is the same for all, and counts every k-th chunk.
A last pass plays it once more with the total in hand. So the result is that of one worker.
"""

from dataclasses import dataclass
from typing import Any


class HandOver(BaseException):
    """Ends a pass with the number of parts to split into, or with one part's tally."""


@dataclass(frozen=True)
class Shares:
    workers: int = 1
    counted: tuple[Any, ...] = ()  # the tallies of the match's earlier simulations that were split
    part: tuple[int, int] | None = None  # which part to count, of how many
