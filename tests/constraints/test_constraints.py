"""Feasible sets and polytopes of the built-in constraints and of a user's, by their definitions."""

import random
from fractions import Fraction
from itertools import product

import networkx as nx
import numpy as np
import pytest
from brute_force import has_representatives, is_forest, is_matching, matroid_gauge, subsets
from games import KINDS, random_constraint

import ocrs_arena as arena
from ocrs_arena._plugins.registry import Registry


@pytest.mark.parametrize("seed", range(15))
def test_feasibility_follows_the_definitions(seed):
    rng = random.Random(seed)
    edges = [(rng.randrange(4), rng.randrange(4)) for _ in range(6)]
    neighbors = [rng.sample("abcd", rng.randint(0, 3)) for _ in range(6)]
    sizes = [Fraction(rng.randint(0, 9), 7) for _ in range(6)]
    for constraint, items, rule in (
        (arena.Graphic(edges), edges, is_forest),
        (arena.Matching(edges), edges, is_matching),
        (arena.Transversal(neighbors), neighbors, has_representatives),
        (arena.Knapsack(sizes, 1.5), sizes, lambda chosen: sum(chosen) <= 1.5),
    ):
        for chosen in subsets(6):
            assert constraint.is_feasible(chosen) == rule([items[e] for e in chosen])


@pytest.mark.parametrize("kind", KINDS)
def test_loads_agree_with_feasibility(kind):
    rng = random.Random(kind)
    for _ in range(30):
        constraint = random_constraint(kind, 10, rng)
        load, held = constraint.empty_load(), set()
        for element in rng.sample(range(10), 10):
            grown = constraint.load_with(load, element)
            assert (grown is not None) == constraint.is_feasible(held | {element})
            if grown is not None:
                load, held = grown, held | {element}


@pytest.mark.sweep("kind")
@pytest.mark.parametrize(
    "kind", ["uniform", "partition", "transversal", "graphic", "laminar", "linear"]
)
@pytest.mark.parametrize("seed", range(25))
def test_matroid_polytopes_match_all_rank_inequalities(kind, seed):
    rng = random.Random(seed)
    constraint = random_constraint(kind, rng.randint(2, 8), rng)
    x = np.array(
        [rng.choice([0, 0.9, rng.random(), 1e-12]) for _ in range(constraint.n - 1)] + [1.0]
    )
    x /= matroid_gauge(constraint.is_feasible, x)
    assert arena.Instance(constraint, 3 * x, normalize=True).x == pytest.approx(x, abs=1e-12)
    arena.Instance(constraint, x)
    with pytest.raises(arena.InputError, match=r"outside the polytope|at most 1"):
        arena.Instance(constraint, x * (1 + 1e-8))


def test_the_violated_set_is_named_with_both_sides():
    graph = arena.Graphic([(0, 1), (2, 3), (1, 2), (0, 2)])
    with pytest.raises(arena.InputError) as error:
        arena.Instance(graph, [0.7, 0.1, 0.7, 0.75], names="abcd")
    assert "elements a, c, d sum to 2.15, but their rank is 2" in str(error.value)
    assert "scale x by 0.930" in str(error.value)


def test_a_small_dense_set_is_found_among_thousands_of_edges():
    edges = list(nx.random_regular_graph(6, 1500, seed=1).edges) + [("u", "v")] * 3
    x = [0.3] * 4500 + [0.34] * 3
    with pytest.raises(arena.InputError, match=r"elements 4500, 4501, 4502 sum to 1\.02"):
        arena.Instance(arena.Graphic(edges), x)
    assert arena.Instance(arena.Graphic(edges[:4500])).x[0] == pytest.approx(1499 / 4500)


def test_hall_violation_among_thousands_of_elements():
    neighbors = [[v, (v + 1) % 3000] for v in range(3000)] + [[7]]
    assert arena.Instance(arena.Transversal(neighbors)).x[0] == pytest.approx(3000 / 3001)


def test_matching_and_knapsack_use_their_relaxations():
    assert arena.Instance(arena.Matching([(0, 1), (1, 2), (2, 0)])).x.tolist() == [0.5] * 3
    with pytest.raises(arena.InputError, match=r"load of 1\.2 on vertex b"):
        arena.Instance(arena.Matching([("a", "b"), ("b", "c")]), [0.6, 0.6])
    with pytest.raises(arena.InputError, match=r"load of 11 .* capacity is 10"):
        arena.Instance(arena.Knapsack([6, 5], 10), [1, 1])


