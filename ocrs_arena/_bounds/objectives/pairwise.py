"""The objective for greedy schemes where feasibility is a matter of pairs, as in a matching.

A rule is then just a set of allowed elements, as a bit mask. An allowed element is sure to be
accepted only if no allowed *rival*, an element that conflicts with it, is active. So its score is
the product of 1 - x over those rivals.
"""

import numpy as np

from ocrs_arena import _prices as prices
from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._bounds.objectives.base import TooLargeError
from ocrs_arena._bounds.objectives.rule_pool import RulePoolObjective, softmax_lottery
from ocrs_arena._compile import kernel
from ocrs_arena._optimal.subgraph_search import best_subgraph, subgraph_values

# The checker repeats this search in plain Python, so it has to stay short.
_MAX_SEARCH_STEPS = 4e6
# The gradient divides by 1 - x.
_MAX_X = 1 - 1e-12
# A rule that is less likely than this is left out of the gradient in x, which saves time.
_NEGLIGIBLE_CHANCE = 1e-6


class PairwiseGreedyObjective(RulePoolObjective):
    """The best weighted mean of greedy schemes. `conflicts` has each element's rivals as a mask."""

    def __init__(self, conflicts: Indices) -> None:
        super().__init__(len(conflicts))
        self._conflicts = conflicts
        self._rules = np.zeros(self._capacity, dtype=np.int64)

    def _find_better_rule(
        self, x: Probabilities, weights: Probabilities, known: float
    ) -> int | None:
        allowed, is_complete, steps = best_subgraph(
            self._conflicts, x, weights, known, _MAX_SEARCH_STEPS
        )
        self.work += prices.SUBGRAPH_STEP * steps
        if not is_complete:
            raise TooLargeError
        return allowed or None

    def _store_rule(self, slot: int, rule: int) -> None:
        self._rules[slot] = rule

    def _blend(self, point: Probabilities, temperature: float, gradient: Probabilities) -> None:
        self.work += prices.KERNEL_CALL + prices.BLENDED_PAIR * self._rule_count * self._n**2
        rules = self._rules[: self._rule_count]
        _blend_allowed_sets(
            self._conflicts, rules, point, temperature, self._means, self._recent_use, gradient
        )


@kernel
def _blend_allowed_sets(
    conflicts: Indices,
    rules: Indices,
    point: Probabilities,
    temperature: float,
    means: Probabilities,
    recent_use: Probabilities,
    gradient: Probabilities,
) -> None:
    """Write the lottery's gradient. Raising an allowed element's x lowers each rival's score."""
    n = len(conflicts)
    x, scores = np.empty(n), np.empty((len(rules), n))
    for element in range(n):
        x[element] = min(point[element], _MAX_X)
    for rule in range(len(rules)):
        for element, score in enumerate(subgraph_values(conflicts, x, rules[rule])):
            scores[rule, element] = score
    lottery = softmax_lottery(scores, point, temperature, means, recent_use, gradient)
    for rule in range(len(rules)):
        if lottery[rule] <= _NEGLIGIBLE_CHANCE:
            continue
        for element in range(n):
            if rules[rule] >> element & 1:
                weighted_rival_scores = 0.0
                for rival in range(n):
                    conflict_bit = conflicts[element] >> rival & 1
                    weighted_rival_scores += conflict_bit * scores[rule, rival] * point[n + rival]
                gradient[element] -= lottery[rule] * weighted_rival_scores / (1 - x[element])
