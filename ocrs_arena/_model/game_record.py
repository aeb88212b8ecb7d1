"""One game, as it is kept for a replay."""

from dataclasses import dataclass
from typing import Literal

# Why the target was not accepted.
Cause = Literal[
    "constraint",  # it no longer fitted
    "family",  # it fitted, but not in the family that the greedy scheme drew
    "refusal",  # the scheme stated a probability of 0
    "coin",  # the scheme stated a positive probability, and the coin fell against it
    "selection",  # an offline CRS left it out
    "none",  # it was accepted
]


@dataclass(frozen=True, kw_only=True)
class GameRecord:
    """What happened in one game, and why its target was lost if it was."""

    target: int
    setup: str
    """What the scheme drew before the first arrival, in words."""
    order: list[int]
    """All the elements, active or not, as they arrived."""
    active: list[int]
    """The active elements, in the order of arrival."""
    coins: list[float]
    """The uniform coin U[e] of each of `active`. Empty for an offline CRS."""
    probabilities: list[float]
    """What the scheme stated for each of `active`. Empty for an offline CRS."""
    accepted: list[int]
    cause: Cause
    blockers: list[int]
    """Accepted elements beside which the target does not fit, if there are such."""
