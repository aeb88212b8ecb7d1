"""Adversary classes, the claims that schemes make against them, and verdicts."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, get_args

from ocrs_arena._errors import InputError

AdversaryClass = Literal["random", "offline", "online", "online-informed", "almighty"]
Verdict = Literal["holds", "refuted", "undecided", "no-claim"]

# From the weakest to the strongest.
CLASSES: tuple[AdversaryClass, ...] = get_args(AdversaryClass)
TOLERANCE = 1e-9


@dataclass(frozen=True)
class Claim:
    """A promise that every element scores at least `value` against a class and all weaker ones."""

    value: float
    against: AdversaryClass = "almighty"
    conditions: str = ""
    source: str = ""
    batches: bool = False
    """Whether it also holds where elements arrive in batches."""

    def __post_init__(self) -> None:
        if not 0 <= self.value <= 1:
            raise InputError(f"a claim's value must lie in [0, 1], got {self.value}")
        if self.against not in CLASSES:
            raise InputError(f"a claim is against one of {', '.join(CLASSES)}: {self.against!r}")


def strongest_claim(claims: Iterable[Claim], adversary_class: AdversaryClass) -> Claim | None:
    """The highest claim that covers this class."""
    strength = CLASSES.index(adversary_class)
    covering = (claim for claim in claims if CLASSES.index(claim.against) >= strength)
    return max(covering, key=lambda claim: claim.value, default=None)


def judge(claim: float | None, floor: float | None, high: float) -> Verdict:
    """A score can refute a claim. Only a floor under all adversaries of the class confirms one."""
    if claim is None:
        return "no-claim"
    if high < claim - TOLERANCE:
        return "refuted"
    return "holds" if floor is not None and floor >= claim - TOLERANCE else "undecided"
