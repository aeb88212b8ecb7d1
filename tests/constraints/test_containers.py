"""Mappings, pandas objects and sparse matrices as arguments, and results that pickle."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import ocrs_arena as arena

ITEMS = pd.DataFrame(
    {"size": [3, 4, 0.1], "time": [1, 0, 2], "x": [0.5, 0.25, 0.125], "part": ["p", "q", "p"]},
    index=["a", "b", "c"],
)
X = [0.5, 0.25, 0.125]
PATH = nx.path_graph(4)


@pytest.mark.parametrize("sizes", [ITEMS["size"], ITEMS["size"].to_dict(), ITEMS[["size"]]])
@pytest.mark.parametrize("x", [ITEMS.x[::-1], ITEMS.x[::-1].to_dict(), ITEMS[["x"]], X])
def test_labels_line_up_and_become_names(sizes, x):
    instance = arena.Instance(arena.Knapsack(sizes, 7), x)
    assert list(map(float, instance.constraint.sizes)) == [3, 4, 0.1]
    assert (instance.names, instance.x.tolist()) == (("a", "b", "c"), X)


@pytest.mark.parametrize(
    "x",
    [
        {(2, 3): 0.125, (1, 0): 0.5, (1, 2): 0.25},
        {2: 0.125, 0: 0.5, 1: 0.25},
        pd.Series({(2, 3): 0.125, (0, 1): 0.5, (2, 1): 0.25}),
        pd.Series(X),
        pd.Series(X, index=[7, 5, 9]),
        sparse.csr_array([X]),
        dict(enumerate(X)).values(),
    ],
)
def test_x_by_edge_index_or_position(x):
    instance = arena.Instance(arena.Matching(PATH), x, values=x, probabilities=x)
    assert instance.x.tolist() == instance.values.tolist() == instance.probabilities.tolist() == X


def test_parallel_and_directed_edges_keep_their_own_x():
    for graph, x in [
        (nx.MultiGraph([(0, 1), (0, 1)]), {(1, 0, 1): 0.25, (0, 1, 0): 0.5}),
        (nx.DiGraph([(0, 1), (1, 0)]), {(1, 0): 0.25, (0, 1): 0.5}),
    ]:
        assert arena.Instance(arena.Graphic(graph), x).x.tolist() == [0.5, 0.25]


@pytest.mark.parametrize(
    "edges",
    [
        nx.to_scipy_sparse_array(PATH),
        sparse.triu(nx.to_scipy_sparse_array(PATH)),
        nx.to_pandas_adjacency(PATH),
        nx.to_pandas_edgelist(PATH).assign(weight=0.5),
        pd.DataFrame({"tail": [0, 1, 2], "head": [1, 2, 3]}),
        dict.fromkeys(PATH.edges, 0.5),
        dict(zip("abc", PATH.edges, strict=True)),
        PATH.edges,
    ],
)
def test_edges(edges):
    assert arena.Matching(edges).edges == ((0, 1), (1, 2), (2, 3))


@pytest.mark.parametrize(
    "neighbors",
    [
        sparse.csr_array([[1, 0], [2, 1], [0, 1]]),
        sparse.coo_matrix(([1, 0, 1, 1, 1], ([0, 0, 1, 1, 2], [0, 1, 0, 1, 1]))),
        pd.DataFrame([[1, 0], [1, 1], [0, 1]]),
        pd.DataFrame([[True, False], [True, True], [False, True]]).to_dict("index"),
        pd.Series([[0], [0, 1], [1]]),
    ],
)
def test_neighbors(neighbors):
    assert arena.Transversal(neighbors).neighbors == ((0,), (0, 1), (1,))


@pytest.mark.parametrize(
    "rows",
    [
        ITEMS[["size", "time"]],
        ITEMS[["size", "time"]].T,
        {"size": {"a": 3, "b": 4, "c": 0.1}, "time": {"c": 2, "a": 1}},
    ],
)
def test_packing_rows_meet_their_capacities(rows):
    packing = arena.Packing(rows, {"time": 2, "size": 7})
    assert np.array(packing.rows, dtype=float).tolist() == [[3, 4, 0.1], [1, 0, 2]]
    assert (packing.capacities, arena.Instance(packing).names) == ((7, 2), ("a", "b", "c"))


def test_parts_vectors_members_and_names():
    for parts in (ITEMS.part, {"p": [0, 2], "q": [1]}):
        partition = arena.Partition(parts, pd.Series({"q": 1, "p": 2}))
        assert (partition.parts, partition.capacities) == (((0, 2), (1,)), (2, 1))
    assert arena.Laminar(sparse.csr_array([[1, 1, 0], [1, 1, 1]]), {1: 2, 0: 1}).capacities == (
        1,
        2,
    )
    for vectors in (sparse.eye_array(2), pd.DataFrame(np.eye(2)), {5: [1, 0], 7: [0, 1]}):
        assert arena.Linear(vectors).vectors == ((1, 0), (0, 1))
    assert arena.Intersection({"one": arena.SingleItem(2)}).n == 2
    assert arena.Instance(arena.SingleItem(2), names={1: "b", 0: "a"}).names == ("a", "b")
    assert arena.Instance(arena.SingleItem(3), ITEMS.x.to_dict()).names == ("a", "b", "c")


def test_the_columns_of_one_sorted_table_stay_together():
    table = ITEMS.reset_index().sort_values("x")
    instance = arena.Instance(arena.Knapsack(table["size"], 7), table.x, names=table["index"])
    assert (instance.names, instance.x.tolist()) == (("c", "b", "a"), X[::-1])


def test_keep_probabilities_by_name():
    class Keeping(arena.ThinningScheme):
        def keep_probabilities(self, instance):
            return ITEMS.x[::-1]

    instance = arena.Instance(arena.Uniform(3, 3), names=ITEMS.index)
    assert arena.evaluate(instance, Keeping(), "offline").per_element == X


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: arena.Instance(arena.Matching(PATH), {(0, 1): 0.5}), r"no entry .* \(1, 2\)"),
        (lambda: arena.Instance(arena.Matching(PATH), {(0, 2): 0.5}), r"\(0, 2\), which is no"),
        (lambda: arena.Instance(arena.Graphic([(0, 1), (0, 1)]), {(0, 1): 0.5}), "apart"),
        (lambda: arena.Instance(arena.SingleItem(3), ITEMS.x, names="abd"), "'c', which is no"),
        (lambda: arena.Instance(arena.SingleItem(3), pd.Series(X)[::-1]), "another order"),
        (lambda: arena.Instance(arena.Knapsack(pd.Series(X)[::-1], 1), pd.Series(X)), "another"),
        (lambda: arena.Instance(arena.Knapsack(ITEMS.x, 1), names="cba"), "another order"),
        (lambda: arena.Instance(arena.SingleItem(3), set(X)), "no order"),
        (lambda: arena.Instance(arena.SingleItem(3), ITEMS), "one column"),
        (lambda: arena.Graphic(nx.to_dict_of_lists(nx.cycle_graph(3))), "neighbors"),
        (lambda: arena.Graphic(nx.to_dict_of_dicts(nx.grid_2d_graph(2, 2))), "neighbors"),
        (lambda: arena.Graphic(sparse.csr_array([[0, 1, 1], [1, 0, 0], [0, 1, 0]])), "symmetric"),
        (lambda: arena.Graphic(ITEMS), "source and target"),
        (lambda: arena.Transversal(nx.to_pandas_edgelist(PATH)), "crosstab"),
        (lambda: arena.Intersection(arena.Knapsack(ITEMS.x[::s], 1) for s in (1, -1)), "orders"),
    ],
)
def test_what_could_be_misread_is_refused(build, cause):
    with pytest.raises(arena.InputError, match=cause):
        build()


@pytest.mark.parametrize("scenario", ["dichotomy", "hard-path"])
@pytest.mark.parametrize("scheme_class", ["greedy", "known-order", "crs"])
def test_an_optimum_pickles_with_its_scheme(scenario, scheme_class):
    best = arena.optimal(scenario, scheme_class)
    copy = pickle.loads(pickle.dumps(best))
    assert copy.to_dict() == best.to_dict()
    adversary = "almighty" if scheme_class == "greedy" else "given"
    assert arena.evaluate(scenario, copy.scheme, adversary).value == pytest.approx(best.value)


def test_the_other_results_pickle():
    for result in [
        arena.evaluate("hard-k4", "ezra", "online"),
        arena.tournament(["fano", "davis"], "halving", "almighty", trials=50),
        arena.stress("alaei", "single-item", against="almighty", instances=20),
        *arena.check("halving", constraints=["uniform"], instances=5),
    ]:
        assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
