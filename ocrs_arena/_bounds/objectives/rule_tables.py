"""The objectives for greedy schemes on any constraint, and for offline CRSs.

A rule is a table. For each set of active elements, as a bit mask, it says which elements would be
accepted if they were active too. An element's score is then the mean of its column under the law of
the active set. Every subset is listed, so this is for a dozen elements at most.
"""

import numpy as np
from numpy.typing import NDArray

from ocrs_arena import _prices as prices
from ocrs_arena._arrays import Flags, Probabilities
from ocrs_arena._bounds.objectives.base import TooLargeError
from ocrs_arena._bounds.objectives.rule_pool import RulePoolObjective, softmax_lottery
from ocrs_arena._compile import kernel
from ocrs_arena._constraints.base import Constraint
from ocrs_arena._optimal.family_search import best_family, unblocked
from ocrs_arena._optimal.subsets import (
    feasible_masks,
    heaviest_subsets,
    mask_chances,
    small_to_large,
)

# The checker repeats this search in plain Python, so it has to stay short.
_MAX_FAMILY_STEPS = 1e7
# A smaller gain over the known rules is rounding.
_MIN_GAIN = 1e-8
# A rule that is less likely than this is left out of the gradient in x, which saves time.
_NEGLIGIBLE_CHANCE = 1e-4


class _RuleTableObjective(RulePoolObjective):
    """A pool whose rules are tables. They lie side by side in one array, a row for each set."""

    def __init__(self, constraint: Constraint) -> None:
        n = constraint.n
        super().__init__(n)
        self._is_feasible = feasible_masks(constraint, range(n))
        self._tables = np.zeros((1 << n, self._capacity * n), dtype=np.uint8)
        self._cells_per_table = n << n
        self.work = prices.LISTED_FEASIBLE_SET * n * int(self._is_feasible.sum())

    def _store_rule(self, slot: int, rule: Flags) -> None:
        self._tables[:, slot * self._n : (slot + 1) * self._n] = rule

    def _blend(self, point: Probabilities, temperature: float, gradient: Probabilities) -> None:
        cells = (self._rule_count + prices.BLEND_EXTRA_TABLES) * self._cells_per_table
        self.work += prices.KERNEL_CALL + prices.BLENDED_CELL * cells
        means = self._means[: self._rule_count]
        _blend_tables(self._tables, point, temperature, means, self._recent_use, gradient)


class GreedyObjective(_RuleTableObjective):
    """The best weighted mean of greedy schemes. A rule comes from a down-closed family."""

    def __init__(self, constraint: Constraint) -> None:
        super().__init__(constraint)
        self._feasible_sets = small_to_large(self._is_feasible)

    def _find_better_rule(
        self, x: Probabilities, weights: Probabilities, known: float
    ) -> Flags | None:
        max_loss = float(weights.sum()) - known - _MIN_GAIN
        family, is_complete, steps = best_family(
            self._is_feasible,
            self._feasible_sets,
            mask_chances(x),
            weights / x,
            max_loss,
            _MAX_FAMILY_STEPS,
        )
        self.work += prices.FAMILY_SEARCH_STEP * steps + prices.FAMILY_SEARCH_ELEMENT * self._n
        if not is_complete:
            raise TooLargeError
        has_nonempty_set = family[1:].any()
        return unblocked(family, self._n) if has_nonempty_set else None


class CRSObjective(_RuleTableObjective):
    """The best weighted mean of offline CRSs. The best takes the heaviest subset by weight / x."""

    def _find_better_rule(self, x: Probabilities, weights: Probabilities, known: float) -> Flags:
        self.work += (
            prices.BEST_CRS_ELEMENT * self._n + prices.BEST_CRS_CELL * self._cells_per_table
        )
        chosen_from = heaviest_subsets(self._is_feasible, weights / x)
        element_bits = 1 << np.arange(self._n)
        with_element_active = np.arange(len(chosen_from))[:, None] | element_bits
        table: Flags = (chosen_from[with_element_active] & element_bits) > 0
        return table


@kernel
def _blend_tables(
    tables: NDArray[np.uint8],
    point: Probabilities,
    temperature: float,
    means: Probabilities,
    recent_use: Probabilities,
    gradient: Probabilities,
) -> None:
    """Write the gradient of the lottery over the first `len(means)` tables."""
    n = len(point) // 2
    laws = _prefix_laws(point, n)
    scores = _table_scores(tables, laws, len(means), n)
    lottery = softmax_lottery(scores, point, temperature, means, recent_use, gradient)
    worth = _worth_of_sets(tables, lottery, point, n)
    # Average out the last element again and again. The derivative in its x is the mean difference
    # that its being active makes.
    for element in range(n - 1, -1, -1):
        bit = 1 << element
        for mask in range(bit):
            difference = worth[bit + mask] - worth[mask]
            gradient[element] += laws[bit + mask] * difference
            worth[mask] += point[element] * difference


@kernel
def _prefix_laws(x: Probabilities, n: int) -> Probabilities:
    """For each k, the law of the active set among the first k elements, from entry 2^k on."""
    laws = np.ones(2 << n)
    for element in range(n):
        bit = 1 << element
        for mask in range(bit):
            laws[2 * bit + mask] = laws[bit + mask] * (1 - x[element])
            laws[3 * bit + mask] = laws[bit + mask] * x[element]
    return laws


@kernel
def _table_scores(
    tables: NDArray[np.uint8], laws: Probabilities, rule_count: int, n: int
) -> Probabilities:
    """Each element's score under each rule."""
    scores = np.zeros((rule_count, n))
    cells = scores.ravel()
    for mask in range(1 << n):
        chance, row = laws[(1 << n) + mask], tables[mask]
        if chance > 0:
            for cell in range(rule_count * n):
                cells[cell] += chance * row[cell]
    return scores


@kernel
def _worth_of_sets(
    tables: NDArray[np.uint8], lottery: Probabilities, point: Probabilities, n: int
) -> Probabilities:
    """For each active set, the mean weight of the elements that the lottery would accept."""
    worth = np.zeros(1 << n)
    for rule in range(len(lottery)):
        if lottery[rule] <= _NEGLIGIBLE_CHANCE:
            continue
        for element in range(n):
            weight = lottery[rule] * point[n + element]
            for mask in range(1 << n):
                worth[mask] += weight * tables[mask, rule * n + element]
    return worth
