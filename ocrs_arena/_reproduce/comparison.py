"""A row of `reproduce`: a published value, the way to compute it, and whether the two agree."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from ocrs_arena._errors import ArenaError
from ocrs_arena._model.claim import TOLERANCE

# How the computed value should relate to the published one. "refuted" is for a value that was
# published as a lower bound, and is known to be false.
Relation = Literal["=", "≥", "refuted"]


@dataclass(frozen=True)
class ComputedValue:
    """What the engine found, within the interval from `low` to `high`."""

    value: float
    low: float
    high: float
    method: str
    is_upper_bound: bool = False  # the adversary is not proven the strongest of its class


@dataclass(frozen=True)
class Comparison:
    """A published value, and a computation that should bear it out, or is known to refute it."""

    statement: str
    instance: str  # what is played, in words
    published: float
    relation: Relation
    compute: Callable[[], ComputedValue]
    tolerance: float = TOLERANCE  # wider for a rounded constant, or for a limit

    def run(self) -> dict[str, Any]:
        """Compute the value, and return the row as `reproduce` prints it in JSON."""
        row = {key: value for key, value in vars(self).items() if key != "compute"}
        try:
            computed = self.compute()
        except ArenaError as error:
            return row | {
                "computed": None,
                "method": str(error),
                "agreement": "error",
                "expected": False,
            }
        agreement = self._agreement(computed)
        return row | {
            "computed": computed.value,
            "low": computed.low,
            "high": computed.high,
            "method": computed.method,
            "optimal": not computed.is_upper_bound,
            "agreement": agreement,
            "expected": agreement == ("refuted" if self.relation == "refuted" else "agrees"),
        }

    def _agreement(self, computed: ComputedValue) -> Literal["agrees", "disagrees", "refuted"]:
        is_below = computed.high < self.published - self.tolerance
        is_above = computed.low > self.published + self.tolerance
        if self.relation == "=":
            return "disagrees" if is_below or is_above else "agrees"
        return "refuted" if is_below else "agrees"
