"""Networks as other programs save them: each is read right, or refused with the way out."""

import bz2
import gzip
import json
import lzma
from pathlib import Path

import networkx as nx
import openpyxl
import pytest

import ocrs_arena as arena
from ocrs_arena import _text

FILES = Path(__file__).parent / "samples"
CASES = json.loads((FILES / "cases.json").read_text())
PATH = "1-2 2-3 3-4"


@pytest.fixture
def load(tmp_path):
    def read(content, name="g.txt", kind="matching", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return arena.load_scenario(tmp_path / name, constraint=kind, **options)

    return read


def options_of(flags):
    options = {"constraint": flags[1]}
    for flag, value in zip(flags[2:], [*flags[3:], "--"], strict=False):
        if flag == "--column":
            options["columns"] = dict([value.split("=")])
        elif flag.startswith("--"):
            options[flag[2:]] = value.startswith("--") or value
    return options


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_a_saved_network_gives_the_known_scores(case, load):
    settling = {
        "count-line.edges": {"header": True},
        "no-banner.mtx": {"layout": "edges", "header": True},
    }
    path, options = FILES / case["file"], options_of(case["options"])
    if path.name in (*settling, "spaced-labels.txt", "graphviz.dot"):
        assert case["may_refuse"]
        way_out = "Save the graph as" if path.suffix == ".dot" else r"--header|--layout"
        with pytest.raises(arena.InputError, match=way_out):
            arena.load_scenario(path, **options)
        if path.name not in settling:
            return
        options |= settling[path.name]
    instance = arena.load_scenario(path, **options)
    scores = arena.evaluate(instance, "first-fit", "almighty").per_element
    assert sorted(scores) == pytest.approx(case["sorted_per_element"], abs=1e-9)
    kind, packed = options.pop("constraint"), gzip.compress(path.read_bytes())
    if path.suffix != ".gz":
        again = load(packed, f"{path.name}.gz".upper(), kind, **options)
        assert (again.names, again.x.tolist()) == (instance.names, instance.x.tolist())


@pytest.mark.parametrize(
    ("name", "text", "edges"),
    [
        ("g.txt", "1 2 5\n2 3 4\n3 4 7\n", PATH),
        ("g.txt", "1 2\t5 99\n2 3\t4 98\n3 4\t7 97\n", PATH),
        ("g.txt", "1 2 0,5\n2 3 0,25\n3 4 1,5\n", PATH),
        ("g.txt", "1 2 friend\n2 3\n3 4 #old\n", PATH),
        ("g.txt", "\uff11 2\n\uff12\u30003\n3 4\n", PATH),
        ("g.txt", "New York\tRome\nRome\tLa Paz\n", "New York-Rome Rome-La Paz"),
        ("g.txt", "u v\nv w\n", "u-v v-w"),
        ("g.txt", "node1 node2\nnode2 node3\n", "node1-node2 node2-node3"),
        ("g.txt", "u v weight\n1 2 7\n2 3 7\n3 4 7\n", PATH),
        ("g.txt", "FROMNODEID TONODEID\n1 2\n2 3\n3 4\n", PATH),
        ("g.csv", "Ties in March\nTo;From\n2;1\n3;2\n4;3\n", PATH),
        ("g.csv", ",src,dst\n0,1,2\n1,2,3\n2,3,4\n", PATH),
        ("g.csv", "Node A,Node B\nAnn,Bob\n", "Ann-Bob"),
        ("g.csv", "# source, target\n1,2\n2,3\n3,4\n", PATH),
        ("g.csv", "# a path, short\n1,2\n2,3\n3,4\n", PATH),
        ("g.csv", ";a;b;c\na;0;1;0\nb;1;0;2\nc;0;2;0\n", "b-a c-b"),
        ("g.csv", ",0,1,2\n0,0,1,0\n1,1,0,1\n2,0,1,0\n", "1-0 2-1"),
        ("g.csv", "a b,c,{'w': 1, 'k': 2}\nc,d,{}\n", "a b-c c-d"),
        ("g.gr", "c roads\np sp 4 3\na 1 2 9\nc more\na 2 3 9\na 3 4 9\n", PATH),
        ("g.gr", "p tw 4 3\n1 2\n2 3\n3 4", PATH),
        (
            "g.txt",
            "*Network a\n*Vertices 4\n*Arcs\n1 2 1 c Red\n*Edgeslist\n3 2 4\n",
            "1-2 3-2 3-4",
        ),
        ("g.net", '*vertices 3\n1 "a"\n2 "a"\n*matrix\n0 1 0\n1 0 1\n0 1 0\n', "a-a #2 a #2-3"),
        ("g.net", "1 2\n2 3\n3 4\n", PATH),
        (
            "g.json",
            '{"nodes":[{"name":"a"},{"name":"b"}],"links":[{"source":1,"target":0}]}',
            "b-a",
        ),
        ("g.json", "[[1, 2], [2, 3], [3, 4]]", PATH),
        (
            "g.txt",
            'Creator "yFiles"\nVersion 2.2\nGRAPH [ node [ id "1" label "R&amp;\nD" graphics '
            "[ x 1e3 ] ] node [ id 2 ] edge [ source 1 target 2 weight NaN ] ]",
            "R&\nD-2",
        ),
        (
            "g.graphml",
            '<graphml xmlns:y="y"><graph><node id="n0"><data key="d"><y:ShapeNode><y:NodeLabel>Ann'
            '<y:LabelModel/></y:NodeLabel></y:ShapeNode></data></node><node id="g"><graph>'
            '<node id="n1"/></graph></node><edge source="n0" target="n1"/></graph></graphml>',
            "Ann-n1",
        ),
    ],
)
def test_the_edges_are_found(load, name, text, edges):
    assert " ".join(load(text, name).names) == edges


@pytest.mark.parametrize(
    ("text", "option", "settled", "edges"),
    [
        ("4 3\n1 2\n2 3\n3 4\n", "--header", {"header": True}, PATH),
        ("4 3\n1 2\n2 3\n3 4\n", "--no-header", {"header": False}, f"4-3 {PATH}"),
        ("4 9\n1 2\n2 3\n3 4\n", "--header", {"header": True}, PATH),
        ("4\n3\n1 2\n2 3\n3 4\n", "--header", {"header": True}, PATH),
        ("4 3\n1 2 7\n2 3 7\n3 4 7\n", "--header", {"header": True}, PATH),
        ("3 2\na b\nb c\n", "--header", {"header": True}, "a-b b-c"),
        ("user item\n1 2\n2 3\n3 4\n", "--bipartite", {"bipartite": True}, PATH),
        ("Person Friend\nAnn Bob\nBob Cy\n", "--header", {"header": True}, "Ann-Bob Bob-Cy"),
        ("source target\nsource a\n", "--no-header", {"header": False}, "source-target source-a"),
        ("1 2 3\n2 3\n", "adjacency-list", {"layout": "adjacency-list"}, "1-2 1-3 2-3"),
        ("1 2 3\n2 1 3\n3 1 2\n", "adjacency-list", {"layout": "adjacency-list"}, "1-2 1-3 2-3"),
        ("1: 2\n2: 3\n3: 4\n", "adjacency-list", {"layout": "adjacency-list"}, PATH),
        ("0 1 0\n0 0 1\n0 0 0\n", "adjacency-matrix", {"layout": "Adjacency matrix"}, "1-2 2-3"),
        ("0 1 0\n1 0 1\n", "adjacency-matrix", {"layout": "adjacency-matrix"}, "r1-c2 r2-c1 r2-c3"),
        ("a b red\nb c blue\n", "--layout edges", {"layout": "edges"}, "a-b b-c"),
        ("Hub Gate 1\nHub Gate 2\n", "--layout edges", {"layout": "edges"}, "Hub-Gate Hub-Gate #2"),
        ("1 -> 2\n2 -> 3\n3 -> 4\n", "--column", {"columns": {"source": 1, "target": 3}}, PATH),
        ("a,1 b,2\nb,2 c,3\n", "--delimiter", {"delimiter": "space"}, "a,1-b,2 b,2-c,3"),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(load, text, option, settled, edges):
    with pytest.raises(arena.InputError, match=option):
        load(text)
    assert " ".join(load(text, **settled).names) == edges


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("g.txt", "a #b\n#b c\n", "line 2 may be a comment"),
        ("g.txt", "1 2.0\n2 3.0\n", "2.0 and 2 may be one vertex"),
        ("g.txt", "(1, 2)\n(2, 3)\n", "does not look like an edge"),
        ("g.txt", "a b {}\nNew York b {}\n", "line 2: 'New York b' is not two labels"),
        ("g.txt", "a b {}\nb c\n", "line 2 does not end in a dict"),
        ("g.txt", "1 a\n2 b\n3 c\n#\n1 2\n2 3\n", "TGF"),
        ("g.csv", "from,to\nb,c\nfrom,to\nc,d\n", "line 3 repeats the header"),
        ("g.txt", "1 2\n2 3 4 5\n2 6\n", "line 2: .* may not be one edge"),
        ("g.csv", "a,b,c\n0,1,1\n1,0,1\n1,1,0\n", "look like a matrix"),
        ("g.csv", "0,1\na,b\nb,c\n", "cannot tell what '0', '1' means"),
        ("g.graph", "4 4\n2 4\n1 3\n2 4\n1 3\n", "METIS"),
        ("g.csv", "from,to\n1,2\nNA,3\n", "line 3: 'NA' is no vertex's number"),
        ("g.csv", "from,to\na,#REF!\n", "line 2: target is the error #REF!"),
        ("g.col", "p edge 3 3\ne 1 2\ne 2 3\n", "promises 3 edges, but the file has 2"),
        ("g.net", "*Vertices 2\n*Edges\n1 3\n", "line 3: '3' should be a number from 1 to 2"),
        ("g.g6", "DxS\nDxS\n", "one graph, but it has 2"),
        ("g.gml", "graph [ node [ id 1 ] edge [ source 1 target 1 x 0 5 ] ]", "'5' in place of"),
        ("g.mtx", "%%MatrixMarket matrix array real general\n1 2\n1.5.2\n1\n", "'1.5.2' should"),
        ("g.mtx", "%%MatrixMarket matrix array real symmetric\n2 2\n0\n1\n", "promises 3 entries"),
        ("g.gz", gzip.compress(b"1 2\n2 3\n", mtime=0)[:-6], "compressed file is damaged"),
        ("g.xlsx", b"PK\3\4xl/workbook.xml", "not a valid workbook"),
        ("g.zip", b"PK\3\4", "an archive"),
    ],
)
def test_what_cannot_be_accounted_for_is_refused(load, name, content, message):
    with pytest.raises(arena.InputError, match=message):
        load(content, name)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_the_ceiling_holds_after_decompression(load, monkeypatch, pack):
    monkeypatch.setattr(_text, "MAX_FILE_BYTES", 1000)
    assert load(pack(b"1 2\n" + b"\n" * 996)).n == 1
    with pytest.raises(arena.InputError, match="the unpacked file is larger than the limit"):
        load(pack(b"1 2\n" + b"\n" * 997))


def test_simple_merges_edges_that_agree(load):
    merged = load("from,to,x\na,b,0.5\nb,c,0.25\nb,a,1/2\n", "g.csv", simple=True)
    assert (merged.names, merged.x.tolist()) == (("a-b", "b-c"), [0.5, 0.25])
    assert load("% bip\n1 2\n2 1\n1 2\n", simple=True).names == ("1-2", "2-1")
    with pytest.raises(
        arena.InputError, match="line 3: --simple cannot merge this edge with line 2"
    ):
        load("from,to,x\na,b,0.5\nb,a,0.25\n", "g.csv", simple=True)


def test_attributes_come_through_each_syntax(load):
    assert load("1 2 {'x': np.float64(0.25), 'on': date(1, 2, 3)}").x.tolist() == [0.25]
    assert load("from,to,x\n1,2,\uff10\uff0e\uff12\uff15\n").x.tolist() == [0.25]
    two_mode = load("*Vertices 4 3\n*Edges\n4 1\n2 4\n", kind="transversal")
    assert two_mode.names == ("1", "2", "3")
    with pytest.raises(arena.InputError, match=r"0\.1 or 0\.2"):
        load("1 2 {'x': 0.1, 'X': 0.2}")


def test_a_knapsack_files_first_line_is_no_item(load):
    text, columns = "3 10\n7 4\n8 5\n9 6\n", {"value": 1, "size": 2}
    with pytest.raises(arena.InputError, match="--layout knapsack"):
        load(text, kind="knapsack", columns=columns, capacity=10)
    for top in ("10 3", "3 10 16", "4 10"):
        with pytest.raises(arena.InputError, match="--header"):
            load(text.replace("3 10", top), kind="knapsack", columns=columns, capacity=10)
    for instance in (
        load(text, kind="knapsack", columns=columns, capacity=10, header=True),
        load(text, kind="knapsack", layout="knapsack"),
        load(text.replace(" ", "\n", 1) + "1 0 1\n", kind="knapsack", layout="knapsack"),
    ):
        assert (list(instance.constraint.sizes), instance.constraint.capacity) == ([4, 5, 6], 10)
        assert instance.values.tolist() == [7, 8, 9]


def test_a_workbook_needs_one_sheet_and_computed_values(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "g.xlsx"
    for row in ([], [None, "From", "To", "Value"], [None, 1.0, "b", 1.234], [None, 1, 2, "2,5"]):
        book.active.append(row)
    book.create_sheet("Sums").append(["=1+1", 3])
    book.save(path)
    assert arena.load_scenario(path, constraint="matching").names == ("1-b", "1-2")
    book.create_sheet("More").append(["source", "target"])
    book.save(path)
    instance = arena.load_scenario(path, constraint="matching", sheet=1)
    assert (instance.names, instance.values.tolist()) == (("1-b", "1-2"), [1.234, 2.5])
    for options, message in (({}, "--sheet"), ({"sheet": "sums"}, "A1 has a formula but no value")):
        with pytest.raises(arena.InputError, match=message):
            arena.load_scenario(path, constraint="matching", **options)


def test_reading_options_work_in_each_command_and_as_keys(cli):
    Path("g.txt").write_bytes("2 2\n北京:上海\n上海:北京\n".replace(" ", ":").encode("gbk"))
    flags = ["--simple", "--encoding=gbk", "--delimiter=:", "--layout=edges", "--header"]
    keys = 'simple = true\nencoding = "gbk"\ndelimiter = ":"\nlayout = "edges"\nheader = true'
    Path("g.toml").write_text(f'[constraint]\nkind = "matching"\nfile = "g.txt"\n{keys}')
    assert arena.load_scenario("g.toml").names == ("北京-上海",)
    source = ["g.txt", "--constraint=matching", *flags]
    assert cli("convert", *source).out == cli("convert", "g.toml").out
    assert cli("optimal", *source, "--class=crs", "--format=json").json()["value"] == 1
    assert cli("run", *source, "-sfirst-fit", "-agiven", "--format=json").json()["matches"][0][
        "per_element"
    ] == [1]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--constraint=single-item --header", "no column is called name"),
        ("--constraint=uniform --rank=0", "--rank must be 1 or more"),
        ("--constraint=matching --rank=2", "--rank is for uniform, not for the kind matching"),
        ("--rank=2", "--rank needs --constraint"),
        ("--constraint=matching --encoding=klingon", "there is no encoding 'klingon'"),
        ("--constraint=matching --layout=knapsack", "does not give the kind matching"),
    ],
)
def test_a_bad_option_is_named(cli, flags, message):
    Path("g.txt").write_text("a b\nb c\n")
    run = cli("convert", "g.txt", *flags.split())
    assert (run.status, message in " ".join(run.err.split())) == (2, True), run.err


def test_a_gzipped_edge_list_of_a_real_network_gets_its_report(cli):
    nx.write_edgelist(graph := nx.karate_club_graph(), "karate.edgelist.gz")
    players = ["-sfirst-fit", "-aalmighty"]
    run = cli("run", "karate.edgelist.gz", "--constraint=matching", *players, "--out=r.html")
    assert (run.status, "karate" in Path("r.html").read_text(encoding="utf-8")) == (0, True)
    edges = arena.load_scenario("karate.edgelist.gz", constraint="matching").constraint.edges
    assert edges == tuple((str(u), str(v)) for u, v in graph.edges)
