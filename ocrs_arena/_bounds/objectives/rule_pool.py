"""An objective that is a soft maximum over a pool of the best deterministic schemes met so far.

Some deterministic scheme, a *rule*, has the highest weighted mean of its class. Finding it takes a
search, which is too slow for every step of a descent. So the rules that earlier searches found are
kept, and the gradient is that of a lottery over them that favours the higher means. Every few steps
a new search adds the best rule at the present point, in place of the least used.
"""

from abc import abstractmethod
from typing import Any

import numpy as np

from ocrs_arena import _prices as prices
from ocrs_arena._arrays import Probabilities
from ocrs_arena._bounds.objectives.base import Objective
from ocrs_arena._compile import kernel

# The best lottery needs at most one rule for each element. The rest serve as the point moves.
_RULES_PER_ELEMENT = 6
# The point moves little from step to step, so the best rule seldom changes.
_STEPS_PER_SEARCH = 6
# The searches divide by x, so an x of 0 is raised to this.
_MIN_X = 1e-9
# A temperature at which the lottery is all on the best rule.
_NO_SMOOTHING = 1e-9
# A rule's use fades by this factor at each step, so it reflects the last ten or so.
_USE_DECAY = 0.9
# A lower exponent would add nothing to the lottery, and could give slow subnormal numbers.
_MIN_EXPONENT = -50.0


class RulePoolObjective(Objective):
    """The pool. A subclass says what a rule is, how to find the best, and how to blend them."""

    def __init__(self, n: int) -> None:
        self._n = n
        self._capacity = _RULES_PER_ELEMENT * n
        self._rule_count = 0
        self._steps = 0
        self._means = np.zeros(self._capacity)  # each rule's weighted mean at the last point
        self._recent_use = np.zeros(self._capacity)
        self._unused_gradient = np.empty(2 * n)

    @abstractmethod
    def _find_better_rule(self, x: Probabilities, weights: Probabilities, known: float) -> Any:
        """The best rule, or None if its weighted mean is known not to beat `known`."""

    @abstractmethod
    def _store_rule(self, slot: int, rule: Any) -> None:
        """Put a rule into the pool, in place of any that was in this slot."""

    @abstractmethod
    def _blend(self, point: Probabilities, temperature: float, gradient: Probabilities) -> None:
        """Write the gradient of the lottery over the pool, and update the means and the use."""

    def value(self, point: Probabilities) -> float:
        self._add_best_rule(point)
        return self._best_in_pool(point)

    def gradient(self, point: Probabilities, temperature: float, out: Probabilities) -> None:
        is_filling_up = self._steps < self._n
        if is_filling_up or self._steps % _STEPS_PER_SEARCH == 0:
            self._add_best_rule(point)
        self._steps += 1
        self._blend(point, temperature, out)

    def _best_in_pool(self, point: Probabilities) -> float:
        if self._rule_count == 0:
            return 0.0
        self._blend(point, _NO_SMOOTHING, self._unused_gradient)
        return float(self._means[: self._rule_count].max())

    def _add_best_rule(self, point: Probabilities) -> None:
        x = np.maximum(point[: self._n], _MIN_X)
        weights = point[self._n :]
        self.work += prices.RULE_SEARCH
        rule = self._find_better_rule(x, weights, self._best_in_pool(point))
        if rule is None:
            return
        if self._rule_count < self._capacity:
            slot = self._rule_count
            self._rule_count += 1
        else:
            slot = int(self._recent_use.argmin())
        self._recent_use[slot] = 1.0
        self._store_rule(slot, rule)


@kernel
def softmax_lottery(
    scores: Probabilities,
    point: Probabilities,
    temperature: float,
    means: Probabilities,
    recent_use: Probabilities,
    gradient: Probabilities,
) -> Probabilities:
    """Each rule's probability in the lottery, from `scores[rule, element]`.

    It also updates `means` and `recent_use`, and writes the gradient in the weights, which is each
    element's score under the lottery. It leaves the gradient in x at 0.
    """
    rule_count, n = scores.shape
    best_mean = 0.0
    for rule in range(rule_count):
        means[rule] = 0.0
        for element in range(n):
            means[rule] += scores[rule, element] * point[n + element]
        best_mean = max(best_mean, means[rule])
    lottery, total = np.empty(rule_count), 0.0
    for rule in range(rule_count):
        exponent = (means[rule] - best_mean) * 2 / temperature
        lottery[rule] = np.exp(max(exponent, _MIN_EXPONENT))
        total += lottery[rule]
    gradient[:] = 0.0
    for rule in range(rule_count):
        lottery[rule] /= total
        recent_use[rule] = _USE_DECAY * recent_use[rule] + lottery[rule]
        for element in range(n):
            gradient[n + element] += lottery[rule] * scores[rule, element]
    return lottery
