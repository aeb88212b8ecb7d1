"""Scoring a scheme that is told the order in advance. The adversary knows that it will be."""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import permutations

import numpy as np

from ocrs_arena._arrays import Probabilities
from ocrs_arena._engine.exact_response import random_strategy
from ocrs_arena._engine.fixed_orders import count_in_order, forward_values, plan_for, score_plan
from ocrs_arena._engine.match import Match, Scores
from ocrs_arena._engine.referee import Play, Realization, Strategy, following
from ocrs_arena._engine.sampling import Sample, Tally, simulate
from ocrs_arena._errors import NotExactError
from ocrs_arena._model.claim import AdversaryClass
from ocrs_arena._program import solver_work

# The price of one call of `plan` on a small game, besides its linear programs.
_PLAN_WORK = 8e6


class ToldJudge:
    """Values each order for all targets at once, and remembers the worst one for each."""

    def __init__(self, match: Match) -> None:
        self._match = match
        self._known: dict[tuple[int, ...], Probabilities] = {}
        self.plan_work = _PLAN_WORK * max(match.n / 6, 1) ** 2
        self.work, self.is_exact = 0.0, True

    def values(self, order: Iterable[int]) -> Probabilities:
        key, match = tuple(order), self._match
        if key not in self._known:
            before = solver_work()
            told = match.told(key)
            try:
                values = forward_values(told.states, np.array(key), match.targets, 1e9)
            except NotExactError:
                self.is_exact = False
                tally = count_in_order(
                    Sample(told, "training", 0, 400), np.array([key]), match.targets
                )
                values = tally.wins[match.targets] / 400
            self.work += self.plan_work + told.states.work + solver_work() - before
            self._known[key] = values
        return self._known[key]

    def value(self, order: list[int], target: int) -> float:
        return float(self.values(order)[np.searchsorted(self._match.targets, target)])

    def improved(self, order: list[int], target: int | None, work: float) -> list[int]:
        """Move single elements at random. Without a target, lower the least value."""

        def score(candidate: list[int]) -> float:
            return self.values(candidate).min() if target is None else self.value(candidate, target)

        rng, n = self._match.rng("adversary", "moves", target), self._match.n
        best, limit, failures = score(order), self.work + work, 0
        while self.work < limit and failures < 2 * n * n:
            moved = list(order)
            element = moved.pop(int(rng.integers(n)))
            moved.insert(int(rng.integers(2 * n)), element)
            failures += 1
            if (value := score(moved)) < best - 1e-9:
                order, best, failures = moved, value, 0
        return order

    def worst_orders(self) -> dict[int, list[int]]:
        worst = np.array(list(self._known.values())).round(12).argmin(axis=0)
        orders = list(self._known)
        return {int(t): list(orders[i]) for t, i in zip(self._match.targets, worst, strict=True)}


def staged(match: Match, strategy: Strategy) -> tuple[Match, Strategy]:
    """What the referee needs for one game. A known-order scheme is first told the order."""
    if not match.is_told:
        return match, strategy
    order = list(strategy(Play(Realization(0, (), ()))))
    return match.told(order), following(order)


def told_response(match: Match, adversary_class: AdversaryClass) -> Scores:
    judge, method = ToldJudge(match), match.options.method
    try:
        if method == "simulate" and adversary_class == "random":
            return _sampled_orders(match, judge, "sampled orders")
        every = _every_order(match, judge)
    except NotExactError as refusal:
        if method == "exact":
            raise
        reason = f"; no exact best response because {refusal}"
        if adversary_class == "random":
            return _sampled_orders(match, judge, "sampled orders" + reason)
        by_x = np.argsort(-match.instance.x, kind="stable").tolist()
        start = min([list(range(match.n)), by_x], key=lambda order: judge.values(order).min())
        judge.improved(start, None, match.budget.search - judge.work)
        plan = plan_for(judge.worst_orders())
        return score_plan(match, plan, "orders from local search" + reason)
    if adversary_class == "random":
        strategy = random_strategy(match)
        return Scores(
            values=every.mean(axis=0), strategy=strategy, note="every order", optimal=True
        )
    return replace(score_plan(match, plan_for(judge.worst_orders()), "every order"), optimal=True)


def _every_order(match: Match, judge: ToldJudge) -> Probabilities:
    too_many = NotExactError("the scheme would have to plan for too many orders")
    if match.n > 12 or math.factorial(match.n) * judge.plan_work > match.budget.exact:
        raise too_many
    every = []
    for order in permutations(range(match.n)):
        every.append(judge.values(order))
        if not judge.is_exact:
            raise NotExactError("the scheme's play along an order cannot be followed exactly")
        if judge.work > 2 * match.budget.exact:
            raise too_many
    return np.array(every)


def _sampled_orders(match: Match, judge: ToldJudge, note: str) -> Scores:
    def count(sample: Sample) -> Tally:
        wins, work = np.zeros(match.n, dtype=np.int64), -solver_work()
        orders, counts = np.unique(sample.orders, axis=0, return_counts=True)
        for index, (order, games) in enumerate(zip(orders, counts.tolist(), strict=True)):
            part = sample.part(match.told(order), index, games)
            tally = count_in_order(part, order[None], match.targets)
            wins, work = wins + tally.wins, work + tally.work + judge.plan_work
        return Tally(wins[match.targets], work + solver_work())

    return simulate(match, count, random_strategy(match), note, optimal=True)
