"""The habits of spreadsheets, data frames and graph tools: each is read right, or refused."""

import io
import json
import random
import re
import tomllib
import zipfile
from contextlib import suppress
from itertools import product
from pathlib import Path

import networkx as nx
import openpyxl
import pandas as pd
import pytest

import ocrs_arena as arena

HABITS = Path(__file__).parent / "samples" / "habits"
CASES = json.loads((HABITS / "cases.json").read_text())
BIDS = [["name", "value", "probability"], ["top", 80, 0.25], ["side", 30, 0.5]]


@pytest.fixture
def load(tmp_path):
    def read(content, name="g.txt", kind="matching", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return arena.load_scenario(tmp_path / name, constraint=kind, **options)

    return read


def workbook(rows, merged=(), replacements=()):
    """An .xlsx file, with each (pattern, text) of `replacements` applied to its XML."""
    book, saved, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(saved)
    with zipfile.ZipFile(saved) as plain, zipfile.ZipFile(changed, "w") as archive:
        for name in plain.namelist():
            part = plain.read(name).decode()
            for pattern, text in replacements:
                part = re.sub(pattern, text, part)
            archive.writestr(name, part)
    return changed.getvalue()


def cached(result):
    return r"</f><v\s*(/>|></v>)", f"</f><v>{result}</v>"


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_a_saved_file_is_read_right_or_refused_with_its_cause(cli, case):
    run = cli("convert", HABITS / case["file"], *case["options"])
    if run.status == 2:
        assert case["may_refuse_naming"] in run.err.partition(case["file"])[2]
        return
    scenario = tomllib.loads(run.out)
    edges = scenario["constraint"].get("edges", [])
    found = scenario | {
        "edges": edges,
        "count": len(edges),
        "batch_sizes": list(map(len, scenario.get("batches", []))),
    }
    assert {key: found[key] for key in case["right"]} == case["right"]


def test_a_formula_counts_only_with_a_computed_result(load):
    rows = [*BIDS, ["foot", "=5*2", 0.25]]
    as_excel_saves = ' fullCalcOnLoad="1"', ""
    for replacements, value in (([cached(10)], 10), ([cached(0), as_excel_saves], 0)):
        instance = load(workbook(rows, (), replacements), "b.xlsx", "single-item")
        assert instance.values.tolist() == [80, 30, value]
    for replacements in ([], [cached(0)], [as_excel_saves]):
        with pytest.raises(arena.InputError, match="B4 has a formula"):
            load(workbook(rows, (), replacements), "b.xlsx", "single-item")
    matrix = workbook([[0, "=1*1", 0], [1, 0, 1]], (), [cached(0)])
    with pytest.raises(arena.InputError, match="B1 has a formula"):
        load(matrix, "m.xlsx", layout="adjacency-matrix")


@pytest.mark.parametrize("gap", [[], [None]])
def test_calculations_beside_a_sheets_table_are_left_out(load, gap):
    rows = [BIDS[0], [*BIDS[1], *gap, "=SUM(B2:B3)"], BIDS[2], [None] * 3 + [*gap, "checked"]]
    instance = load(workbook(rows), "b.xlsx", "single-item")
    assert (instance.names, instance.values.tolist()) == (("top", "side"), [80, 30])
    assert "beside the table" in " ".join(instance.notes)


def test_a_merged_cell_counts_in_each_of_its_rows(load):
    rows = [[None, "Offers"], [None, "source", "target", "batch"]]
    rows += [[None, "a", "u", "mon"], [None, None, "v"], [None, "b", "u"], [None, "b", "v"]]
    instance = load(workbook(rows, ["B1:D1", "B3:B4", "D3:D5"]), "g.xlsx")
    assert instance.names == ("a-u", "a-v", "b-u", "b-v")
    assert list(map(list, instance.batches)) == [[0, 1, 2]]
    with pytest.raises(arena.InputError, match="C6:D6 are merged across"):
        load(workbook(rows, ["B3:B4", "C6:D6"]), "g.xlsx")


def test_the_merged_index_of_a_data_frame_gives_its_outcomes(tmp_path):
    frame = pd.DataFrame({"name": list("aabb"), "case": [1, 2, 1, 2], "value": [1, 3, 2, 6]})
    frame.set_index(["name", "case"]).to_excel(path := tmp_path / "v.xlsx")
    frame.to_csv(plain := tmp_path / "v.csv", index=False)
    merged, flat = (
        arena.load_scenario(each, constraint="single-item", outcomes=True) for each in (path, plain)
    )
    assert (merged.names, merged.values.tolist()) == (("a", "b"), flat.values.tolist())


@pytest.mark.parametrize(
    "text",
    [
        "name,value,,\ntop,5,,mean\nside,7,,6\n",
        "name,value,,,\ntop,5,,,\nside,7,,,\n,,,sum,12\n",
        "name;value;\ntop;5;2,5\nside;7;\n",
        "name,value,\ntop,5,best\nside,7,\n",
        "name,value\ntop,5,,0.42\nside,7\n",
        '"","name","value"\n"1","top",5\n"2","side",7\n',
        '"name"\t"value"\n"4"\t"top"\t5\n"9"\t"side"\t7\n',
        "name value\n1 top 5\n2 side 7\n",
        '"value"\n"top" 5\n"side" 7\n',
        "value probability\ntop 5 0.5\nside 7 0.5\n",
        ",value\ntop,5\nside,7\n",
        " name value\n0 top 5\n1 side 7\n",
        "name::value\ntop::5\nside::7\n",
    ],
)
def test_row_names_and_side_cells_leave_the_table_as_it_is(load, text):
    instance = load(text, "t.csv", "single-item")
    assert (instance.names, instance.values.tolist()) == (("top", "side"), [5, 7])


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        ("name,value,\ntop,5,5\nside,7,25\n", "single-item", "decimal comma"),
        ("name,value,note\ntop,1,000,,late\nside,7,\n", "single-item", "decimal comma"),
        ("source,target,x\n1,2,0,5\n2,3,0,25\n", "matching", "decimal comma"),
        ("source target\n1 2 5\n2 3 4\n", "matching", "row names"),
        ("name,neighbors,,\na,u,v,w\nb,v,,\n", "transversal", "needs a title"),
        ("source,target,\n1,2,3\n2,3,\n", "matching", "needs a title"),
        ("name,value\na,5\nb,7\nTotal,12\nMean,6\n", "single-item", "line 4 looks like a total"),
        ("name,value\na,5\nb,7\nAverage,6\n", "single-item", "line 4 looks like a total"),
    ],
)
def test_cells_that_may_belong_to_the_table_are_not_left_out(load, text, kind, message):
    with pytest.raises(arena.InputError, match=message):
        load(text, "t.csv", kind)


