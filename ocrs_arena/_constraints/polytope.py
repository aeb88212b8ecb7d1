"""Points of a constraint's polytope: checking them, scaling them in, and making them.

All of it rests on one question to the constraint: which inequality has the highest ratio of its
two sides at x? A ratio above 1 puts x outside, and dividing x by the ratio puts it on the boundary.
Where an error names elements, `name_of` gives the user's name for each.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._constraints.base import Constraint, loops_of, tightest_at, without_loops
from ocrs_arena._constraints.limits import Inequality
from ocrs_arena._errors import InputError

TOLERANCE = 1e-9  # how far a user's x may break a limit: the precision of an exact score
ROUNDING = 1e-12  # how far the floats of a computed point may push a ratio above 1

_NAMES_SHOWN = 12  # keeps a message to a line or two
_THREE_DIGITS_BELOW = 0.999  # a scale nearer to 1 needs more digits, or it may read as 1.00
_TINY_WEIGHT = 1e-300  # stands for a weight of 0 in a division


def check_point(constraint: Constraint, x: Probabilities, name_of: Callable[[int], str]) -> bool:
    """Raise an error that names the most violated set, if `x` is outside the polytope.

    Returns True if it is inside, and False if it could be shown neither inside nor outside.
    `x` must be 0 on loops.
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
        culprits = np.sort(tightest.elements[x[tightest.elements] > 0])
        fault = tightest.wording.format(
            elements=listing(culprits, name_of),
            total=f"{tightest.total:.12g}",
            bound=f"{tightest.bound:.12g}",
            place=tightest.place,
        )
        raise InputError(f"x is outside the polytope: {fault}.\nLower them, or {remedy}")
    return tightest is None or (tightest.ceiling or 0.0) <= 1 + TOLERANCE


def check_loops(constraint: Constraint, x: Probabilities, name_of: Callable[[int], str]) -> None:
    """Raise an error if `x` is positive on loops, where the whole polytope is 0."""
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
    ratio = 0.0 if tightest is None else tightest.ceiling or tightest.ratio
    return max(ratio, float(point.max()))


def on_boundary(constraint: Constraint, direction: Probabilities) -> Probabilities:
    """The farthest point of the polytope along `direction`, with loops at 0."""
    point = without_loops(constraint, direction)
    return point / (gauge(constraint, point) or 1.0)


def raised(
    constraint: Constraint, x: Probabilities, element: int, cap: float = 1.0
) -> Probabilities:
    """The point `x` of the polytope, with one entry raised as far as it can go, up to `cap`.

    The entry starts at the cap, and is lowered to meet each violated inequality in turn.
    """
    point = x.copy()
    point[element] = cap
    point = without_loops(constraint, point)
    while (tightest := tightest_at(constraint, point)) and tightest.ratio > 1 + ROUNDING:
        excess = tightest.total - tightest.bound
        lowered = point[element] - excess / (_weight_in(tightest, element) or _TINY_WEIGHT)
        if lowered <= x[element] or lowered == point[element]:
            return x
        point[element] = lowered
    return point


def _weight_in(inequality: Inequality, element: int) -> float:
    is_element = inequality.elements == element
    if inequality.weights is None:
        return 1.0 if is_element.any() else 0.0
    return float(inequality.weights[is_element].sum())


def _is_violated(inequality: Inequality) -> bool:
    # Sizes come in any unit, so their tolerance is relative.
    slack = TOLERANCE if inequality.weights is None else TOLERANCE * inequality.bound
    return inequality.total > inequality.bound + slack


def _scale_text(ratio: float) -> str:
    """The factor that brings a point with this ratio into the polytope, for a message."""
    scale = 1 / max(ratio, 1.0)
    return f"{scale:#.3g}" if scale < _THREE_DIGITS_BELOW else f"{scale:.12g}"


def listing(elements: Indices | Sequence[int], name_of: Callable[[int], str]) -> str:
    """Some elements in words, such as "elements a, c, d". A long list is cut short."""
    names = ", ".join(name_of(int(element)) for element in elements[:_NAMES_SHOWN])
    if len(elements) > _NAMES_SHOWN:
        names += f" and {len(elements) - _NAMES_SHOWN:,} more"
    return f"element {names}" if len(elements) == 1 else f"elements {names}"
