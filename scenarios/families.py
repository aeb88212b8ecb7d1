"""The built-in families of scenarios: functions that make an instance from a few parameters.

`equal:n=20` names one instance, and `--sweep n=2..20` plays a series. A function's docstring is the
description that users see. Sizes have upper limits so that a slip of the finger gets an error, and
does not fill the memory. An instance that is given no x gets equal ones, as high as they can be.
"""

import itertools
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from ocrs_arena import (
    Constraint,
    Graphic,
    InputError,
    Instance,
    Knapsack,
    Matching,
    SingleItem,
    Transversal,
    Uniform,
)

_MAX_ELEMENTS = 1_000_000
_MAX_ELEMENTS_NEAR_SURE = 10_000_000  # a single item stores little besides x
# A complete graph, and a complete bipartite one, of these sizes have about a million edges.
_MAX_COMPLETE_VERTICES = 1400
_MAX_BIPARTITE_SIDE = 1000
# So have random graphs of this size at the highest degree.
_MAX_RANDOM_VERTICES = 100_000
_HIGHEST_DEGREE = 20
_MAX_FRACTIONAL_SIZES = 100_000  # exact fractions are slow
_HIGHEST_SEED = 2**63


def equal(n: int = 10, rank: int = 1) -> Instance:
    """n elements with x = rank / n: the tight instance for a single item and for rank k."""
    return Instance(_at_most(n, rank))


def near_sure(n: int = 2, epsilon: float = 0.01) -> Instance:
    """A single item with one x of 1 - epsilon, and the others sharing epsilon."""
    _check_whole_number("n", n, 2, _MAX_ELEMENTS_NEAR_SURE)
    _check_epsilon(epsilon)
    return Instance(SingleItem(n), [1 - epsilon] + [epsilon / (n - 1)] * (n - 1))


def random_point(n: int = 10, rank: int = 1, seed: int = 0) -> Instance:
    """At most `rank` of n elements, with a random x on the polytope's boundary."""
    return Instance(_at_most(n, rank), "random", seed=_checked_seed(seed))


def complete_graph(n: int = 5, kind: str = "matching") -> Instance:
    """The matchings, or with kind=graphic the forests, of the complete graph on n vertices."""
    _check_whole_number("n", n, 2, _MAX_COMPLETE_VERTICES)
    return Instance(_on_edges(kind, list(itertools.combinations(range(n), 2))))


def complete_bipartite(n: int = 3, kind: str = "matching") -> Instance:
    """K(n, n) as a matching, or with kind=graphic or kind=transversal as a matroid."""
    _check_whole_number("n", n, 1, _MAX_BIPARTITE_SIDE)
    if kind == "transversal":
        return Instance(Transversal([range(n)] * n))
    return Instance(_on_edges(kind, list(itertools.product(range(n), range(n, 2 * n)))))


def transversal_star(n: int = 3) -> Instance:
    """One element with one neighbor, and n - 1 rivals that each have a private one too."""
    _check_whole_number("n", n, 1, _MAX_ELEMENTS)
    return Instance(Transversal([[0], *([0, rival] for rival in range(1, n))]))


def random_graph(n: int = 8, degree: int = 3, kind: str = "matching", seed: int = 0) -> Instance:
    """A random simple graph on n vertices with this mean degree, and a random x."""
    import networkx as nx

    _check_whole_number("n", n, 2, _MAX_RANDOM_VERTICES)
    _check_whole_number("degree", degree, 1, _HIGHEST_DEGREE)
    edges = nx.gnm_random_graph(n, n * degree // 2, seed=_checked_seed(seed)).edges
    return Instance(_on_edges(kind, list(edges)), "random", seed=seed)


def random_transversal(n: int = 8, degree: int = 2, seed: int = 0) -> Instance:
    """n elements, each with `degree` random neighbors among n / 2, and a random x."""
    _check_whole_number("n", n, 1, _MAX_RANDOM_VERTICES)
    _check_whole_number("degree", degree, 1, _HIGHEST_DEGREE)
    rng = np.random.default_rng(_checked_seed(seed))
    vertices = max(n // 2, degree)
    neighbors = [rng.choice(vertices, degree, replace=False).tolist() for _ in range(n)]
    return Instance(Transversal(neighbors), "random", seed=seed)


def random_knapsack(n: int = 8, seed: int = 0) -> Instance:
    """n random sizes from 5 to 70 in a knapsack of 100, and a random x."""
    _check_whole_number("n", n, 1, _MAX_ELEMENTS)
    sizes = np.random.default_rng(_checked_seed(seed)).integers(5, 71, n).tolist()
    return Instance(Knapsack(sizes, 100), "random", seed=seed)


def hard_knapsack(m: int = 10, epsilon: float = 1e-6) -> Instance:
    """A speck, m items of just over half, and a rare full one: the best score tends to 0.318945."""
    _check_whole_number("m", m, 2, _MAX_FRACTIONAL_SIZES)
    _check_epsilon(epsilon)
    speck = Fraction(str(epsilon))
    half = Fraction(1, 2) + speck
    x = [1.0, *[float((1 - 2 * speck) / (m * half))] * m, epsilon]
    return Instance(Knapsack([speck, *[half] * m, 1], 1), x)


FAMILIES: dict[str, Callable[..., Instance]] = {
    family.__name__.replace("_", "-"): family
    for family in (
        equal,
        near_sure,
        random_point,
        complete_graph,
        complete_bipartite,
        transversal_star,
        random_graph,
        random_transversal,
        random_knapsack,
        hard_knapsack,
    )
}


def element_count(family: str, parameters: dict[str, Any]) -> int:
    """About how many elements a member has, so that a sweep can be refused before it is built."""
    if family == "hard-knapsack":
        return int(parameters["m"]) + 2
    n = int(parameters["n"])
    if family == "complete-graph":
        return n * (n - 1) // 2
    if family == "complete-bipartite":
        return n if parameters["kind"] == "transversal" else n * n
    if family == "random-graph":
        return n * int(parameters["degree"]) // 2
    return n


def _at_most(n: int, rank: int) -> Constraint:
    """The constraint "at most `rank` of n elements"."""
    return SingleItem(n) if rank == 1 else Uniform(n, rank)


def _on_edges(kind: str, edges: list[tuple[int, int]]) -> Constraint:
    """The constraint of this kind whose elements are these edges."""
    if kind not in ("matching", "graphic"):
        raise InputError(f"kind must be matching or graphic, got {kind!r}")
    return Matching(edges) if kind == "matching" else Graphic(edges)


def _check_whole_number(name: str, value: int, least: int, most: int) -> None:
    if not isinstance(value, int) or not least <= value <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, got {value!r}")


def _checked_seed(seed: int) -> int:
    _check_whole_number("seed", seed, 0, _HIGHEST_SEED)
    return seed


def _check_epsilon(epsilon: float) -> None:
    if not 0 < epsilon < 1 / 2:
        raise InputError(f"epsilon must lie between 0 and 1/2, got {epsilon!r}")
