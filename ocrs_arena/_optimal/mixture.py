"""Column generation for the lottery over rules whose worst-treated element fares best.

The adversary's weights price the rules. No lottery beats the best single rule under any weights,
which makes the weights a certificate.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any, Generic, TypeVar

import numpy as np

from ocrs_arena._arrays import Probabilities
from ocrs_arena._model.scheme import AnyScheme
from ocrs_arena._program import Program, solver_work

Rule = TypeVar("Rule")

CLOSE_ENOUGH = 1e-9
_SMOOTHING = 0.7


@dataclass(frozen=True)
class Solved:
    """`per_element` and `upper_bound` are computed from the scheme and the weights alone."""

    scheme: AnyScheme
    per_element: Probabilities
    weights: Probabilities
    upper_bound: float
    rules: Callable[[], list[dict[str, Any]]]


@dataclass(frozen=True)
class Priced(Generic[Rule]):
    rule: Rule
    values: Probabilities  # for each group
    ceiling: float  # no rule has a higher weighted value
    work: float


@dataclass(frozen=True)
class Lottery(Generic[Rule]):
    rules: list[tuple[float, Rule]]
    values: Probabilities
    weights: Probabilities
    ceiling: float


def best_lottery(
    groups: int, price: Callable[[Probabilities], Priced[Rule]], work: float
) -> Lottery[Rule]:
    """`price` gives the best rule for weights on the groups of interchangeable elements."""
    program = Program()
    least = program.column(-1.0)
    rows = [program.row([(least, -1.0)], ">=", 0.0) for _ in range(groups)]
    total = program.row([], "==", 1.0)
    found: list[Priced[Rule]] = []
    duals = certificate = np.full(groups, 1 / groups)
    ceiling, value, smoothing, work = math.inf, -1.0, 0.0, work + solver_work()
    shares = np.ones(1)
    while ceiling > value + CLOSE_ENOUGH and (solver_work() < work or not found):
        weights = smoothing * certificate + (1 - smoothing) * duals
        priced = price(weights)
        work -= priced.work
        if priced.ceiling < ceiling:
            ceiling, certificate = priced.ceiling, weights
        if duals @ priced.values <= value + CLOSE_ENOUGH / 10 or any(
            np.array_equal(priced.values, known.values) for known in found[-3:]
        ):
            if not smoothing:
                break
            smoothing = 0.0
            continue
        found.append(priced)
        program.column(upper=math.inf, rows=[*zip(rows, priced.values, strict=True), (total, 1.0)])
        solved, prices = program.optimum()
        shares, duals = _normalized(solved[1:]), _normalized(prices[:groups])
        value, smoothing = float(solved[least]), _SMOOTHING
    used = [(float(share), each) for share, each in zip(shares, found, strict=False) if share > 0]
    used.sort(key=lambda entry: -entry[0])
    values = np.sum([share * each.values for share, each in used], axis=0)
    return Lottery([(share, each.rule) for share, each in used], values, certificate, ceiling)


def _normalized(amounts: Probabilities) -> Probabilities:
    kept = np.where(amounts > 1e-13, amounts, 0.0)
    return kept / kept.sum() if kept.any() else np.full(len(kept), 1 / len(kept))


class Groups:
    """The elements with x > 0, in groups that no rule needs to tell apart."""

    def __init__(self, x: Probabilities, keys: Sequence[Hashable]) -> None:
        grouped: dict[Hashable, list[int]] = {}
        for element in np.flatnonzero(x > 0).tolist():
            grouped.setdefault(keys[element], []).append(element)
        self.members, self._n = list(grouped.values()), len(x)
        self.sizes = np.array([len(group) for group in self.members])
        self.x: Probabilities = x[[group[0] for group in self.members]]

    def __len__(self) -> int:
        return len(self.members)

    def spread(self, amounts: Probabilities) -> Probabilities:
        """Each group's amount on each of its elements."""
        spread = np.zeros(self._n)
        spread[np.concatenate(self.members)] = np.repeat(amounts, self.sizes)
        return spread

    def rotations(self, turning: Sequence[bool]) -> list[tuple[float, list[list[int]]]]:
        """A lottery that puts every element of a turning group in each of its places equally."""
        sizes = {len(group) for group, turns in zip(self.members, turning, strict=True) if turns}
        cuts = sorted({Fraction(step, size) for size in {1, *sizes} for step in range(size + 1)})

        def turned(group: list[int], share: Fraction) -> list[int]:
            return group[int(share * len(group)) :] + group[: int(share * len(group))]

        return [
            (float(high - low), [turned(group, low) for group in self.members])
            for low, high in pairwise(cuts)
        ]

    def solved(
        self, scheme: AnyScheme, lottery: Lottery[Any], rules: list[dict[str, Any]]
    ) -> Solved:
        weights = self.spread(lottery.weights / self.sizes)
        return Solved(scheme, self.spread(lottery.values), weights, lottery.ceiling, rules.copy)
