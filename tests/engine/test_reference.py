"""Scores against the values in `tests/reference/`, and against closed forms on large games."""

import math

import numpy as np
import pytest
from games import CLASSES, PATIENT, reference, reference_rows

import ocrs_arena as arena


@pytest.mark.parametrize(
    "row", reference_rows("values"), ids=lambda row: "/".join(list(row.values())[:3])
)
def test_reference_value(row):
    scheme = PATIENT if row["scheme"] == "patient" else row["scheme"]
    result = arena.evaluate(reference(row["scenario"]), scheme, row["adversary"])
    assert (result.method, result.optimal) == ("exact", True)
    assert result.per_element == pytest.approx(row["per_element"], abs=1e-9)
    assert result.value == result.low == result.high == min(result.per_element)


@pytest.mark.parametrize("adversary", CLASSES[1:])
def test_livanos_on_100_000_unequal_elements(adversary):
    instance = arena.Instance(arena.SingleItem(100_000), "random", seed=1)
    result = arena.evaluate(instance, "livanos", adversary)
    x = instance.x
    logs = np.log1p(-x + x * x / 2)
    assert (result.method, result.verdict) == ("exact", "holds")
    expected = (1 - x / 2) * np.exp(math.fsum(logs) - logs)
    assert np.abs(np.array(result.per_element) - expected).max() < 1e-11


@pytest.mark.parametrize("n", [2, 30, 5000])
def test_random_order_of_first_fit_is_the_best_offline_crs(n):
    result = arena.evaluate(arena.Instance(arena.SingleItem(n)), "first-fit", "random")
    assert result.value == pytest.approx(1 - (1 - 1 / n) ** n, abs=1e-11)


@pytest.mark.sweep()
@pytest.mark.parametrize("adversary", CLASSES[:4])
def test_interchangeable_elements_keep_alaei_exact_at_100(adversary):
    result = arena.evaluate("tight", "alaei", adversary, method="exact")
    assert result.per_element == pytest.approx([0.5] * 100, abs=1e-11)
    assert result.verdict == "holds"


def test_wide_star_follows_its_closed_form():
    q = 1 - math.exp(-1 / 2)
    result = arena.evaluate("transversal-wide-star", "livanos-transversal", "almighty")
    assert result.value == pytest.approx((1 - 1 / math.e) * (1 - q * (1 - q)) ** 6, abs=1e-12)
    assert result.verdict == "refuted"


def test_complete_graph_refutes_the_stronger_transversal_claim():
    result = arena.evaluate("transversal-complete", "livanos-transversal", "almighty")
    assert (result.value, result.claim) == pytest.approx((0.483073, 0.632121), abs=1e-6)
    assert result.verdict == "refuted"


@pytest.mark.sweep()
@pytest.mark.parametrize("scenario", ["transversal-light", "transversal-complete", "davis"])
def test_routed_transversal_follows_its_proof(scenario):
    instance = arena.load_scenario(scenario)
    element, vertex = instance.constraint.edges.T
    y = instance.constraint.fractional_matching(instance.x)
    load = np.bincount(vertex, y)
    assert np.bincount(element, y) == pytest.approx(instance.x)
    assert load.max() <= 1 + 1e-12
    expected = np.bincount(element, -np.expm1(-y) * np.exp(y - load[vertex])) / instance.x
    result = arena.evaluate(instance, "routed-transversal", "almighty", trials=10_000)
    assert np.all(np.array(result.per_element_low or result.per_element) <= expected + 1e-9)
    assert np.all(np.array(result.per_element_high or result.per_element) >= expected - 1e-9)
    assert result.verdict == "holds"