def test_an_element_may_be_called_average(load):
    assert load("name,value\ngood,9\nbad,1\naverage,4\n", "t.csv", "single-item").n == 3


@pytest.mark.parametrize(
    "text",
    [
        ",buyer,good\n3,10,70\n8,10,71\n9,11,70\n",
        ",Unnamed: 0,buyer,good\n0,0,10,70\n1,1,10,71\n2,2,11,70\n",
        "index,buyer,good,bid\n0,10,70,2\n1,10,71,5\n2,11,70,4\n",
        ",0,1\n0,10,70\n1,10,71\n2,11,70\n",
        '"buyer" "good"\n"1" 10 70\n"2" 10 71\n"3" 11 70\n',
        ",good\n10,70\n10,71\n11,70\n",
    ],
)
def test_row_numbers_are_no_end_of_an_edge(load, text):
    assert load(text, "g.csv", header=True, bipartite=True).names == ("10-70", "10-71", "11-70")


@pytest.mark.parametrize(
    ("text", "rows", "columns"),
    [
        (",u,v,w\na,1,1,0\nb,0,1,1\n", "ab", "uvw"),
        ('"u" "v" "w"\n"a" 1 1 0\n"b" 0 1 1\n', "ab", "uvw"),
        (",0,1,2\n0,1,1,0\n1,0,1,1\n", "01", "012"),
        ("id,u,v,w\n7,1,1,0\n8,0,1,1\n", "78", "uvw"),
        ("buyer,4,5,6\n7,1,1,0\n8,0,1,1\n", "78", "456"),
        ("a,1,1,0\nb,0,1,1\n", "ab", ["c1", "c2", "c3"]),
        ("u,v,w\n1,1,0\n0,1,1\n", ["r1", "r2"], "uvw"),
    ],
)
def test_a_rectangular_matrix_keeps_its_labels_and_its_sides(load, text, rows, columns):
    transversal = load(text, "m.csv", "transversal", layout="adjacency-matrix")
    assert transversal.names == tuple(rows)
    assert transversal.constraint.neighbors == (tuple(columns[:2]), tuple(columns[1:]))
    matching = load(text, "m.csv", layout="adjacency-matrix")
    places = [(0, 0), (0, 1), (1, 1), (1, 2)]
    assert matching.names == tuple(f"{rows[i]}-{columns[j]}" for i, j in places)
    assert nx.is_isomorphic(nx.MultiGraph(list(matching.constraint.edges)), nx.path_graph(5))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",u,v,All\na,1,1,2\nb,0,1,1\nAll,1,2,3\n", "'All' looks like a total"),
        ("buyer,u,v\n7,1,1\n8,0,1\n9,1,0\n", "labels of the rows"),
        ("buyer,70,71\na,1,1\nb,0,1\n", "labels of the columns"),
        (",u,,w\na,1,1,0\nb,0,1,1\n", "has no label"),
    ],
)
def test_a_matrix_with_doubtful_labels_is_refused(load, text, message):
    with pytest.raises(arena.InputError, match=message):
        load(text, "m.csv", layout="adjacency-matrix")


