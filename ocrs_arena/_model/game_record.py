"""One game, as it is kept for a replay."""

from dataclasses import dataclass
from typing import Literal

Cause = Literal["constraint", "family", "refusal", "coin", "selection", "none"]


@dataclass(frozen=True, kw_only=True)
class GameRecord:
    """`active` is in the order of arrival, and `coins` and `probabilities` go along with it."""

    target: int
    setup: str
    order: list[int]
    active: list[int]
    coins: list[float]
    probabilities: list[float]
    accepted: list[int]
    cause: Cause  # why the target was lost
    blockers: list[int]
