"""`optimal`: how well any scheme of a class can do on an instance.

The solver of each class gives a scheme, whose score shows what can be reached, and weights on the
elements. A least value is at most a weighted mean, so the highest weighted mean of any scheme shows
what cannot be beaten. This module checks the request, calls the solver and holds the answer.
"""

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
from ocrs_arena._optimal.solver_answer import SolverAnswer
from ocrs_arena._suggest import suggestion

SchemeClass = Literal["greedy", "known-order", "crs"]

FORMAT = 1  # of the JSON
# Value and bound count as equal within this, which allows for the tolerances of the LP solver.
OPTIMALITY_GAP = 1e-7
# `optimal` may do the work that so many matches may spend on linear programs.
_MATCH_BUDGETS = 2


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
        return self.upper_bound <= self.value + OPTIMALITY_GAP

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
    """Raise InputError unless this names a class of schemes."""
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
    loaded = as_instance(instance)
    work = _MATCH_BUDGETS * Budget(Options(effort=effort).effort).linear_programs
    if scheme_class == "known-order":
        answer = best_known_order(loaded, _checked_order(loaded, order))
    elif scheme_class == "greedy":
        answer = best_greedy(loaded, work)
    else:
        answer = best_crs(loaded, work)
    return _optimum_of(loaded, scheme_class, answer)


def _checked_order(instance: Instance, order: Iterable[int] | None) -> tuple[int, ...]:
    try:
        return tuple(legal_order(range(instance.n) if order is None else order, instance, "order"))
    except IllegalMoveError as fault:
        raise InputError(str(fault)) from None


def _optimum_of(instance: Instance, scheme_class: SchemeClass, answer: SolverAnswer) -> Optimum:
    """A solver's answer in its public form, with rounding errors clipped away."""
    values = np.clip(answer.per_element, 0.0, 1.0)
    score = float(values[instance.x > 0].min())
    if answer.upper_bound < score - OPTIMALITY_GAP:
        raise RuntimeError(f"the certificate {answer.upper_bound} is below the value {score}")
    values_and_x = zip(values.tolist(), instance.x, strict=True)
    return Optimum(
        scenario=instance.name,
        scheme_class=scheme_class,
        value=score,
        upper_bound=min(max(answer.upper_bound, score), 1.0),
        per_element=[value if x > 0 else None for value, x in values_and_x],
        weights=answer.weights.tolist(),
        _rules=answer.describe,
        scheme=answer.scheme,
    )
