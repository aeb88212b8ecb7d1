"""From a solver's floating-point answer to a certificate in short fractions.

Any weights give a true bound, so the solver's may be rounded freely. The checker's own search then
finds the highest mean under the rounded weights, exactly, and that is the bound to certify.
"""

import math
import os
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from ocrs_arena._certificates import checker
from ocrs_arena._certificates.certificate import FORMAT, Certificate
from ocrs_arena._constraints.base import table_of
from ocrs_arena._errors import UnsupportedError
from ocrs_arena._files.constraint_tables import KINDS
from ocrs_arena._files.scenario import as_instance
from ocrs_arena._files.scenario_writer import scenario_document
from ocrs_arena._model.instance import Instance
from ocrs_arena._optimal.optimum import OPTIMALITY_GAP, Optimum, SchemeClass, optimal

# A bound with a longer denominator is rounded up to nine decimals.
_BOUND_GRID = 10**9
# A float is taken for a fraction with at most this denominator, if it is this near to one: an x
# within a float's relative rounding error, and a weight within the error of an LP's solution.
_MAX_DENOMINATOR = 10**5
_X_ERROR, _WEIGHT_ERROR = 1e-15, 1e-11
# Other weights get so many decimals, and more for many elements, so that they keep the bound tight.
_WEIGHT_DECIMALS = 7
# An x just outside the polytope is scaled by 1 - 10^-k, for the first of these k that helps.
_SHRINKING_DIGITS = (14, 11, 8)
# The search starts so many millionths below the solver's score: far more than rounding moves it.
_SEARCH_MARGIN = 10


def certify(
    scenario: Instance | str | os.PathLike[str], scheme_class: SchemeClass, *, effort: float = 1.0
) -> Certificate:
    """Prove the upper bound of `optimal` in exact arithmetic, for the scenario's own order."""
    instance = as_instance(scenario)
    return certificate_of(instance, optimal(instance, scheme_class, effort=effort))


def certificate_of(instance: Instance, best: Optimum) -> Certificate:
    """The certificate of an optimum. x is read as the fractions or decimals that it came from."""
    given = scenario_document(instance)
    kept = {str(key): given[key] for key in ("name", "elements", "batches") if key in given}
    constraint = exact_table(table_of(instance.constraint))
    for x in _exact_points(instance.x.tolist()):
        try:
            return proven({**kept, "x": list(map(spelt, x)), "constraint": constraint}, best)
        except checker.Invalid as fault:
            reason = fault
    raise UnsupportedError(f"{instance.name} has no certificate: {reason}")


def proven(scenario: dict[str, Any], best: Optimum, mixture: Any = None) -> Certificate:
    """The certificate of an optimum, for a scenario that is already written in fractions.

    Raises the checker's Invalid if x is outside the polytope.
    """
    weights = _short_weights(best.weights)
    document: dict[str, Any] = {
        "format": FORMAT,
        "class": best.scheme_class,
        "scenario": scenario,
        "weights": list(map(spelt, weights)),
        "bound": 1,  # true in any case, until the search gives a better one
    }
    if mixture:
        document["mixture"] = mixture
    try:
        instance, _, _ = checker.read_certificate(document)
        bound = _highest_mean(instance, weights, best)
    except checker.Unchecked as fault:
        raise UnsupportedError(f"no certificate can be checked: {fault}") from None
    if bound.denominator > _BOUND_GRID:
        bound = Fraction(math.ceil(bound * _BOUND_GRID), _BOUND_GRID)
    return Certificate(document | {"bound": spelt(bound)})


def _highest_mean(
    instance: checker.ExactInstance, weights: list[Fraction], best: Optimum
) -> Fraction:
    """An exact bound on the weighted mean of every scheme of the optimum's class."""
    # The best scheme's score is at most the highest mean, so the search may start just below it.
    to_beat = Fraction(math.floor(best.value * 10**6) - _SEARCH_MARGIN, 10**6)
    search = checker.HighestMeanSearch(instance, weights, to_beat)
    mean = None
    if best.scheme_class == "greedy" and not best.optimal:
        # Where the solver gave up on the families, its bound may be that of all online schemes.
        mean = search.best_online(search.batches)
    if mean is None or mean > best.upper_bound + OPTIMALITY_GAP:
        mean = max(search.means(best.scheme_class), default=to_beat)
    if mean <= to_beat:
        raise RuntimeError(f"the checker finds no scheme with the score {best.value}")
    return mean


def spelt(number: Fraction) -> int | str:
    """A number as a certificate writes it: an integer, or a string "p/q"."""
    return number.numerator if number.denominator == 1 else str(number)


def exact_table(table: dict[str, Any]) -> dict[str, Any]:
    """A constraint's table with fractions in place of its decimals."""

    def exact(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(exact, value))
        return exact_table(value) if isinstance(value, dict) else spelt(Fraction(str(value)))

    if table["kind"] not in checker.FIELDS or "class" in table:
        raise UnsupportedError("a certificate needs a constraint of a built-in kind")
    labels = ("kind", *KINDS[table["kind"]].label_keys)
    return {key: value if key in labels else exact(value) for key, value in table.items()}


def _exact_points(x: list[float]) -> Iterator[list[Fraction]]:
    """Readings of x in fractions: first as it was meant, and then scaled down more and more.

    A scenario may be outside the polytope by a rounding error, and a certificate may not.
    """

    def as_meant(value: float) -> Fraction:
        simple = Fraction(value).limit_denominator(_MAX_DENOMINATOR)
        return simple if abs(simple - value) <= _X_ERROR * value else Fraction(repr(value))

    yield list(map(as_meant, x))
    for digits in _SHRINKING_DIGITS:
        factor = 1 - 10.0**-digits
        yield [Fraction(f"{value * factor:.{digits + 1}e}") for value in x]


def _short_weights(weights: Sequence[float]) -> list[Fraction]:
    """Fractions near the weights that sum to exactly 1: simple ones, or else decimals."""
    simple = [Fraction(weight).limit_denominator(_MAX_DENOMINATOR) for weight in weights]
    are_near = all(abs(a - b) < _WEIGHT_ERROR for a, b in zip(simple, weights, strict=True))
    if are_near and sum(simple) == 1:
        return simple
    grid = 10 ** (_WEIGHT_DECIMALS + len(str(len(weights))))
    numerators = [round(weight * grid) for weight in weights]
    # One weight takes up the rounding errors, so that the other equal weights stay equal.
    numerators[numerators.index(max(numerators))] += grid - sum(numerators)
    return [Fraction(numerator, grid) for numerator in numerators]