def test_decimal_sizes_are_exact():
    assert arena.Knapsack([0.1, 0.2], 0.3).is_feasible([0, 1])
    assert not arena.Knapsack([0.1, 0.2000000000000001], 0.3).is_feasible([0, 1])


def test_sizes_too_fine_for_machine_words_are_still_exact():
    tiny = Fraction(1, 10**30)
    instance = arena.Instance(arena.Knapsack([1, 1 + tiny, 1 - tiny], 2), [0.5] * 3)
    result = arena.evaluate(instance, "first-fit", "almighty")
    assert result.per_element == pytest.approx([0.5, 0.5, 1.0])


def test_loops_get_no_x():
    graph = arena.Graphic([(0, 0), (0, 1)])
    assert arena.Instance(graph).x.tolist() == [0, 1]
    with pytest.raises(arena.InputError, match="element 0 can never be accepted"):
        arena.Instance(graph, [0.5, 0.5], normalize=True)


@pytest.mark.parametrize("kind", KINDS)
def test_random_points_are_seeded_and_on_the_boundary(kind):
    constraint = random_constraint(kind, 12, random.Random(kind))
    x = arena.Instance(constraint, "random", seed=1).x
    assert x.tolist() == arena.Instance(constraint, "random", seed=1).x.tolist()
    assert x.tolist() != arena.Instance(constraint, "random", seed=2).x.tolist()
    arena.Instance(constraint, x)
    with pytest.raises(arena.InputError):
        arena.Instance(constraint, x * 1.000001)


def test_built_in_constraints_cannot_be_subclassed():
    with pytest.raises(TypeError, match="Subclass Constraint or Matroid"):
        type("Stricter", (arena.Uniform,), {"__module__": __name__})


@pytest.mark.parametrize("field", [0, 2, 5])
def test_linear_independence_follows_the_definition(field):
    vectors = np.random.default_rng(field).integers(-2, 3, (7, 3))
    matroid = arena.Linear(vectors, field)
    for chosen in (list(each) for each in subsets(7) if 0 < len(each) < 5):
        if field:
            sums = np.array(list(product(range(field), repeat=len(chosen)))[1:]) @ vectors[chosen]
            assert matroid.is_feasible(chosen) == (sums % field).any(axis=1).all()
        else:
            assert matroid.rank(chosen) == np.linalg.matrix_rank(vectors[chosen])
    assert arena.Linear([[0.1, 0.2], [0.3, 0.6], [1, 2 + Fraction(1, 10**30)]]).rank([0, 1]) == 1


class ByRank(arena.Matroid):
    def __init__(self, known):
        self.n, self.known = known.n, known

    def rank(self, elements):
        return self.known.rank(elements)


class ByTest(arena.Constraint):
    def __init__(self, known):
        self.n, self.known = known.n, known

    def is_feasible(self, elements):
        return self.known.is_feasible(elements)


def test_a_users_matroid_has_the_polytope_that_flows_give():
    graph = arena.Graphic(nx.karate_club_graph())
    for seed in range(2):
        own, known = (arena.Instance(each, "random", seed=seed) for each in (ByRank(graph), graph))
        assert own.x == pytest.approx(known.x, abs=1e-10)


@pytest.mark.parametrize("sort", [ByRank, ByTest])
def test_users_constraints_play_every_adversary(sort):
    known = arena.Instance(random_constraint("transversal", 5, random.Random(1)), "random")
    own = arena.Instance(sort(known.constraint), "random")
    for adversary in Registry().entries["adversary"]:
        expected = arena.evaluate(known, "livanos", adversary).per_element
        assert arena.evaluate(own, "livanos", adversary).per_element == pytest.approx(expected)


def test_a_users_polytope_is_the_hull_of_its_feasible_sets():
    pentagon = ByTest(arena.Matching(nx.cycle_graph(5)))
    assert arena.Instance(pentagon).x == pytest.approx([0.4] * 5)
    with pytest.raises(arena.InputError, match=r"sum to 1\.25, but no feasible set passes 1"):
        arena.Instance(pentagon, [0.5] * 5)


