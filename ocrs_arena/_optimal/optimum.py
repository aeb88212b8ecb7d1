"""`optimal`: how well any scheme of a class can do on an instance."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import numpy as np

from ocrs_arena._engine.rules.referee import legal_order
from ocrs_arena._engine.rules.work import Budget
from ocrs_arena._errors import IllegalMoveError, InputError
from ocrs_arena._files.scenario import as_instance
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.options import Options
from ocrs_arena._optimal.crs import best_crs
from ocrs_arena._optimal.greedy import best_greedy
from ocrs_arena._optimal.known_order import best_known_order
from ocrs_arena._suggest import suggestion

SchemeClass = Literal["greedy", "known-order", "crs"]

FORMAT = 1
TIGHT = 1e-7


@dataclass(frozen=True, kw_only=True)
class Optimum:
    """The best scheme that was found, and a bound on all schemes of the class."""

    scenario: str
    scheme_class: SchemeClass
    value: float
    """The score of `scheme`."""
    upper_bound: float
    """The highest weighted value of any scheme under `weights`. No scheme scores more."""
    per_element: list[float | None] = field(repr=False)
    weights: list[float] = field(repr=False)
    """The adversary's dual weights on the targets, which sum to 1."""
    scheme: Any = field(repr=False, compare=False)
    """The scheme as a player."""
    _rules: Callable[[], list[dict[str, Any]]] = field(repr=False, compare=False)

    @property
    def optimal(self) -> bool:
        """Whether the bound meets the value, to 1e-7."""
        return self.upper_bound <= self.value + TIGHT

    def to_dict(self) -> dict[str, Any]:
        """Return what `ocrs-arena optimal --format json` prints."""
        return {
            "format": FORMAT,
            "scenario": self.scenario,
            "class": self.scheme_class,
            "value": self.value,
            "upper_bound": self.upper_bound,
            "optimal": self.optimal,
            "per_element": self.per_element,
            "weights": self.weights,
            "scheme": self._rules(),
        }


def check_class(scheme_class: str) -> None:
    if scheme_class not in (known := get_args(SchemeClass)):
        raise InputError(
            f"there is no class {scheme_class!r}.{suggestion(str(scheme_class), known)} "
            f"Choose from: {', '.join(known)}."
        )


def optimal(
    instance: Instance | str | os.PathLike[str],
    scheme_class: SchemeClass,
    *,
    order: Iterable[int] | None = None,
    effort: float = 1.0,
) -> Optimum:
    """Compute the best greedy scheme, the best scheme for a known order, or the best offline CRS.

    `order` defaults to the scenario's own. Past the size limits, raises UnsupportedError.
    """
    check_class(scheme_class)
    if order is not None and scheme_class != "known-order":
        raise InputError("only the class known-order takes an order")
    loaded, work = as_instance(instance), 2 * Budget(Options(effort=effort).effort).linear_programs
    if scheme_class == "known-order":
        try:
            moves = tuple(legal_order(range(loaded.n) if order is None else order, loaded, "order"))
        except IllegalMoveError as fault:
            raise InputError(str(fault)) from None
        solved = best_known_order(loaded, moves)
    else:
        solved = (best_greedy if scheme_class == "greedy" else best_crs)(loaded, work)
    values = np.clip(solved.per_element, 0.0, 1.0)
    value = float(values[loaded.x > 0].min())
    if solved.upper_bound < value - TIGHT:
        raise RuntimeError(f"the certificate {solved.upper_bound} is below the value {value}")
    return Optimum(
        scenario=loaded.name,
        scheme_class=scheme_class,
        value=value,
        upper_bound=min(max(solved.upper_bound, value), 1.0),
        per_element=[v if x > 0 else None for v, x in zip(values.tolist(), loaded.x, strict=True)],
        weights=solved.weights.tolist(),
        _rules=solved.rules,
        scheme=solved.scheme,
    )
