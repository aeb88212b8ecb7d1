"""The literature's constants, each with an instance that shows it.

Each function below lists one section of `ocrs-arena reproduce`. A row names the statement, the
scenario and the published value, and last a tolerance if the value is rounded or is a limit.
"""

import math
from collections.abc import Iterator

from ocrs_arena._constraints.graphs import Matching
from ocrs_arena._constraints.intersection import Intersection
from ocrs_arena._constraints.partition import Partition, SingleItem, Uniform
from ocrs_arena._files.scenario import builtin_scenario
from ocrs_arena._model.instance import Instance
from ocrs_arena._reproduce.comparison import Comparison
from ocrs_arena._reproduce.computations import ComparisonBuilder

E = math.e
_SIX_DIGITS = 1e-6  # the tolerance of a constant that is quoted to six decimals
_RARE = 1e-9  # an x that stands for a limit at 0
# The best score in a known order on a uniform matroid of rank 1, 2 and so on, as n grows.
_TIGHT_GAMMA = (0.5000, 0.6148, 0.6741, 0.7120, 0.7389, 0.7593, 0.7754, 0.7887)


def published_rows(full: bool, seed: int) -> Iterator[tuple[str, list[Comparison]]]:
    """Each section's title with its rows. `full` asks for more trials and larger instances."""
    rows = ComparisonBuilder(trials=200_000 if full else 20_000, seed=seed)
    yield "Livanos, arXiv 2111.13253", list(_livanos(rows, full))
    yield "Greedy schemes", list(_greedy(rows))
    yield "Against the offline adversary", list(_offline(rows, full))
    yield "The stationary scheme, arXiv 2603.21532", list(_stationary(rows))
    yield "Batches", list(_batches(rows))
    yield "Random order, and offline CRSs", list(_random_order(rows))


def _livanos(rows: ComparisonBuilder, full: bool) -> Iterator[Comparison]:
    yield rows.match("1/e for a single item", "tight", "livanos almighty", "≥", 1 / E)
    yield rows.match("1/e is its limit", "equal:n=100000", "livanos almighty", "=", 1 / E, 1e-5)
    yield rows.match(
        "1/e by Vondrák's rule", "near-sure:epsilon=1e-09", "vondrak almighty", "=", 1 / E, 1e-8
    )
    yield rows.match("1/e for a partition", "two-slots", "livanos almighty", "≥", 1 / E)
    for n in (*range(2, 13), 100) if full else (4, 100):
        yield rows.best(
            "no greedy scheme beats (1 - 1/n)^(n-1)",
            f"equal:n={n}",
            "greedy",
            (1 - 1 / n) ** (n - 1),
        )
    yield rows.best("nor 1/e, in the limit", "equal:n=2000", "greedy", 1 / E, 1e-4)
    printed = "livanos-transversal almighty"  # the scheme as the paper prints it
    star = 1 - math.exp(-1 / 2)
    yield rows.match("1/e for a transversal matroid", "transversal-star", printed, "refuted", 1 / E)
    yield rows.match(
        "its true value there", "transversal-star", printed, "=", 0.366410, _SIX_DIGITS
    )
    yield rows.match(
        "with m rivals it tends to 0",
        "transversal-star:n=7",
        printed,
        "=",
        (1 - 1 / E) * (1 - star * (1 - star)) ** 6,
    )
    yield rows.match(
        "1 - 1/e with three neighbors", "transversal-complete", printed, "refuted", 1 - 1 / E
    )
    yield rows.match(
        "its true value there", "transversal-complete", printed, "=", 0.483073, _SIX_DIGITS
    )
    yield rows.match("1/e under light load", "transversal-light", printed, "≥", 1 / E)
    yield rows.match(
        "1/e by the repair", "transversal-wide-star", "routed-transversal almighty", "≥", 1 / E
    )
    yield rows.match("first-fit has no guarantee", "near-sure", "first-fit almighty", "=", 0.01)
    yield rows.match(
        "halving gets 1/4", "near-sure:epsilon=1e-09", "halving almighty", "=", 1 / 4, 1e-8
    )
    for adversary in ("offline", "online", "online-informed"):
        yield rows.match("Alaei's 1/2", "dichotomy", f"alaei {adversary}", "=", 1 / 2)
    yield rows.match("the dichotomy", "dichotomy", "alaei almighty", "=", 0.289352, _SIX_DIGITS)
    yield rows.match("the dichotomy", "dichotomy", "livanos almighty", "=", 0.417233, _SIX_DIGITS)
    yield rows.match("1/e without knowing x", "tight", "oblivious offline", "≥", 1 / E)
    yield rows.best("n / (2n - 1)", "tight", "known-order", 100 / 199)
    yield rows.best("1 - (1 - 1/n)^n", "tight", "crs", 1 - 0.99**100)


