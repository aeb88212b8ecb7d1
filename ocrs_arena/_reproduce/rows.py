"""A published value, the way to compute it, and whether the two agree."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from ocrs_arena._errors import ArenaError
from ocrs_arena._model.claim import TOLERANCE

# "refuted": published as a lower bound, and known to be false.
Relation = Literal["=", "≥", "refuted"]


@dataclass(frozen=True)
class Computed:
    value: float
    low: float
    high: float
    method: str
    is_upper_bound: bool = False  # the adversary is not proven the strongest of its class


@dataclass(frozen=True)
class Row:
    statement: str
    instance: str
    published: float
    relation: Relation
    compute: Callable[[], Computed]
    tolerance: float = TOLERANCE  # wider for a rounded constant, or for a limit

    def run(self) -> dict[str, Any]:
        facts = {key: value for key, value in vars(self).items() if key != "compute"}
        try:
            got = self.compute()
        except ArenaError as error:
            return facts | {
                "computed": None,
                "method": str(error),
                "agreement": "error",
                "expected": False,
            }
        is_below = got.high < self.published - self.tolerance
        is_above = got.low > self.published + self.tolerance
        agrees = not is_below and not (is_above and self.relation == "=")
        return facts | {
            "computed": got.value,
            "low": got.low,
            "high": got.high,
            "method": got.method,
            "optimal": not got.is_upper_bound,
            "agreement": "agrees" if agrees else "disagrees" if self.relation == "=" else "refuted",
            "expected": agrees != (self.relation == "refuted"),
        }
