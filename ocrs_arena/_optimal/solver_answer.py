"""What the solver of each class of schemes returns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ocrs_arena._arrays import Probabilities
from ocrs_arena._model.scheme import AnyScheme

SchemeDescription = list[dict[str, Any]]


@dataclass(frozen=True)
class SolverAnswer:
    """A scheme, and weights on the elements that bound every scheme of its class.

    `per_element` and `upper_bound` are computed from the scheme and the weights alone, so they
    hold whatever the accuracy of the LP solver.
    """

    scheme: AnyScheme
    per_element: Probabilities  # P[accepted | active] under `scheme`
    weights: Probabilities  # they sum to 1
    upper_bound: float  # no scheme has a higher weighted mean of P[accepted | active]
    describe: Callable[[], SchemeDescription]  # the scheme's rules, for JSON
