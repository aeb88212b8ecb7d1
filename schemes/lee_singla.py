"""A 1/2 scheme for any matroid, when the order is known in advance.

The scheme is a lottery over deterministic rules, found by column generation. An LP finds the best
lottery over the rules so far, and its dual puts a weight on each element. For any weights, a
prophet inequality gives a threshold rule that collects half of the sum of weight * x. That rule is
added, and so on, until the lottery gives every element 1/2.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

from ocrs_arena import Claim, Coins, InputError, Instance, KnownOrderScheme, Matroid, Probabilities

Held = frozenset[int]  # the accepted elements
Policy = Callable[[Held, int], bool]  # a rule: whether to accept an active element beside these
_State = tuple[int, Held]  # the index of the rule that was drawn, and the accepted elements

# A rule's values are computed from the law of the accepted set, which may have 2^n entries.
_MAX_ELEMENTS = 14
# The generation is given up after so many rules, in case rounding stalls it.
_MAX_RULES = 2000
# The LP's tolerance, and twice it as the allowed shortfall, stay within the 1e-9 of exact scores.
_LP_TOLERANCE = 1e-10
_GOAL = 1 / 2 - 2 * _LP_TOLERANCE


class _DecomposedPoint(NamedTuple):
    """What `lee-singla` prepares for all orders: x, and x as a mixture of independent sets."""

    x: Probabilities
    mixture: list[tuple[float, Held]]  # each set with its share
    is_independent: Callable[[Held], bool]


class _ThresholdLottery(NamedTuple):
    """What `lee-singla` plans for one order: threshold rules, and the probability of each."""

    shares: Probabilities
    rules: list[Policy]


class LeeSingla(KnownOrderScheme):
    """Mix the threshold policies of prophet inequalities, by column generation.

    The dual prices are each inequality's weights, and its policy collects half of their total.

    1/2-selectable on any matroid, for the order that it is told. The generation stops there, though
    an instance may allow more.

    Source: Lee and Singla, arXiv 1806.09251.
    """

    name = "lee-singla"
    plays_by_default = False

    def supports(self, instance: Instance) -> bool | str:
        if not isinstance(instance.constraint, Matroid):
            return "needs a matroid"
        is_small = int(np.count_nonzero(instance.x)) <= _MAX_ELEMENTS
        return is_small or f"values its policies exactly, which allows {_MAX_ELEMENTS} elements"

    def prepare(self, instance: Instance) -> _DecomposedPoint:
        matroid = instance.constraint
        assert isinstance(matroid, Matroid)
        mixture = matroid.decompose(instance.x)
        return _DecomposedPoint(instance.x, mixture, cache(matroid.is_feasible))

    def plan(self, prepared: _DecomposedPoint, order: tuple[int, ...]) -> _ThresholdLottery:
        in_support = prepared.x > 0
        x = prepared.x[in_support]
        duals = x  # so that the first rule is for equal weights
        rules: list[Policy] = []
        values_by_rule = []
        while len(rules) < _MAX_RULES:
            weights = np.zeros(len(order))
            weights[in_support] = duals / x
            rule = _threshold_rule(prepared, weights)
            rules.append(rule)
            values_by_rule.append(_values_of(rule, prepared.x, order)[in_support])
            score, shares, duals = _best_lottery(np.array(values_by_rule))
            if score >= _GOAL:
                return _ThresholdLottery(shares, rules)
        raise InputError(f"{_MAX_RULES:,} policies did not reach 1/2")

    def start(self, prepared: _ThresholdLottery, coins: Coins) -> _State:
        return coins.choice(prepared.shares), frozenset()

    def accept_probability(self, prepared: _ThresholdLottery, state: _State, element: int) -> float:
        drawn, held = state
        return 1.0 if prepared.rules[drawn](held, element) else 0.0

    def advance(
        self, prepared: _ThresholdLottery, state: _State, element: int, active: bool, accepted: bool
    ) -> _State:
        drawn, held = state
        return (drawn, held | {element}) if accepted else state

    def claims(self, instance: Instance) -> list[Claim]:
        return [Claim(1 / 2, "offline", "matroid, order known", "Lee, Singla, arXiv 1806.09251")]


def _best_lottery(values: Probabilities) -> tuple[float, Probabilities, Probabilities]:
    """The lottery over rules whose least value is highest, given the values as [rule, element].

    Returns that least value, each rule's share, and each element's dual price.
    """
    from scipy.optimize import linprog

    rule_count, element_count = values.shape
    # The variables are the score and then the shares. No element's value is below the score.
    solution = linprog(
        c=np.array([-1.0] + [0.0] * rule_count),
        A_ub=np.column_stack([np.ones(element_count), -values.T]),
        b_ub=np.zeros(element_count),
        A_eq=np.array([[0.0] + [1.0] * rule_count]),
        b_eq=np.ones(1),
        options={
            "primal_feasibility_tolerance": _LP_TOLERANCE,
            "dual_feasibility_tolerance": _LP_TOLERANCE,
        },
    )
    assert solution.x is not None
    shares = np.maximum(solution.x[1:], 0.0)
    duals = np.maximum(-solution["ineqlin"]["marginals"], 0.0)
    return float(solution.x[0]), shares, duals


def _threshold_rule(point: _DecomposedPoint, weights: Probabilities) -> Policy:
    """The rule that accepts an element whose weight passes half of what it takes from the future.

    The future is worth the mean, over the sets of the mixture, of the most weight that the set can
    still add to the accepted elements.
    """
    sorted_mixture = [
        (share, sorted(members, key=lambda element: -weights[element]))
        for share, members in point.mixture
    ]

    def most_added_weight(held: Held, heaviest_first: Iterable[int]) -> float:
        total = 0.0
        for element in heaviest_first:
            if element not in held and point.is_independent(held | {element}):
                held |= {element}
                total += weights[element]
        return total

    @cache
    def future_worth(held: Held) -> float:
        return sum(share * most_added_weight(held, members) for share, members in sorted_mixture)

    def accepts(held: Held, element: int) -> bool:
        grown = held | {element}
        if not point.is_independent(grown):
            return False
        threshold = (future_worth(held) - future_worth(grown)) / 2
        return bool(weights[element] > threshold)

    return accepts


def _values_of(rule: Policy, x: Probabilities, order: tuple[int, ...]) -> Probabilities:
    """Each element's P[accepted | active] under the rule, by the law of the accepted set."""
    law: dict[Held, float] = defaultdict(float, {frozenset(): 1.0})
    values = np.zeros(len(x))
    for element in order:
        if not x[element]:
            continue
        for held, mass in list(law.items()):
            if rule(held, element):
                values[element] += mass
                law[held] -= mass * x[element]
                law[held | {element}] += mass * x[element]
    return values