def test_a_name_stands_in_for_an_id_that_is_only_a_number(load):
    gml = 'graph [ node [ id 0 name "oak" ] node [ id 1 name "elm" ] edge [ source 0 target 1 ] ]'
    assert load(gml).names == ("oak-elm",)
    graph = nx.Graph([("LHR", "CDG")])
    nx.set_node_attributes(graph, {"LHR": "Heathrow", "CDG": "Roissy"}, "name")
    assert load("\n".join(nx.generate_graphml(graph))).names == ("LHR-CDG",)


@pytest.mark.parametrize(
    "text",
    [
        '<gexf><graph><nodes><node id="a"/><node id="b"/><node id="c"/></nodes><edges>'
        '<edge source="a" target="b" weight="2.5"/><edge source="b" target="c"/></edges>'
        "</graph></gexf>",
        "*Vertices 3\n*Edges\n1 2 2.5 [1-3, 7-*]\n2 3 [2]\n",
    ],
)
def test_a_weight_that_the_format_lets_a_file_omit_is_1(load, text):
    assert load(text, columns={"value": "weight"}).values.tolist() == [2.5, 1]


NETWORK = '*Network n\n*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Edges\n1 2\n2 3\n'
OBJECTS = [
    "*Partition p.clu\n*Vertices 3\n1\n1\n2\n",
    "*Vector v\n% sizes\n*Vertices 3\n0.5\n1\n2\n",
    "*Permutation q\n*Vertices 3\n3\n1\n2\n",
    "*Cluster c\n1\n3\n",
]


@pytest.mark.parametrize("other", OBJECTS)
def test_a_pajek_project_gives_its_one_network(load, other):
    for text in (NETWORK + other, other + NETWORK, other + NETWORK + "".join(OBJECTS)):
        instance = load(text, "p.paj")
        assert instance.names == ("a-b", "b-c")
        assert other.split()[0] in " ".join(instance.notes)
    with pytest.raises(arena.InputError, match="a second network"):
        load(NETWORK + other + NETWORK, "p.paj")


@pytest.mark.parametrize("delimiter", ["::", "||", "\t\t", ";;", "->", "<SEP>", " +++ ", "~|~"])
def test_a_delimiter_may_have_several_characters(load, delimiter):
    text = f'a{delimiter}b\nb{delimiter}"c{delimiter}d"\n'
    assert load(text, delimiter=delimiter).names == ("a-b", f"b-c{delimiter}d")
    if delimiter in ("::", "||", "\t\t", ";;"):
        assert load(f"1{delimiter}2{delimiter}9\n2{delimiter}3{delimiter}8\n").names == (
            "1-2",
            "2-3",
        )


def test_colons_may_be_part_of_labels(load):
    assert load("std::a std::b\nstd::b std::c\n").names == ("std::a-std::b", "std::b-std::c")
    for text in ("u1::New York::4\nu2::La Paz::5\n", "1->2\n2->3\n"):
        with pytest.raises(arena.InputError, match="--delimiter"):
            load(text)


