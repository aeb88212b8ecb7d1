"""From a good candidate to a certificate: polish, drop what is not needed, and snap x."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from ocrs_arena._bounds.candidates import Candidate
from ocrs_arena._bounds.landscapes.base import TooLargeError
from ocrs_arena._bounds.limits import Limits, limits_of, mixture_of
from ocrs_arena._bounds.makers import EPSILON
from ocrs_arena._bounds.question import Question
from ocrs_arena._certificates.certificate import Certificate
from ocrs_arena._certificates.proving import exact_table, proven, spelt
from ocrs_arena._constraints.base import table_of
from ocrs_arena._errors import SolverError, UnsupportedError
from ocrs_arena._model.instance import Instance
from ocrs_arena._optimal.optimum import optimal

# What a smaller instance, or simpler fractions, may add to the bound.
_TOLERANCE = 5e-6
_NO_WEIGHT = 1e-6
# With more elements, an LP for each rounding would take longer than the search.
_FEW = 16


def finished(question: Question, candidate: Candidate) -> Certificate | None:
    """None if the instance is past the limits of the solver or of the checker."""
    try:
        return _certified(question, _shrunk(question, candidate))
    except (UnsupportedError, SolverError):
        return None


def polished(question: Question, candidate: Candidate) -> Candidate:
    try:
        descent = question.descent(candidate)
        height = descent.cool(0.1, 1e-4, 2000 if question.scheme_class == "known-order" else 600)
    except TooLargeError:
        return candidate
    return candidate.at(descent.point, height).pruned() if height < candidate.height else candidate


def _shrunk(question: Question, best: Candidate) -> Candidate:
    allowed = best.height + _TOLERANCE
    while len(best.elements) > 1:
        rest = list(best.elements)
        rest.remove(min(rest, key=lambda each: each.weight))
        smaller = polished(question, Candidate(best.maker, tuple(rest)))
        if smaller.height > allowed:
            break
        best = smaller
    return best


def _certified(question: Question, candidate: Candidate) -> Certificate:
    constraint = candidate.constraint()
    limits, solved = limits_of(constraint, question.is_hull), []
    for x in _snapped([each.x for each in candidate.elements], limits):
        best = optimal(Instance(constraint, list(map(float, x))), question.scheme_class)
        solved.append((best, x))
        if best.upper_bound <= candidate.height + _TOLERANCE:
            break
    best, x = min(solved, key=lambda each: each[0].upper_bound)
    needed = [e for e, w in zip(candidate.elements, best.weights, strict=True) if w > _NO_WEIGHT]
    if len(needed) < len(x):
        return _certified(question, Candidate(candidate.maker, tuple(needed), candidate.height))
    scenario = {"x": list(map(spelt, x)), "constraint": exact_table(table_of(constraint))}
    parts = mixture_of(constraint, limits, x) if question.is_hull else []
    return proven(scenario, best, [{"share": spelt(p), "elements": own} for p, own in parts])


def _snapped(x: list[float], limits: Limits) -> Iterator[list[Fraction]]:
    """Ever finer fractions. An element that is left with nothing gets ε."""
    coarse = [Fraction(value).limit_denominator(max(12, len(x))) for value in x]
    is_small = len(x) <= _FEW
    is_near = np.abs(np.array(coarse) - x).max() < (0.02 if is_small else 0.002)
    is_simple = math.lcm(*(each.denominator for each in coarse)) <= 120
    points = [coarse] if is_near and is_simple else []
    for grid in (100, 10_000) if is_small else (10_000,):
        rounded = [Fraction(round(value * grid), grid) for value in x]
        points.append(_lowered(rounded, limits, Fraction(1, grid), 100 * EPSILON))
    for point in points:
        yield _lowered([max(value, EPSILON) for value in point], limits, EPSILON, Fraction(0))


def _lowered(x: list[Fraction], limits: Limits, step: Fraction, slack: Fraction) -> list[Fraction]:
    """Take whole steps off the largest load in each row that is over by `slack` or more."""
    for row, capacity in zip(limits.rows.tolist(), limits.capacities.tolist(), strict=True):
        members = [element for element, size in enumerate(row) if size]
        while (over := sum(row[e] * x[e] for e in members) - capacity) > 0 and over >= slack:
            _, most = max((row[e] * x[e], e) for e in members)
            x[most] = max(x[most] - math.ceil(over / row[most] / step) * step, x[most] / 2)
    return x
