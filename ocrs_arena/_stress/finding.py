"""One candidate's score."""

from dataclasses import dataclass

from ocrs_arena._model.claim import TOLERANCE, AdversaryClass
from ocrs_arena._stress.candidates import Candidate
from ocrs_arena._stress.patterns import Pattern

# Room decides only between scores that are all but equal.
_ROOM_WEIGHT = 1e-3
# Differences in room below this come from rare elements, which hardly matter.
_ROOM_DIGITS = 4
TIE = 1e-12


@dataclass(frozen=True)
class Finding:
    candidate: Candidate
    adversary_class: AdversaryClass
    in_order: bool  # played in the instance's own order, and not by the class's strongest
    claim: float | None
    value: float = 0.0
    low: float = 0.0
    high: float = 0.0
    target: int = 0
    trials: int | None = None  # None: exact
    optimal: bool = False
    work: float = 0.0  # of this one score
    spent: float = 0.0  # on settling it
    is_confirmed: bool = True  # exact, or simulated afresh at a risk that allows for the search
    room: float | None = None
    out_of_room: str | None = None  # the scheme's own words. There is no score then
    pattern: Pattern | None = None
    copies: int = 1

    @property
    def margin(self) -> float:
        """A noisy score counts at its upper end."""
        return -1.0 if self.out_of_room else self.high - (self.claim or 0.0)

    @property
    def height(self) -> float:
        """What the search lowers."""
        spare = 1.0 if self.room is None else round(self.room - self.value, _ROOM_DIGITS)
        return self.margin + _ROOM_WEIGHT * spare

    @property
    def parts(self) -> int:
        return (self.pattern.base if self.pattern else self.candidate).n

    @property
    def seems_to_refute(self) -> bool:
        return bool(self.out_of_room) or (self.claim is not None and self.margin < -TOLERANCE)

    @property
    def refutes(self) -> bool:
        return self.is_confirmed and self.seems_to_refute

    @property
    def standing(self) -> tuple[bool, float, int]:
        """The least is the best: a counterexample, then a low score, then few elements."""
        return not self.refutes, round(self.height, 12), self.candidate.n
