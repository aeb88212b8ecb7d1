"""Schemes for a known order: backward induction in which near ties are blended."""

import numpy as np
from numpy.typing import NDArray

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._bounds.landscapes.base import CALL, Landscape, TooLargeError
from ocrs_arena._compile import kernel
from ocrs_arena._constraints.base import Constraint
from ocrs_arena._errors import UnsupportedError
from ocrs_arena._optimal.known_order import MOST_STATES
from ocrs_arena._optimal.layers import NO_ROOM, Layers


class Policies(Landscape):
    def __init__(self, constraint: Constraint) -> None:
        n = constraint.n
        try:
            layers = Layers(constraint, np.ones(n), tuple((e,) for e in range(n)), MOST_STATES)
        except UnsupportedError:
            raise TooLargeError from None
        sizes = [len(each) for each in layers.passed]
        self._starts = np.cumsum([0, *sizes])
        onward, taken = np.repeat(self._starts[1:], sizes), np.concatenate(layers.taken)
        passed = np.concatenate(layers.passed) + onward
        # State 0 follows no state, so it can stand for no room.
        moves = [passed, np.where(taken == NO_ROOM, 0, taken + onward)]
        self._moves = np.column_stack(moves).astype(np.uint32)
        self._scratch = np.zeros((3, len(taken) + 1))
        self._call = CALL + 5 * len(taken)
        self.work = 60_000 * n + 1_000 * len(taken) * bool(layers.examples)

    def slope(self, point: Probabilities, heat: float, gradient: Probabilities) -> None:
        self.work += self._call
        _induction(self._starts, self._moves, self._scratch, point, heat, gradient)

    def height(self, point: Probabilities) -> float:
        self.slope(point, 1e-300, np.empty_like(point))
        return float(self._scratch[0, 0])


@kernel
def _induction(
    starts: Indices,
    moves: NDArray[np.uint32],
    scratch: Probabilities,
    point: Probabilities,
    heat: float,
    gradient: Probabilities,
) -> None:
    """The chance to accept rises from 0 to 1 as the gain goes from -heat to heat.

    The law of the state under that policy is the dual solution, and gives the gradient.
    """
    worth, chances, law = scratch[0], scratch[1], scratch[2]
    n, sharpness = len(starts) - 1, 0.5 / heat
    for element in range(n - 1, -1, -1):
        x, weight = point[element], point[n + element]
        for state in range(np.uint64(starts[element]), np.uint64(starts[element + 1])):
            passing, taken = worth[moves[state, 0]], moves[state, 1]
            gain = weight + x * (worth[taken] - passing)
            chance = min(max(0.5 + gain * sharpness, 0.0), 1.0) * (taken > 0)
            worth[state] = passing + chance * (gain + heat * (1 - chance))
            chances[state], law[state] = chance, 0.0
    law[0], law[-1] = 1.0, 0.0
    for element in range(n):
        x, by_x, by_weight = point[element], 0.0, 0.0
        for state in range(np.uint64(starts[element]), np.uint64(starts[element + 1])):
            passed, taken = moves[state, 0], moves[state, 1]
            opened = law[state] * chances[state]
            law[passed] += law[state] - opened * x
            if taken > 0:
                law[taken] += opened * x
                by_x += opened * (worth[taken] - worth[passed])
                by_weight += opened
        gradient[element], gradient[n + element] = by_x, by_weight
