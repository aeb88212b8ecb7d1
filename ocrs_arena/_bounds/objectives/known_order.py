"""The best weighted mean of the online schemes that know the order, by backward induction.

Before each element, a scheme is in a *state* that sums up what it has accepted. Going backwards, a
state's worth is the best weighted sum of the scores still to come. Accepting the element gains its
weight, and loses what its load takes from later ones. To smooth the maximum, a near tie is accepted
with a probability between 0 and 1. A forward pass then finds how likely each state is under that
policy, which gives the gradient.
"""

import numpy as np
from numpy.typing import NDArray

from ocrs_arena import _prices as prices
from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._bounds.objectives.base import Objective, TooLargeError
from ocrs_arena._compile import kernel, leaf
from ocrs_arena._constraints.base import Constraint
from ocrs_arena._errors import UnsupportedError
from ocrs_arena._optimal.known_order import MAX_STATES
from ocrs_arena._optimal.layers import NO_ROOM, Layers

# The first state follows no other, so as a successor its number can mean "does not fit".
_DOES_NOT_FIT = 0
# A temperature that blends nothing, but can still be divided by.
_NO_SMOOTHING = 1e-300


class KnownOrderObjective(Objective):
    """The objective for online schemes that are told the order. States are numbered by element."""

    def __init__(self, constraint: Constraint) -> None:
        n = constraint.n
        steps = tuple((element,) for element in range(n))
        try:
            layers = Layers(constraint, np.ones(n), steps, MAX_STATES)
        except UnsupportedError:
            raise TooLargeError from None
        layer_sizes = [len(layer) for layer in layers.passed]
        self._layer_starts = np.cumsum([0, *layer_sizes])
        next_layer_start = np.repeat(self._layer_starts[1:], layer_sizes)
        taken = np.concatenate(layers.taken)
        if_rejected = np.concatenate(layers.passed) + next_layer_start
        if_accepted = np.where(taken == NO_ROOM, _DOES_NOT_FIT, taken + next_layer_start)
        self._successors = np.column_stack([if_rejected, if_accepted]).astype(np.uint32)
        state_count = len(taken)
        # Each state's worth, chance to accept and probability, and one more column for the end.
        self._by_state = np.zeros((3, state_count + 1))
        self._induction_work = prices.KERNEL_CALL + prices.INDUCTION_STATE * state_count
        self.work = prices.STATE_LAYER * n
        if layers.examples:
            self.work += prices.TESTED_STATE * state_count

    def value(self, point: Probabilities) -> float:
        self.gradient(point, _NO_SMOOTHING, np.empty_like(point))
        worth = self._by_state[0]
        return float(worth[0])

    def gradient(self, point: Probabilities, temperature: float, out: Probabilities) -> None:
        self.work += self._induction_work
        _solve(self._layer_starts, self._successors, self._by_state, point, temperature, out)


@kernel
def _solve(
    layer_starts: Indices,
    successors: NDArray[np.uint32],
    by_state: Probabilities,
    point: Probabilities,
    temperature: float,
    gradient: Probabilities,
) -> None:
    """Both passes in one call from Python. They count in unsigned integers, which index faster."""
    worth, chances, law = by_state[0], by_state[1], by_state[2]
    _backward_pass(layer_starts, successors, point, temperature, worth, chances)
    _forward_pass(layer_starts, successors, point, worth, chances, law, gradient)


@leaf
def _backward_pass(
    layer_starts: Indices,
    successors: NDArray[np.uint32],
    point: Probabilities,
    temperature: float,
    worth: Probabilities,
    chances: Probabilities,
) -> None:
    """The chance to accept rises from 0 to 1 as the gain goes from -temperature to temperature."""
    n, sharpness = len(layer_starts) - 1, 0.5 / temperature
    for element in range(n - 1, -1, -1):
        x, weight = point[element], point[n + element]
        for state in range(np.uint64(layer_starts[element]), np.uint64(layer_starts[element + 1])):
            worth_if_rejected = worth[successors[state, 0]]
            if_accepted = successors[state, 1]
            gain = weight + x * (worth[if_accepted] - worth_if_rejected)
            chance_if_fits = min(max(0.5 + gain * sharpness, 0.0), 1.0)
            chance = 0.0 if if_accepted == _DOES_NOT_FIT else chance_if_fits
            worth[state] = worth_if_rejected + chance * (gain + temperature * (1 - chance))
            chances[state] = chance


@leaf
def _forward_pass(
    layer_starts: Indices,
    successors: NDArray[np.uint32],
    point: Probabilities,
    worth: Probabilities,
    chances: Probabilities,
    law: Probabilities,
    gradient: Probabilities,
) -> None:
    """The derivative in a weight is the element's score. That in x is what accepting costs."""
    n = len(layer_starts) - 1
    for index in range(len(law)):
        law[index] = 0.0
    law[0] = 1.0
    for element in range(n):
        x = point[element]
        by_x, by_weight = 0.0, 0.0
        for state in range(np.uint64(layer_starts[element]), np.uint64(layer_starts[element + 1])):
            if_rejected, if_accepted = successors[state, 0], successors[state, 1]
            would_accept = law[state] * chances[state]
            law[if_rejected] += law[state] - would_accept * x
            if if_accepted != _DOES_NOT_FIT:
                law[if_accepted] += would_accept * x
                by_x += would_accept * (worth[if_accepted] - worth[if_rejected])
                by_weight += would_accept
        gradient[element] = by_x
        gradient[n + element] = by_weight
