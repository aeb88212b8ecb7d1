"""Lowering the best weighted mean in x and the weights at once, by projected gradient steps."""

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._bounds.landscapes.base import CALL, Landscape
from ocrs_arena._compile import kernel

# Steps in x are shorter than those in the weights, or they would set the pace for both.
_X_PACE = 0.02


class Descent:
    """Keeps x within `rows @ x <= 1`, and the weights at a sum of 1."""

    def __init__(self, landscape: Landscape, rows: Probabilities, point: Probabilities) -> None:
        self._landscape, self._rows, self._n = landscape, rows, len(point) // 2
        owners, self._members = (np.ascontiguousarray(each) for each in np.nonzero(rows))
        self._starts = np.searchsorted(owners, np.arange(len(rows) + 1))
        self._sizes, self._prices = rows[owners, self._members], np.zeros(len(rows))
        self.point = self._inside(point)
        self._steps = 0

    @property
    def work(self) -> float:
        return self._landscape.work + self._steps * (CALL + 8 * len(self._sizes)) + 100 * CALL

    def cool(self, first: float, last: float, steps: int) -> float:
        """Descend while the heat falls from `first` to `last`. Gives the exact height reached."""
        n, slope = self._n, self._landscape.slope
        state = np.zeros((4, 2 * n))
        state[:2] = self.point
        point, gradient = state[0], state[2]
        rows = self._starts, self._members, self._sizes, self._prices
        boost, momentum = 0.5, min(1 - 10 / steps, 0.99)
        for step in range(steps):
            heat = first * (last / first) ** (step / steps)
            slope(point, heat / n, gradient)
            paces = heat * n * _X_PACE, heat / n
            boost = _step(state, *rows, *paces, momentum if step else 0.0, boost)
        self._steps += steps
        self.point = self._inside(point)
        return self.height()

    def height(self) -> float:
        return self._landscape.height(self.point)

    def _inside(self, point: Probabilities) -> Probabilities:
        """The steps project only roughly."""
        x, weights = np.clip(point[: self._n], 0.0, 1.0), point[self._n :]
        loads = (self._rows * x).sum(axis=1, keepdims=True)
        excess = np.max((self._rows > 1e-3) * loads, axis=0, initial=1.0)
        return np.concatenate([x / excess, weights / weights.sum()])


@kernel
def _step(
    state: Probabilities,
    starts: Indices,
    members: Indices,
    sizes: Probabilities,
    prices: Probabilities,
    x_pace: float,
    weight_pace: float,
    momentum: float,
    boost: float,
) -> float:
    """Nesterov's step. `state` holds the point and the gradient, each with the one before it.

    Returns the next `boost`, a factor on the paces that falls where the slope bends sharply.
    """
    point, before, gradient, earlier = state[0], state[1], state[2], state[3]
    n, moved, bent = len(point) // 2, 0.0, 0.0
    for at in range(2 * n):
        pace = x_pace if at < n else weight_pace
        moved += (point[at] - before[at]) ** 2 / pace
        bent += (point[at] - before[at]) * (gradient[at] - earlier[at])
    boost = boost * 0.8 if boost * bent > moved else min(boost * 1.05, 10.0)
    x_pace, weight_pace = boost * x_pace, boost * weight_pace
    for at in range(2 * n):
        push = gradient[at] + momentum * (gradient[at] - earlier[at])
        move = momentum * (point[at] - before[at]) - (x_pace if at < n else weight_pace) * push
        before[at], earlier[at] = point[at], gradient[at]
        point[at] += move
    # Hildreth's projection, from the prices of the last step.
    for row in range(len(prices)):
        for at in range(starts[row], starts[row + 1] if prices[row] else 0):
            point[members[at]] -= prices[row] * sizes[at]
    for sweep in range(4):
        for row in range(len(prices)):
            if sweep and not prices[row]:
                continue
            load, norm = 0.0, 0.0
            for at in range(starts[row], starts[row + 1]):
                load += sizes[at] * min(max(point[members[at]], 0.0), 1.0)
                norm += sizes[at] ** 2 * (point[members[at]] > 0)
            change = max((load - 1) / max(norm, 0.1), -prices[row])
            prices[row] += change
            for at in range(starts[row], starts[row + 1] if change else 0):
                point[members[at]] -= change * sizes[at]
    # Michelot's projection of the weights.
    shift, count = -np.inf, n + 1
    while True:
        total, kept = 0.0, 0
        for at in range(n, 2 * n):
            if point[at] > shift:
                total, kept = total + point[at], kept + 1
        if kept >= count:
            break
        shift, count = (total - 1) / kept, kept
    for at in range(n):
        point[at] = min(max(point[at], 0.0), 1.0)
        point[n + at] = max(point[n + at] - shift, 0.0)
    return boost
