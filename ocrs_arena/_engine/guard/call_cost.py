"""Checking the `call_cost` that a plugin declares, since the work budget relies on it."""

import math
from numbers import Real

from ocrs_arena._errors import IllegalMoveError


def check_call_cost(player: str, cost: object) -> None:
    """Raise unless the cost is a positive, finite number. `player` is as errors name it."""
    if not (isinstance(cost, Real) and 0 < float(cost) < math.inf):
        raise IllegalMoveError(
            f"{player} declares the call_cost {cost!r:.60}. Give a positive number: how many "
            "times slower a call is than a few lines of Python."
        )
