"""Lowering the best weighted mean in x and the weights at once, by projected gradient steps.

The objective is a maximum over schemes, so it has kinks. The descent follows a smoothed version,
whose *temperature* falls step by step. Each step is one of Nesterov's accelerated method. After it,
x is projected back onto the polytope, and the weights onto those that sum to 1.
"""

import numpy as np

from ocrs_arena import _prices as prices
from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._bounds.objectives.base import Objective
from ocrs_arena._compile import kernel, leaf

# Steps in x are shorter than those in the weights, or they would set the pace for both.
_X_STEP_FACTOR = 0.02
# Momentum fades over about a tenth of a descent, and over 100 steps at most.
_FADES_PER_DESCENT, _MAX_MOMENTUM = 10, 0.99
# The boost is a factor on the step sizes. It falls quickly and recovers slowly, to stay stable.
_FIRST_BOOST, _MAX_BOOST, _BOOST_FALL, _BOOST_RISE = 0.5, 10.0, 0.8, 1.05
# The multipliers carry over from step to step, so a few sweeps are enough for each projection.
_PROJECTION_SWEEPS = 4
# A floor on a row's squared length, since one that is near 0 would make its multiplier jump.
_MIN_SQUARED_NORM = 0.1
# An element that is smaller than this in an overfull row would free nothing by being scaled down.
_NEGLIGIBLE_SIZE = 1e-3


class Descent:
    """A point that moves downhill. It is x followed by the weights, and has `rows @ x <= 1`."""

    def __init__(self, objective: Objective, rows: Probabilities, point: Probabilities) -> None:
        self._objective = objective
        self._rows = rows
        self._n = len(point) // 2
        # The rows again in compressed sparse form, for the kernel.
        row_of_entry, members = np.nonzero(rows)
        self._row_starts = np.searchsorted(row_of_entry, np.arange(len(rows) + 1))
        self._members = np.ascontiguousarray(members)
        self._sizes = rows[row_of_entry, members]
        self._multipliers = np.zeros(len(rows))
        self._steps_taken = 0
        self.point = self._made_feasible(point)

    @property
    def work(self) -> float:
        step_work = prices.KERNEL_CALL + prices.DESCENT_ROW_ENTRY * len(self._sizes)
        return self._objective.work + self._steps_taken * step_work + prices.DESCENT

    def value(self) -> float:
        """The objective at the point, without smoothing."""
        return self._objective.value(self.point)

    def cool(self, first_temperature: float, last_temperature: float, steps: int) -> float:
        """Descend while the temperature falls geometrically, and return the value reached."""
        n, write_gradient = self._n, self._objective.gradient
        state = np.zeros((4, 2 * n))  # the point, the last point, the gradient, the last gradient
        state[:2] = self.point
        point, gradient = state[0], state[2]
        rows = self._row_starts, self._members, self._sizes, self._multipliers
        boost = _FIRST_BOOST
        full_momentum = min(1 - _FADES_PER_DESCENT / steps, _MAX_MOMENTUM)
        cooling = last_temperature / first_temperature
        for step in range(steps):
            temperature = first_temperature * cooling ** (step / steps)
            write_gradient(point, temperature / n, gradient)  # a weight is about 1/n
            # A smoother objective allows longer steps.
            x_step, weight_step = temperature * n * _X_STEP_FACTOR, temperature / n
            momentum = full_momentum if step > 0 else 0.0
            boost = _take_step(state, *rows, x_step, weight_step, momentum, boost)
        self._steps_taken += steps
        self.point = self._made_feasible(point)
        return self.value()

    def _made_feasible(self, point: Probabilities) -> Probabilities:
        """Scale each x down by its most overfull row, since the steps project only roughly."""
        x = np.clip(point[: self._n], 0.0, 1.0)
        weights = point[self._n :]
        loads = (self._rows * x).sum(axis=1, keepdims=True)
        loads_by_element = np.where(self._rows > _NEGLIGIBLE_SIZE, loads, 0.0)
        overload = np.max(loads_by_element, axis=0, initial=1.0)
        return np.concatenate([x / overload, weights / weights.sum()])


