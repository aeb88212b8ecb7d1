"""Random graphs through each writer of NetworkX and SciPy come back equal, or are refused."""

import json
import random
from collections import Counter
from functools import partial

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse

import ocrs_arena as arena

SEEDS = range(12)
PLAIN_LABELS = (range(12), range(1, 13), [f"n{i}" for i in range(12)])
ODD_LABELS = (
    [(i, j) for i in range(3) for j in range(4)],
    [f"Town {i}" for i in range(12)],
    [f"{i},{i % 3}" for i in range(12)],
    ["Zürich", "北京", "O'Hara", "a;b", "c|d", "e,f", "007", "7", "1e5", "-3", "x", "R&D"],
    ["source", "target", "from", "to", "name", "value", "p", "e", "c", "u", "v", "graph"],
    ["New York", "La Paz", "Rome", "Oslo", "a{b", "[c]", "d#e", "f%", "<g>", "h:", "*i", "j.k"],
)


def write_json(convert, graph, path):
    path.write_text(json.dumps(convert(graph)), encoding="utf-8")


# A writer, its file's ending, and whether it keeps the edges' attribute x.
WRITERS = {
    "edgelist": (nx.write_edgelist, "edgelist", True),
    "edgelist-tabs": (partial(nx.write_edgelist, delimiter="\t"), "txt", True),
    "edgelist-commas": (partial(nx.write_edgelist, delimiter=","), "csv", True),
    "bare": (partial(nx.write_edgelist, data=False), "txt", False),
    "bare-tabs": (partial(nx.write_edgelist, data=False, delimiter="\t"), "tsv", False),
    "weighted": (nx.write_weighted_edgelist, "edges", False),
    "adjlist": (nx.write_adjlist, "txt", False),
    "multiline": (nx.write_multiline_adjlist, "txt", False),
    "gml": (partial(nx.write_gml, stringizer=str), "gml", True),
    "graphml": (nx.write_graphml_xml, "graphml", True),
    "gexf": (nx.write_gexf, "gexf", True),
    "pajek": (nx.write_pajek, "net", False),
    "node-link": (partial(write_json, nx.node_link_data), "json", True),
    "cytoscape": (partial(write_json, nx.cytoscape_data), "json", True),
}
NEVER_REFUSED = ("edgelist-tabs", "gml", "graphml", "gexf", "pajek", "node-link")


def random_graph(rng, labels):
    graph = rng.choice([nx.Graph, nx.MultiGraph, nx.DiGraph])()
    vertices = rng.sample(list(labels), rng.randint(4, 12))
    for _ in range(rng.randint(5, 14)):
        x = rng.choice([rng.randint(1, 60) / 1000, 1e-05])
        graph.add_edge(*rng.sample(vertices, 2), x=x, weight=rng.randint(1, 9))
    return graph


def spelt(label):
    """NetworkX's GML writer leaves the spaces out of a tuple."""
    return str(label).replace(", ", ",")


def edges_of(instance, with_x=True):
    pairs = zip(instance.constraint.edges, instance.x.tolist(), strict=True)
    return Counter((frozenset(map(spelt, edge)), with_x and x) for edge, x in pairs)


def read(path, **options):
    try:
        return arena.load_scenario(path, constraint="matching", **options)
    except arena.InputError:
        return None


@pytest.mark.sweep()
@pytest.mark.filterwarnings("ignore:Edge attribute")
@pytest.mark.parametrize("writer", WRITERS)
def test_a_graph_comes_back_equal_or_is_refused(tmp_path, writer):
    (write, ending, keeps_x), refusals = WRITERS[writer], Counter()
    for seed in SEEDS:
        for labels in PLAIN_LABELS + ODD_LABELS:
            graph = random_graph(random.Random(f"{writer} {seed} {labels}"), labels)
            write(graph, path := tmp_path / f"g.{ending}")
            if (instance := read(path)) is None:
                refusals[labels in PLAIN_LABELS] += 1
                continue
            assert edges_of(instance, keeps_x) == Counter(
                (frozenset(map(spelt, (u, v))), keeps_x and x) for u, v, x in graph.edges(data="x")
            ), path.read_text(encoding="utf-8")
    assert not (refusals and writer in NEVER_REFUSED)
    assert refusals[True] <= len(SEEDS) // 4 or writer == "multiline"


@pytest.mark.parametrize("write", [nx.write_graph6, nx.write_sparse6])
@pytest.mark.parametrize("seed", range(4))
def test_graph6_comes_back(tmp_path, write, seed):
    graph = nx.gnm_random_graph(5 + 25 * seed, 8, seed)
    write(graph, str(path := tmp_path / ("g.g6" if seed % 2 else "g.txt")), header=not seed % 2)
    assert {frozenset(map(int, edge)) for edge in read(path).constraint.edges} == set(
        map(frozenset, graph.edges)
    )


@pytest.mark.parametrize("seed", range(24))
def test_a_matrix_comes_back(tmp_path, seed):
    rng, is_symmetric = np.random.default_rng(seed), seed % 3 == 0
    shape = (5, 6 if seed % 3 == 1 else 5)
    matrix = rng.integers(1, 90, shape) * (rng.random(shape) < 0.6) / 1000
    np.fill_diagonal(matrix, 0)
    listed = np.tril(matrix) if is_symmetric else matrix
    matrix = listed + listed.T if is_symmetric else matrix
    r, c = ("r", "c") if shape == (5, 6) else ("", "")
    expected = Counter(
        (frozenset((f"{r}{i + 1}", f"{c}{j + 1}")), listed[i, j]) for i, j in np.argwhere(listed)
    )
    saved = scipy.sparse.coo_array(matrix) if seed % 2 else matrix
    scipy.io.mmwrite(tmp_path / "m.mtx", saved, symmetry="general" if seed % 4 < 2 else None)
    np.savetxt(tmp_path / "m.txt", matrix)
    columns = {"x": "entry"}
    assert edges_of(read(tmp_path / "m.mtx", columns=columns)) == expected
    assert read(tmp_path / "m.txt") is None
    assert (
        edges_of(read(tmp_path / "m.txt", columns=columns, layout="adjacency-matrix")) == expected
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_encoding_separator_case_and_line_ends_change_nothing(tmp_path, seed):
    rng, path = random.Random(seed), tmp_path / "g.txt"
    graph = random_graph(rng, [f"é{letter}" for letter in "abcdefghijkl"])
    rows = [(u, v, str(x)) for u, v, x in graph.edges(data="x")]
    for titles in ("source target x", "from to x", "node_1 node_2 x", "FromNodeId ToNodeId x"):
        header = rng.choice([str.upper, str.lower, str.title])(titles).split()
        lines = map(rng.choice([",", ";", "\t", " ", "|", ", "]).join, [header, *rows])
        encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252", "gbk", "mac_roman"])
        path.write_bytes(rng.choice(["\n", "\r\n", "\r"]).join(lines).encode(encoding))
        instance = read(path, encoding=encoding if encoding in ("gbk", "mac_roman") else None)
        assert edges_of(instance) == Counter((frozenset((u, v)), float(x)) for u, v, x in rows)
