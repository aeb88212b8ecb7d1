"""From a solver's floating-point answer to a certificate in short fractions."""

import math
import os
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from ocrs_arena._certificates import checker
from ocrs_arena._certificates.certificate import FORMAT, Certificate
from ocrs_arena._constraints.base import table_of
from ocrs_arena._errors import UnsupportedError
from ocrs_arena._files.scenario import as_instance, scenario_document
from ocrs_arena._model.instance import Instance
from ocrs_arena._optimal.optimum import Optimum, SchemeClass, optimal

_GRID = 10**9
_LABELS = ("kind", "edges", "neighbors")


def certify(
    scenario: Instance | str | os.PathLike[str], scheme_class: SchemeClass, *, effort: float = 1.0
) -> Certificate:
    """Prove the upper bound of `optimal` in exact arithmetic, for the scenario's own order."""
    instance = as_instance(scenario)
    return certificate_of(instance, optimal(instance, scheme_class, effort=effort))


def certificate_of(instance: Instance, best: Optimum) -> Certificate:
    """x is taken as the simple fractions or decimals that it was rounded from."""
    given = scenario_document(instance)
    kept = "name", "elements", "batches"
    scenario: dict[str, Any] = {key: given[key] for key in kept if key in given}
    scenario |= {"x": [], "constraint": exact_table(table_of(instance.constraint))}
    for x in _exact_points(instance.x.tolist()):
        try:
            return proven({**scenario, "x": list(map(spelt, x))}, best)
        except checker.Invalid as fault:
            reason = fault
    raise UnsupportedError(f"{instance.name} has no certificate: {reason}")


def proven(scenario: dict[str, Any], best: Optimum, mixture: Any = None) -> Certificate:
    """Raises the checker's Invalid if x is outside the polytope."""
    weights = _short_weights(best.weights)
    document: dict[str, Any] = {"format": FORMAT, "class": best.scheme_class, "scenario": scenario}
    document |= {"weights": list(map(spelt, weights)), "bound": 1}
    document |= {"mixture": mixture} if mixture else {}
    # The best scheme's score is at most the highest mean, so the search may start just below it.
    least = Fraction(math.floor(best.value * 10**6) - 10, 10**6)
    try:
        search = checker.Search(checker.read(document)[0], weights, least)
        # Where the solver gave up on the families, its bound is that of all online schemes.
        is_cut_short = best.scheme_class == "greedy" and not best.optimal
        mean = search.online(search.batches) if is_cut_short else Fraction(2)
        if mean > best.upper_bound + 1e-7:
            mean = max(search.means(best.scheme_class), default=least)
    except checker.Unchecked as fault:
        raise UnsupportedError(f"no certificate can be checked: {fault}") from None
    if mean <= least:
        raise RuntimeError(f"the checker finds no scheme with the score {best.value}")
    bound = mean if mean.denominator <= _GRID else Fraction(math.ceil(mean * _GRID), _GRID)
    return Certificate(document | {"bound": spelt(bound)})


def spelt(number: Fraction) -> int | str:
    return number.numerator if number.denominator == 1 else str(number)


def exact_table(table: dict[str, Any]) -> dict[str, Any]:
    """A constraint's table without decimals."""

    def exact(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(exact, value))
        return exact_table(value) if isinstance(value, dict) else spelt(Fraction(str(value)))

    if table["kind"] not in checker.FIELDS or "class" in table:
        raise UnsupportedError("a certificate needs a constraint of a built-in kind")
    return {key: value if key in _LABELS else exact(value) for key, value in table.items()}


def _exact_points(x: list[float]) -> Iterator[list[Fraction]]:
    """A point that is outside by the tolerance of scenarios is scaled down."""

    def meant(value: float) -> Fraction:
        near = Fraction(value).limit_denominator(10**5)
        return near if abs(near - value) <= 1e-15 * value else Fraction(repr(value))

    yield list(map(meant, x))
    for digits in (14, 11, 8):
        yield [Fraction(f"{value * (1 - 10.0**-digits):.{digits + 1}e}") for value in x]


def _short_weights(weights: Sequence[float]) -> list[Fraction]:
    near = [Fraction(weight).limit_denominator(10**5) for weight in weights]
    if sum(near) == 1 and all(abs(a - b) < 1e-11 for a, b in zip(near, weights, strict=True)):
        return near
    grid = 10 ** (7 + len(str(len(weights))))
    parts = [round(weight * grid) for weight in weights]
    parts[parts.index(max(parts))] += grid - sum(parts)  # equal weights stay so, but for one
    return [Fraction(part, grid) for part in parts]
