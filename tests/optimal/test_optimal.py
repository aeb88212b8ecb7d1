"""The best scheme of each class, and the two sorts of scheme that play them."""

from itertools import permutations
from statistics import mean

import numpy as np
import pytest
from brute_force import BruteForce, every_family, subsets
from games import KINDS, random_instance, reference, reference_rows
from scipy.optimize import linprog

import ocrs_arena as arena

ADVERSARY = {"greedy": "almighty", "known-order": "given", "crs": "given"}


@pytest.mark.sweep()
@pytest.mark.parametrize(
    "row", reference_rows("optimal"), ids=lambda row: f"{row['scenario']}/{row['class']}"
)
def test_reference_optimum_is_proven_and_playable(row):
    instance = reference(row["scenario"])
    best = arena.optimal(instance, row["class"])
    assert (best.value, best.upper_bound) == pytest.approx((row["value"],) * 2, abs=1e-6)
    played = arena.evaluate(instance, f"optimal-{row['class']}", ADVERSARY[row["class"]])
    assert played.method == "exact"
    assert played.per_element == pytest.approx(best.per_element, abs=1e-9)
    if row["class"] == "greedy":
        assert min(BruteForce(instance, best.scheme).values("almighty")) == pytest.approx(
            best.value
        )


@pytest.mark.parametrize("n", [*range(2, 13), 100])
def test_tightness_on_equal_elements(n):
    instance = arena.Instance(arena.SingleItem(n))
    expected = {"greedy": (1 - 1 / n) ** (n - 1), "known-order": n / (2 * n - 1)}
    for scheme_class, value in (expected | {"crs": 1 - (1 - 1 / n) ** n}).items():
        best = arena.optimal(instance, scheme_class)
        assert (best.value, best.upper_bound) == pytest.approx((value, value), abs=1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_greedy_and_its_certificate_against_every_family(kind):
    instance = random_instance(kind, 4, 1)
    x, targets = instance.x, np.flatnonzero(instance.x)
    feasible = [each for each in subsets(4) if instance.constraint.is_feasible(each)]

    def selectability(family, e):
        return sum(
            np.prod([x[i] if i in active else 1 - x[i] for i in range(4)])
            for active in subsets(4)
            if all(held | {e} in family for held in family if held <= active)
        )

    values = np.array([[selectability(f, e) for e in targets] for f in every_family(feasible)])
    lottery = linprog(np.ones(len(values)), -values.T, -np.ones(len(targets)))
    best = arena.optimal(instance, "greedy")
    assert best.value == pytest.approx(1 / lottery.fun, abs=1e-7)
    assert (values @ np.array(best.weights)[targets]).max() == pytest.approx(best.upper_bound)


@pytest.mark.sweep("scheme_class")
@pytest.mark.parametrize("scheme_class", ["greedy", "known-order", "crs"])
@pytest.mark.parametrize("seed", range(8))
def test_shortcuts_for_counts_agree_with_the_general_programs(scheme_class, seed):
    instance = random_instance("single-item" if scheme_class == "greedy" else "uniform", 6, seed)
    disguised = arena.Knapsack([1] * 6, instance.constraint.capacities[0])
    best = arena.optimal(instance, scheme_class)
    general = arena.optimal(arena.Instance(disguised, instance.x), scheme_class)
    assert (best.value, best.upper_bound) == pytest.approx((general.value,) * 2, abs=1e-7)
    played = arena.evaluate(instance, best.scheme, ADVERSARY[scheme_class])
    assert played.per_element == pytest.approx(best.per_element, abs=1e-9)


def test_rank_eight_with_a_thousand_elements():
    best = arena.optimal(arena.Instance(arena.Uniform(1000, 8)), "known-order")
    assert best.optimal
    assert best.value == pytest.approx(0.7887, abs=1e-3)


def test_past_a_limit_there_are_bounds_or_a_refusal():
    instance = arena.Instance(arena.Uniform(8, 3), "random")
    best = arena.optimal(instance, "greedy", effort=0.05)
    assert not best.optimal
    assert best.value == pytest.approx(arena.evaluate(instance, best.scheme, "almighty").value)
    # Any greedy scheme's score is below the optimum, and any offline CRS may do what it does.
    assert arena.evaluate(instance, "livanos", "almighty").value <= best.upper_bound
    assert best.value < best.upper_bound < arena.optimal(instance, "crs").value
    for scheme_class in ADVERSARY:
        with pytest.raises(arena.UnsupportedError, match="up to"):
            arena.optimal("les-miserables", scheme_class)


class Last(arena.KnownOrderScheme):
    """Accepts with 1/2, but the order's last element surely."""

    def plan(self, instance, order):
        return order[-1]

    def start(self, instance, coins):
        return False

    def accept_probability(self, instance, state, element):
        return 0.0 if state else 1.0 if element == instance else 0.5

    def advance(self, instance, state, element, active, accepted):
        return state or accepted


@pytest.mark.parametrize("method", ["exact", "simulate"])
def test_a_known_order_scheme_is_told_each_order(method):
    instance = reference("single-skewed")

    def value(order, target):
        free = np.prod([1 - instance.x[e] / 2 for e in order[: order.index(target)]])
        return free * (1 if order[-1] == target else 0.5)

    orders, targets = list(permutations(range(instance.n))), range(instance.n)
    for adversary, summary in (("offline", min), ("random", mean), ("given", lambda v: v[0])):
        expected = [summary([value(order, target) for order in orders]) for target in targets]
        result = arena.evaluate(instance, Last(), adversary, method=method, trials=3000)
        assert result.per_element == pytest.approx(expected, abs=0.04 if result.trials else 1e-12)
    with pytest.raises(arena.UnsupportedError, match="order in advance"):
        arena.evaluate(instance, Last(), "online")


class Lottery(arena.OfflineCRS):
    def __init__(self, extra=()):
        self.extra = extra

    def select(self, instance, active, coins):
        return [sorted(active)[coins.choice([1] * len(active))], *self.extra] if active else []


@pytest.mark.parametrize("method", ["exact", "simulate"])
def test_an_offline_crs_is_scored_and_refereed(method):
    result = arena.evaluate("rare-element", Lottery(), "almighty", method=method, trials=3000)
    expected = [0.8, 0.7, 0.24 + 0.52 / 2 + 0.24 / 3]
    assert result.per_element == pytest.approx(expected, abs=0.04 if result.trials else 1e-8)
    with pytest.raises(arena.IllegalMoveError, match=r"selects .* from the active set"):
        arena.evaluate("dichotomy", Lottery([0]), "given", method=method)


def test_the_command_and_the_gap(cli):
    document = cli("optimal", "dichotomy", "--class", "greedy", "--format", "json").json()
    assert (document["value"], document["upper_bound"]) == pytest.approx((27 / 64, 27 / 64))
    for scheme_class in ADVERSARY:
        assert "Certificate" in cli("optimal", "knapsack-classes", "--class", scheme_class).out
    assert cli("optimal", "les-miserables", "--class", "crs").status == 2
    shown = cli("run", "dichotomy", "-slivanos", "-salaei", "-aoffline", "--gap").out
    assert "greedy gap 0.004642" in shown
    assert "known-order gap 0.071429" in shown


# The known-order optima are from an independent solver.
WITH_BATCHES = [
    (arena.SingleItem(5), [0.3, 0.3, 0.3, 0.05, 0.05], [[0, 1, 2]], 0.512820513),
    (
        arena.Matching(map(tuple, ["ab", "cd", "bc", "da", "ac", "bd"])),
        [0.495] * 4 + [0.01] * 2,
        [[0, 1], [2, 3], [4, 5]],
        0.33557047,
    ),
    (
        arena.Matching(map(tuple, ["pa", "pb", "qa", "qb", "ra"])),
        [0.5, 0.4, 0.3, 0.6, 0.2],
        [[0, 1], [2, 3]],
        0.555555556,
    ),
    (
        arena.Knapsack([4, 7, 3, 6, 2, 5], 10),
        [0.3, 0.4, 0.5, 0.2, 0.35, 0.3],
        [[0, 3], [1, 4]],
        0.625,
    ),
]


@pytest.mark.parametrize("scheme_class", ADVERSARY)
@pytest.mark.parametrize(("constraint", "x", "batches", "known_order"), WITH_BATCHES)
def test_optima_with_batches_are_proven_and_playable(
    scheme_class, constraint, x, batches, known_order
):
    instance = arena.Instance(constraint, x, batches=batches)
    best = arena.optimal(instance, scheme_class)
    assert best.optimal
    played = arena.evaluate(instance, f"optimal-{scheme_class}", ADVERSARY[scheme_class])
    assert played.method == "exact"
    assert played.per_element == pytest.approx(best.per_element, abs=1e-9)
    if scheme_class == "known-order":
        assert best.value == pytest.approx(known_order, abs=1e-8)


@pytest.mark.parametrize(("side", "value"), [(3, 1 / 3), (4, 9 / 32)])
def test_greedy_matchings_on_complete_bipartite_graphs(side, value):
    edges = [(u, side + v) for u in range(side) for v in range(side)]
    best = arena.optimal(arena.Instance(arena.Matching(edges)), "greedy")
    assert (best.value, best.upper_bound) == pytest.approx((value, value), abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_subgraphs_agree_with_the_search_over_families(seed):
    instance = random_instance("matching", 7, seed)
    forests = arena.Graphic(instance.constraint.edges)  # every matching is one
    disguised = arena.Instance(arena.Intersection([instance.constraint, forests]), instance.x)
    best, general = arena.optimal(instance, "greedy"), arena.optimal(disguised, "greedy")
    assert (best.value, best.upper_bound) == pytest.approx((general.value,) * 2, abs=1e-7)
    played = arena.evaluate(instance, best.scheme, "almighty")
    assert played.per_element == pytest.approx(best.per_element, abs=1e-9)


def test_the_gap_is_to_the_optimum_with_batches():
    constraint, x, batches, known_order = WITH_BATCHES[0]
    instance = arena.Instance(constraint, x, batches=batches)
    (match,) = arena.tournament(instance, "optimal-known-order", "given", gap=True).matches
    assert (match.value, match.best) == pytest.approx((known_order, known_order), abs=1e-8)
