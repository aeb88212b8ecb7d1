"""Points of a constraint's polytope: checking them, scaling them in, and making them."""

from collections.abc import Callable, Sequence

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._constraints.base import Constraint, loops_of, tightest_at, without_loops
from ocrs_arena._constraints.limits import Inequality
from ocrs_arena._errors import InputError

TOLERANCE = 1e-9
_NAMES_SHOWN = 12


def check_point(constraint: Constraint, x: Probabilities, name_of: Callable[[int], str]) -> bool:
    """Raise an error that names the most violated set, if `x` is outside the polytope.

    `x` is 0 on loops. False means that it could be shown neither inside nor outside.
    """
    tightest = tightest_at(constraint, x)
    ratio = max(tightest.ratio if tightest else 0.0, float(x.max()))
    remedy = f"set normalize = true to scale x by {_scale_text(ratio)}."
    if x.max() > 1 + TOLERANCE:
        element = int(x.argmax())
        raise InputError(
            f"x of element {name_of(element)} is {x[element]:.12g}, but a probability is at "
            f"most 1.\nLower it, or {remedy}"
        )
    if tightest is not None and _is_violated(tightest):
        fault = tightest.wording.format(
            elements=listing(np.sort(tightest.elements[x[tightest.elements] > 0]), name_of),
            total=f"{tightest.total:.12g}",
            bound=f"{tightest.bound:.12g}",
            place=tightest.place,
        )
        raise InputError(f"x is outside the polytope: {fault}.\nLower them, or {remedy}")
    return tightest is None or (tightest.ceiling or 0.0) <= 1 + TOLERANCE


def check_loops(constraint: Constraint, x: Probabilities, name_of: Callable[[int], str]) -> None:
    loops = loops_of(constraint)
    if x[loops].sum() > TOLERANCE:
        raise InputError(
            f"x is outside the polytope: {listing(loops[x[loops] > 0], name_of)} can never be "
            f"accepted (rank 0), but x there sums to {x[loops].sum():.12g}.\nSet it to 0."
        )


def gauge(constraint: Constraint, x: Probabilities) -> float:
    """The least b such that `x` lies in b times the polytope, loops aside."""
    point = without_loops(constraint, x)
    tightest = tightest_at(constraint, point)
    return max((tightest.ceiling or tightest.ratio) if tightest else 0.0, float(point.max()))


def on_boundary(constraint: Constraint, direction: Probabilities) -> Probabilities:
    """The farthest point of the polytope along `direction`, with loops at 0."""
    point = without_loops(constraint, direction)
    return point / (gauge(constraint, point) or 1.0)


def raised(
    constraint: Constraint, x: Probabilities, element: int, cap: float = 1.0
) -> Probabilities:
    """A point of the polytope with one entry as high as the others and `cap` allow."""
    point = x.copy()
    point[element] = cap
    point = without_loops(constraint, point)
    while (tightest := tightest_at(constraint, point)) and tightest.ratio > 1 + 1e-12:
        own = tightest.elements == element
        weight = (own if tightest.weights is None else tightest.weights[own]).sum()
        lowered = point[element] - (tightest.total - tightest.bound) / (weight or 1e-300)
        if lowered <= x[element] or lowered == point[element]:
            return x
        point[element] = lowered
    return point


def _is_violated(inequality: Inequality) -> bool:
    # Sizes come in any unit, so their tolerance is relative.
    slack = TOLERANCE * (inequality.bound if inequality.weights is not None else 1)
    return inequality.total > inequality.bound + slack


def _scale_text(ratio: float) -> str:
    scale = 1 / max(ratio, 1.0)
    return f"{scale:#.3g}" if scale < 0.999 else f"{scale:.12g}"


def listing(elements: Indices | Sequence[int], name_of: Callable[[int], str]) -> str:
    names = ", ".join(name_of(int(element)) for element in elements[:_NAMES_SHOWN])
    if len(elements) > _NAMES_SHOWN:
        names += f" and {len(elements) - _NAMES_SHOWN:,} more"
    return f"element {names}" if len(elements) == 1 else f"elements {names}"
