"""Column generation for the lottery over rules whose worst-treated element fares best.

A *rule* is a deterministic scheme. There are too many to list, so an LP finds the best lottery over
those met so far. Its dual solution puts weights on the elements, and *pricing* finds the rule with
the highest weighted value, which joins the LP as a new column. No lottery scores more than that
weighted value, so the search ends when the LP reaches it, and the weights prove the optimum.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from ocrs_arena._arrays import Probabilities
from ocrs_arena._program import Program, solver_work

Rule = TypeVar("Rule")

# The LP is solved to this tolerance, so a smaller gap between value and bound means nothing.
_GAP_TOLERANCE = 1e-9
# Dual solutions jump about from round to round, which slows the search. So pricing uses a mix,
# with this share of the weights that gave the best bound so far (Wentges's smoothing).
_SMOOTHING = 0.7
# A rule is compared with so many of the latest, in case rounding errors bring it back.
_RECENT_RULES = 3
# A share or a weight below this is a rounding error of the solver.
_NEGLIGIBLE = 1e-13


@dataclass(frozen=True)
class PricedRule(Generic[Rule]):
    """The best rule that pricing found for some weights."""

    rule: Rule
    values: Probabilities  # P[accepted | active] for each group of elements
    upper_bound: float  # no rule has a higher weighted value
    work: float  # what the pricing cost


@dataclass(frozen=True)
class RuleLottery(Generic[Rule]):
    """Rules with their probabilities, the likeliest first, and a bound on every such lottery."""

    shares: list[float]
    rules: list[Rule]
    values: Probabilities  # P[accepted | active] for each group of elements
    weights: Probabilities  # those that give `upper_bound`
    upper_bound: float


class _MasterProgram(Generic[Rule]):
    """The LP for the best lottery over the rules found so far, with its latest solution."""

    def __init__(self, groups: int) -> None:
        self._program = Program()
        self._score_column = self._program.column(-1.0)
        self._group_rows = [
            self._program.row([(self._score_column, -1.0)], ">=", 0.0) for _ in range(groups)
        ]
        self._total_row = self._program.row([], "==", 1.0)
        self._shares: Probabilities = np.ones(1)
        self.rules: list[PricedRule[Rule]] = []
        self.duals: Probabilities = np.full(groups, 1 / groups)
        self.score = -1.0

    def is_improved_by(self, priced: PricedRule[Rule]) -> bool:
        if self.duals @ priced.values <= self.score + _GAP_TOLERANCE / 10:
            return False
        recent = self.rules[-_RECENT_RULES:]
        return not any(np.array_equal(priced.values, known.values) for known in recent)

    def add(self, priced: PricedRule[Rule]) -> None:
        """Add a rule as a column, and solve again."""
        self.rules.append(priced)
        entries = [*zip(self._group_rows, priced.values, strict=True), (self._total_row, 1.0)]
        self._program.column(upper=math.inf, rows=entries)
        solution, duals = self._program.optimum()
        self.score = float(solution[self._score_column])
        self._shares = _normalized(solution[1:])
        self.duals = _normalized(duals[self._group_rows])

    def lottery(self, weights: Probabilities, upper_bound: float) -> RuleLottery[Rule]:
        pairs = zip(self._shares.tolist(), self.rules, strict=False)
        used = [(share, priced) for share, priced in pairs if share > 0]
        used.sort(key=lambda pair: -pair[0])
        return RuleLottery(
            shares=[share for share, _ in used],
            rules=[priced.rule for _, priced in used],
            values=np.sum([share * priced.values for share, priced in used], axis=0),
            weights=weights,
            upper_bound=upper_bound,
        )


def best_lottery(
    groups: int, price: Callable[[Probabilities], PricedRule[Rule]], work: float
) -> RuleLottery[Rule]:
    """The best lottery, or the best that `work` finds.

    `price` gives the best rule for weights on the `groups` of interchangeable elements.
    """
    master = _MasterProgram[Rule](groups)
    upper_bound, best_weights = math.inf, master.duals
    smoothing = 0.0
    work_limit = work + solver_work()
    while upper_bound > master.score + _GAP_TOLERANCE:
        if master.rules and solver_work() >= work_limit:
            break
        weights = smoothing * best_weights + (1 - smoothing) * master.duals
        priced = price(weights)
        work_limit -= priced.work
        if priced.upper_bound < upper_bound:
            upper_bound, best_weights = priced.upper_bound, weights
        if master.is_improved_by(priced):
            master.add(priced)
            smoothing = _SMOOTHING
        elif smoothing > 0:
            smoothing = 0.0  # only the plain duals can show that no rule helps
        else:
            break
    return master.lottery(best_weights, upper_bound)


def _normalized(amounts: Probabilities) -> Probabilities:
    """The amounts scaled to sum 1, or equal shares if all are negligible."""
    kept = np.where(amounts > _NEGLIGIBLE, amounts, 0.0)
    return kept / kept.sum() if kept.any() else np.full(len(kept), 1 / len(kept))