def _greedy(rows: ComparisonBuilder) -> Iterator[Comparison]:
    half = Instance(SingleItem(2), [1 / 2 - _RARE, _RARE], name="x = (1/2, 1e-9)")
    yield rows.match(
        "1/4 for a matroid", "near-sure:epsilon=1e-09", "fsz-matroid almighty", "=", 1 / 4, 1e-8
    )
    yield rows.match("1/4 for a matroid", "hat", "fsz-matroid almighty", "≥", 1 / 4)
    yield rows.match(
        "1 - b within b times the polytope", half, "fsz-matroid almighty", "=", 1 / 2, 1e-8
    )
    yield rows.match(
        "1/(2e) for a matching", "hard-path", "fsz-matching almighty", "=", 1 / (2 * E), _SIX_DIGITS
    )
    yield rows.match(
        "3/2 - √2 for a knapsack",
        "hard-knapsack",
        "fsz-knapsack almighty",
        "=",
        1.5 - math.sqrt(2),
        2e-6,
    )
    for m in (2, 3):
        # In each matroid, the rare element m shares its part with one rival.
        members = [
            Partition([[rival, m], *([e] for e in range(m) if e != rival)]) for rival in range(m)
        ]
        instance = Instance(
            Intersection(members),
            [1 - _RARE] * m + [_RARE],
            name=f"{m} matroids, each with one rival",
        )
        yield rows.match(
            "m^m / (m+1)^(m+1)",
            instance,
            "fsz-intersection almighty",
            "=",
            m**m / (m + 1) ** (m + 1),
            1e-8,
        )
    b = 1 - math.sqrt(2 * math.log(20) / 20)
    yield rows.match("b (1 - 1/k)", "equal:n=1000,rank=20", "hks almighty", "≥", b * (1 - 1 / 20))


def _offline(rows: ComparisonBuilder, full: bool) -> Iterator[Comparison]:
    yield rows.match(
        "1 - 1/√(k + 3)", "equal:n=20,rank=3", "magician offline", "=", 1 - 1 / math.sqrt(6)
    )
    n = 20_000 if full else 2000
    for k, gamma in enumerate(_TIGHT_GAMMA, 1):
        instance = Instance(Uniform(n, k), name=f"equal:n={n},rank={k}")
        yield rows.best(
            f"the tight gamma for rank {k}",
            instance,
            "known-order",
            gamma,
            1.5e-4 if full else 1e-3,
        )
    yield rows.best("5/7 for rank 2", "rank-two", "known-order", 5 / 7)
    yield rows.valid_up_to("magician", "gamma", "rank-two", 5 / 7, 1e-7)
    yield rows.match(
        "1 / (3 + e^-2)", "hard-knapsack:m=4", "best-fit offline", "=", 1 / (3 + E**-2)
    )
    yield rows.best("the hard knapsack", "hard-knapsack:m=10", "known-order", 0.321816, _SIX_DIGITS)
    yield rows.best(
        "the hard knapsack", "hard-knapsack:m=100", "known-order", 0.319222, _SIX_DIGITS
    )
    yield rows.best(
        "1 / (3 + e^-2) is its limit", "hard-knapsack:m=1000", "known-order", 1 / (3 + E**-2), 5e-5
    )
    yield rows.match("0.337 for a matching", "hard-k4", "ezra:c=0.337 offline", "=", 0.337)
    yield rows.match("0.344 for a matching", "hard-k4", "ezra offline", "=", 0.344)
    yield rows.match("0.349 if bipartite", "hard-path", "ezra offline", "=", 0.349)
    yield rows.best("no matching scheme beats 0.4", "hard-k4", "known-order", 0.4, _SIX_DIGITS)
    yield rows.valid_up_to("ezra", "c", "hard-k4", 0.360235, _SIX_DIGITS)
    yield rows.valid_up_to("ezra", "c", "hard-path", 0.381966, _SIX_DIGITS)
    yield rows.match(
        "1/2 for a matroid",
        "near-sure:epsilon=1e-06",
        "lee-singla offline",
        "=",
        1 / 2,
        _SIX_DIGITS,
    )
    yield rows.match("1/2 for a matroid", "nested-quotas", "lee-singla offline", "≥", 1 / 2)