def lines(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def in_other_formats(graph):
    """Files that give the graph, whose vertices are 1 to n, in ways that are no plain table."""
    n, m, edges = len(graph), len(graph.edges), list(graph.edges)
    lists = {v: sorted(graph[v]) for v in sorted(graph)}
    weighted = {v: [cell for u in lists[v] for cell in (u, 20 + u + v)] for v in lists}
    return {
        "plain.graph": lines([(n, m), *lists.values()]),
        "edge-weights.graph": lines([(n, m, "001"), *weighted.values()]),
        "all-weights.graph": lines(
            [(n, m, 111, 2), *([1, 4, 2, *row] for row in weighted.values())]
        ),
        "named-vertices.txt": lines([(n, m), *((v, f"Pair{v}") for v in lists), *edges]),
        "coordinates.txt": lines([(n, m), *((v, 10 * v, 7) for v in lists), *edges]),
        "end-marker.txt": lines([*edges, (-1, -1)]),
        "arrows.txt": lines((u, "->", v) for u, v in edges),
        "pairs.txt": lines((f"({u},", f"{v})") for u, v in edges),
        "g.tgf": lines([*((v, f"v{v}") for v in lists), "#", *edges]),
        "g.sif": lines((u, "pp", v) for u, v in edges),
        "g.dot": "graph {\n" + lines((u, "--", v) for u, v in edges) + "}\n",
        "g.net": lines([("*Vertices", n), ("*Edges",), *edges]),
        "g.col": lines([("p edge", n, m), *(("e", u, v) for u, v in edges)]),
        "g.gml": "\n".join(nx.generate_gml(graph)),
        "g.mtx": "%%MatrixMarket matrix coordinate pattern symmetric\n"
        + lines([(n, n, m), *((max(edge), min(edge)) for edge in edges)]),
    }


@pytest.mark.parametrize("seed", range(3))
def test_no_header_or_layout_option_turns_another_format_into_another_graph(load, seed):
    graph = nx.relabel_nodes(
        nx.connected_watts_strogatz_graph(7, 4, 0.5, seed=seed), lambda v: v + 1
    )
    right, read = sorted(sorted(map(str, edge)) for edge in graph.edges), 0
    layouts = (None, "edges", "adjacency-list", "adjacency-matrix")
    for (name, text), header, layout in product(
        in_other_formats(graph).items(), (None, True, False), layouts
    ):
        if name == "end-marker.txt" and layout == "adjacency-matrix":
            continue  # any rectangle of numbers is a matrix
        with suppress(arena.InputError):
            edges = load(text, name, header=header, layout=layout).constraint.edges
            assert sorted(map(sorted, edges)) == right, (name, header, layout)
            read += 1
    assert read == 4 * 3 * 2  # the four formats that are read, with no layout or as edges


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("1 2 2 3\n2 1 3\n3 0\n", {}, "number of neighbors"),
        ("1 2 3 0\n2 3 0\n3 0\n", {}, "end marker"),
        ("1 2 3 -1\n2 3 -1\n", {}, "'-1' does not look like a vertex"),
        ("1 2:0.5 3:1\n2 3:2\n", {}, "'2:0.5' does not look"),
        ("a b 3 c 2\nb c 1\nc\n", {}, "weight"),
        ("1: 2, 3\n2: 3, 4\n", {}, "does not look like a vertex"),
        ("1: [2, 3]\n2: [3]\n", {"delimiter": "space"}, "does not look like a vertex"),
        ("node neighbors\na b c\nb c\n", {}, "--header"),
        ("4 3\n1 2\n2 3\n3 4\n4\n", {}, "--header"),
        ("5 3\n1 2 3\n2 3 4\n", {"header": True}, "do not fit"),
        (",node,friend\n0,a,b\n1,b,c\n", {"header": True}, "number the rows"),
    ],
)
def test_an_adjacency_list_holds_only_vertices(load, text, options, message):
    with pytest.raises(arena.InputError, match=message):
        load(text, layout="adjacency-list", **options)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("4 2\n1 2\n3 4\n0 0\n", {"header": True, "bipartite": True}, "from line 4 on"),
        ("4 2\n1 2 9\n3 4 9\n1 4\n", {"header": True, "layout": "edges"}, "from line 4 on"),
        ("2 4 3\n1 2\n2 1\n2 4\n", {"header": True}, "--bipartite"),
        ("# from to\n1 2\n2 3\n3 4\n", {"header": True}, "leave out --header"),
        ("3 2\n1 2\n2 3\n0 0\n", {"header": True}, "from line 4 on"),
        ("1 2\n2 3\nEND OF FILE\n", {"layout": "edges"}, "end of the list"),
        ("a 2\nb {}\nc {}\n", {"layout": "edges"}, "does not look like an edge"),
        ("id buyer good\n1 10 70\n2 10 71\n", {"header": True}, "may hold row names"),
        ("5 3 1\n2 7\n% note\n1 7 3 2\n2 2 5 1\n\n3 1\n", {"layout": "edges"}, "METIS"),
        ('a "b\nb c\nc" d\n', {"layout": "edges"}, "a quote runs over"),
    ],
)
def test_an_option_does_not_hide_what_the_file_shows(load, text, options, message):
    with pytest.raises(arena.InputError, match=message):
        load(text, **options)


@pytest.mark.parametrize("seed", range(10))
def test_a_true_adjacency_list_passes_its_checks(load, seed):
    rng = random.Random(seed)
    graph = nx.gnm_random_graph(rng.randint(6, 12), rng.randint(6, 14), seed=seed)
    right = sorted(sorted(map(str, edge)) for edge in graph.edges)
    once = "\n".join(nx.generate_adjlist(graph))
    twice = lines([v, *graph[v]] for v in graph)
    for text in (once, twice):
        counted = f"{len(graph)} {len(right)}\n{text}"
        for content, header in ((text, None), (counted, True)):
            edges = load(content, layout="adjacency-list", header=header).constraint.edges
            assert sorted(map(sorted, edges)) == right