def test_broken_axioms_are_refused():
    class Pairs(arena.Constraint):
        n = 3

        def is_feasible(self, elements):
            return len(set(elements)) != 1

    with pytest.raises(arena.InputError, match="not down-closed"):
        arena.Instance(Pairs())
    path = type("Path", (ByTest, arena.Matroid), {})(arena.Matching([(1, 2), (0, 1), (2, 3)]))
    with pytest.raises(arena.InputError, match="no matroid"):
        arena.Instance(path)
    with pytest.raises(arena.InputError, match=r"sets\[0\] and sets\[1\] overlap"):
        arena.Laminar([[0, 1], [1, 2]])
    with pytest.raises(arena.InputError, match="must be a prime"):
        arena.Linear([[1]], 4)


@pytest.mark.parametrize("kind", ["partition", "transversal", "graphic", "laminar", "linear"])
@pytest.mark.parametrize("seed", range(4))
def test_spans_layers_and_mixtures(kind, seed):
    matroid = random_constraint(kind, 6, random.Random(seed))
    sets, rank = subsets(6), matroid.rank
    flags = np.array([[e in chosen for e in range(6)] for chosen in sets])
    expected = [[rank(each | {e}) == rank(each - {e}) for e in range(6)] for each in sets]
    assert matroid.spanned(flags).tolist() == expected
    outer, inner = {0, 2, 4}, {1, 3}
    layered = matroid.layered([outer, inner])
    for each in sets:
        outside = rank((each & outer) | inner) - rank(inner)
        assert layered.is_feasible(each) == (outside + rank(each & inner) == len(each))
    x = arena.Instance(matroid, "random", seed=seed).x
    mixture = matroid.decompose(x)
    assert all(matroid.is_feasible(chosen) for _, chosen in mixture)
    assert sum(share for share, _ in mixture) == pytest.approx(1)
    assert [sum(p for p, chosen in mixture if e in chosen) for e in range(6)] == pytest.approx(x)


def test_constructors_take_graphs_and_arrays():
    assert arena.Transversal(nx.complete_bipartite_graph(3, 2)).neighbors == ((3, 4),) * 3
    assert arena.Transversal(np.array([[0, 1], [1, 1]])).neighbors == ((1,), (0, 1))
    assert not arena.Graphic(np.array([[0, 1], [1, 0]])).is_feasible([0, 1])
    assert arena.Packing(np.array([[0.1, 0.2]]), np.array([0.3])).is_feasible([0, 1])
    assert arena.Partition(np.arange(4).reshape(2, 2), np.array([1, 2])).is_feasible([0, 2, 3])


def test_x_within_the_tolerance_on_a_loop_refutes_nothing():
    instance = arena.Instance(arena.Partition([[0], [1, 2]], [0, 1]), [1e-9, 0.5, 0.5])
    result = arena.evaluate(instance, "livanos", "almighty")
    assert (result.value, result.verdict) == (0.46875, "holds")


@pytest.mark.parametrize(
    "constraint",
    [
        arena.Knapsack([6, 6, 11], 10),
        arena.Packing([[6, 6, 0], [0, 0, 3], [0, 0, 0]], [10, 2, 1]),
        arena.Intersection([arena.Uniform(3, 2), arena.Knapsack([6, 6, 11], 10)]),
    ],
)
def test_an_item_too_large_to_fit_gets_no_share(constraint):
    uniform = arena.Instance(constraint)
    assert uniform.x == pytest.approx([5 / 6, 5 / 6, 0])
    assert "never be accepted" in uniform.notes[0]
    assert arena.Instance(constraint, "random").x[2] == 0
    best = arena.Instance(constraint, "lp", values=[2, 1, 99])
    assert best.x == pytest.approx([1, 2 / 3, 0])
    assert arena.evaluate(best, "first-fit", "given").collected.lp_bound == pytest.approx(8 / 3)
    assert "every score is 0" in arena.Instance(constraint, [0.1] * 3).notes[0]


def test_a_users_rank_can_count_its_argument():
    class Two(arena.Matroid):
        n = 4

        def rank(self, elements):
            return min(2, len(elements))

    own, built_in = (
        arena.evaluate(arena.Instance(each), "fsz-matroid", "almighty").value
        for each in (Two(), arena.Uniform(4, 2))
    )
    assert own == pytest.approx(built_in)