@kernel
def _take_step(
    state: Probabilities,
    row_starts: Indices,
    members: Indices,
    sizes: Probabilities,
    multipliers: Probabilities,
    x_step: float,
    weight_step: float,
    momentum: float,
    boost: float,
) -> float:
    """Take one projected step in place, and return the next boost."""
    point, n = state[0], state.shape[1] // 2
    boost = _adapted_boost(state, x_step, weight_step, boost)
    _nesterov_step(state, boost * x_step, boost * weight_step, momentum)
    _project_x(point[:n], row_starts, members, sizes, multipliers)
    _project_weights(point[n:])
    return boost


@leaf
def _adapted_boost(state: Probabilities, x_step: float, weight_step: float, boost: float) -> float:
    """Lower the boost if the last move met more curvature than its step size allows for."""
    point, last_point, gradient, last_gradient = state[0], state[1], state[2], state[3]
    n = len(point) // 2
    squared_length, curvature = 0.0, 0.0
    for index in range(2 * n):
        move = point[index] - last_point[index]
        squared_length += move**2 / (x_step if index < n else weight_step)
        curvature += move * (gradient[index] - last_gradient[index])
    if boost * curvature > squared_length:
        return boost * _BOOST_FALL
    return min(boost * _BOOST_RISE, _MAX_BOOST)


@leaf
def _nesterov_step(
    state: Probabilities, x_step: float, weight_step: float, momentum: float
) -> None:
    point, last_point, gradient, last_gradient = state[0], state[1], state[2], state[3]
    n = len(point) // 2
    for index in range(2 * n):
        step_size = x_step if index < n else weight_step
        gradient_ahead = gradient[index] + momentum * (gradient[index] - last_gradient[index])
        move = momentum * (point[index] - last_point[index]) - step_size * gradient_ahead
        last_point[index] = point[index]
        last_gradient[index] = gradient[index]
        point[index] += move


@leaf
def _project_x(
    x: Probabilities,
    row_starts: Indices,
    members: Indices,
    sizes: Probabilities,
    multipliers: Probabilities,
) -> None:
    """Hildreth's projection: each row in turn sets its Lagrange multiplier to just hold."""
    for row in range(len(multipliers)):
        if multipliers[row] != 0:
            for entry in range(row_starts[row], row_starts[row + 1]):
                x[members[entry]] -= multipliers[row] * sizes[entry]
    for sweep in range(_PROJECTION_SWEEPS):
        for row in range(len(multipliers)):
            if sweep > 0 and multipliers[row] == 0:
                continue
            load, squared_norm = 0.0, 0.0
            for entry in range(row_starts[row], row_starts[row + 1]):
                load += sizes[entry] * min(max(x[members[entry]], 0.0), 1.0)
                squared_norm += sizes[entry] ** 2 if x[members[entry]] > 0 else 0.0
            change = max((load - 1) / max(squared_norm, _MIN_SQUARED_NORM), -multipliers[row])
            multipliers[row] += change
            if change != 0:
                for entry in range(row_starts[row], row_starts[row + 1]):
                    x[members[entry]] -= change * sizes[entry]
    for element in range(len(x)):
        x[element] = min(max(x[element], 0.0), 1.0)


@leaf
def _project_weights(weights: Probabilities) -> None:
    """Michelot's projection: find the shift at which the weights that stay above 0 sum to 1."""
    shift, last_count = -np.inf, len(weights) + 1
    while True:
        total, count = 0.0, 0
        for element in range(len(weights)):
            if weights[element] > shift:
                total += weights[element]
                count += 1
        if count >= last_count:
            break
        shift = (total - 1) / count
        last_count = count
    for element in range(len(weights)):
        weights[element] = max(weights[element] - shift, 0.0)
