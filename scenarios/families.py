"""Scenarios with parameters. `equal:n=20` names one, and `--sweep n=2..20` plays a series."""

import itertools
from collections.abc import Callable
from fractions import Fraction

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

_MOST_EDGES = 1_000_000


def equal(n: int = 10, rank: int = 1) -> Instance:
    """n elements with x = rank / n: the tight instance for a single item and for rank k."""
    return Instance(_at_most(n, rank))


def near_sure(n: int = 2, epsilon: float = 0.01) -> Instance:
    """A single item with one x of 1 - epsilon, and the others sharing epsilon."""
    _check("n", n, 2, 10_000_000)
    _check_epsilon(epsilon)
    return Instance(SingleItem(n), [1 - epsilon] + [epsilon / (n - 1)] * (n - 1))


def random_point(n: int = 10, rank: int = 1, seed: int = 0) -> Instance:
    """At most `rank` of n elements, with a random x on the polytope's boundary."""
    return Instance(_at_most(n, rank), "random", seed=_seed(seed))


def complete_graph(n: int = 5, kind: str = "matching") -> Instance:
    """The matchings, or with kind=graphic the forests, of the complete graph on n vertices."""
    _check("n", n, 2, 1400)
    return Instance(_on_edges(kind, list(itertools.combinations(range(n), 2))))


def complete_bipartite(n: int = 3, kind: str = "matching") -> Instance:
    """K(n, n) as a matching, or with kind=graphic or kind=transversal as a matroid."""
    _check("n", n, 1, 1000)
    if kind == "transversal":
        return Instance(Transversal([range(n)] * n))
    return Instance(_on_edges(kind, list(itertools.product(range(n), range(n, 2 * n)))))


def transversal_star(n: int = 3) -> Instance:
    """One element with one neighbor, and n - 1 rivals that each have a private one too."""
    _check("n", n, 1, _MOST_EDGES)
    return Instance(Transversal([[0], *([0, rival] for rival in range(1, n))]))


def random_graph(n: int = 8, degree: int = 3, kind: str = "matching", seed: int = 0) -> Instance:
    """A random simple graph on n vertices with this mean degree, and a random x."""
    import networkx as nx

    _check("n", n, 2, 100_000)
    _check("degree", degree, 1, 20)
    edges = nx.gnm_random_graph(n, n * degree // 2, seed=_seed(seed)).edges
    return Instance(_on_edges(kind, list(edges)), "random", seed=seed)


def random_transversal(n: int = 8, degree: int = 2, seed: int = 0) -> Instance:
    """n elements, each with `degree` random neighbors among n / 2, and a random x."""
    _check("n", n, 1, 100_000)
    _check("degree", degree, 1, 20)
    rng, vertices = np.random.default_rng(_seed(seed)), max(n // 2, degree)
    neighbors = [rng.choice(vertices, degree, replace=False).tolist() for _ in range(n)]
    return Instance(Transversal(neighbors), "random", seed=seed)


def random_knapsack(n: int = 8, seed: int = 0) -> Instance:
    """n random sizes from 5 to 70 in a knapsack of 100, and a random x."""
    _check("n", n, 1, _MOST_EDGES)
    sizes = np.random.default_rng(_seed(seed)).integers(5, 71, n).tolist()
    return Instance(Knapsack(sizes, 100), "random", seed=seed)


def hard_knapsack(m: int = 10, epsilon: float = 1e-6) -> Instance:
    """A speck, m items of just over half, and a rare full one: the best score tends to 0.318945."""
    _check("m", m, 2, 100_000)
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


def _at_most(n: int, rank: int) -> Constraint:
    return SingleItem(n) if rank == 1 else Uniform(n, rank)


def _on_edges(kind: str, edges: list[tuple[int, int]]) -> Constraint:
    if kind not in ("matching", "graphic"):
        raise InputError(f"kind must be matching or graphic, got {kind!r}")
    return Matching(edges) if kind == "matching" else Graphic(edges)


def _check(name: str, value: int, least: int, most: int) -> int:
    if not isinstance(value, int) or not least <= value <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, got {value!r}")
    return value


def _seed(seed: int) -> int:
    return _check("seed", seed, 0, 2**63)


def _check_epsilon(epsilon: float) -> None:
    if not 0 < epsilon < 1 / 2:
        raise InputError(f"epsilon must lie between 0 and 1/2, got {epsilon!r}")
