"""How several workers share one long simulation.

A match cannot be paused and sent elsewhere, but it can be repeated, since its seed fixes it. So:
1. One pass plays up to the simulation, and hands over the number k of parts that it is worth.
2. Each of k passes plays up to the same point, and hands over the tally of every k-th chunk.
3. A last pass plays on with their total in hand. Its result is that of a single worker.
"""

from dataclasses import dataclass
from typing import Any


class HandOver(BaseException):
    """Ends a pass with the number of parts to split into, or with one part's tally."""


@dataclass(frozen=True)
class Shares:
    """What one pass of a match is told. By default it plays the whole match alone."""

    workers: int = 1
    counted: tuple[Any, ...] = ()  # the tallies of the match's earlier simulations that were split
    part: tuple[int, int] | None = None  # which part to count, of how many