def _stationary(rows: ComparisonBuilder) -> Iterator[Comparison]:
    yield rows.match("1/2 for a single item", "dichotomy", "stationary offline", "=", 1 / 2)
    yield rows.valid_up_to("stationary", "alpha", "near-sure:epsilon=1e-09", 1 / 2, 1e-7)
    golden = (3 - math.sqrt(5)) / 2
    yield rows.match("(3 - √5)/2 if bipartite", "hard-path", "stationary offline", "=", golden)
    yield rows.valid_up_to("stationary", "alpha", "hard-path", golden, _SIX_DIGITS)
    general = (math.sqrt(3) - 1) / 2
    yield rows.match("(√3 - 1)/2, unrefereed", "hard-k4", "stationary offline", "=", general)
    for adversary, value in (("online", 0.4625), ("almighty", 0.3048)):
        players = f"stationary {adversary}"
        yield rows.match("1/2 needs a fixed order", "dichotomy", players, "=", value, 5e-5)


def _batches(rows: ComparisonBuilder) -> Iterator[Comparison]:
    yield rows.match(
        "1/e does not carry over", "one-customer", "livanos almighty", "=", 0.217955, _SIX_DIGITS
    )
    yield rows.match("1 / (L + 1) for L = 1", "one-customer", "ezra offline", "=", 1 / 2)
    yield rows.match("1 / (L + 1) for L = 2", "airline", "ezra offline", "=", 1 / 3)
    k4 = Instance(
        builtin_scenario("hard-k4").constraint,
        [(1 - _RARE) / 2] * 4 + [_RARE] * 2,
        batches=[[0, 1], [2, 3], [4, 5]],
        name="K4, a perfect matching to a batch",
    )
    yield rows.valid_up_to("ezra", "c", k4, 1 / 3, 1e-7)
    arrivals = Instance(
        Matching(zip("ppqqr", "ababa", strict=True)),
        [1 / 2, 1 / 2, 1 / 2 - _RARE, 1 / 2, _RARE],
        batches=[[0, 1], [2, 3]],
        name="three vertices that arrive",
    )
    yield rows.match("1/2 for vertex arrivals", arrivals, "ezra offline", "=", 1 / 2)
    yield rows.valid_up_to("ezra", "c", arrivals, 1 / 2, 1e-7)


def _random_order(rows: ComparisonBuilder) -> Iterator[Comparison]:
    yield rows.match("1 - 1/e for a single item", "rare-element", "timed random", "=", 1 - 1 / E)
    yield rows.match(
        "(1 - e^-2) / 2 for a matching, by our rule",
        "hard-path",
        "timed random",
        "=",
        (1 - E**-2) / 2,
        _SIX_DIGITS,
    )
    stars = [("u", "v"), *((end, (end, leaf)) for end in "uv" for leaf in range(3))]
    instance = Instance(
        Matching(stars), [_RARE] + [0.333333333] * 6, name="a rare edge between two stars"
    )
    yield rows.match(
        "0.474035 for a matching", instance, "attenuated-matching random", "≥", 0.474035
    )
    yield rows.match(
        "1 / (k + 1) for k = 1, by our rule",
        "near-sure:epsilon=1e-09",
        "controller random",
        "=",
        1 / 2,
        1e-8,
    )
    yield rows.match(
        "1 / (k + 1) for k = 2, by our rule", "two-matroids", "controller random", "≥", 1 / 3
    )
    yield rows.match("1 - Π(1 - x)", "dichotomy", "fair given", "=", 1 - 0.75**4)
    yield rows.match("0.8125 for 2 of 4", "equal:n=4,rank=2", "kashaev-santiago given", "=", 0.8125)
    yield rows.best("which is the best", "equal:n=4,rank=2", "crs", 0.8125)
    yield rows.match(
        "0.476222, monotone", "hard-path", "bruggmann-zenklusen given", "=", 0.476222, 2e-6
    )
