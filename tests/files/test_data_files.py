"""Tables and networks as people save them."""

import csv
import io
import random
from pathlib import Path

import networkx as nx
import pytest
from games import DATA

import ocrs_arena as arena
from ocrs_arena._files.scenario_writer import scenario_document

CLEAN = "name,x,value,size\ncafé,0.25,1200.5,3\nb,0.5,7,4\n"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public data files are absent")


@pytest.fixture
def load(tmp_path):
    def read(content, kind="knapsack", name="bids.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        options = {"capacity": 5} | options if kind == "knapsack" else options
        return arena.load_scenario(tmp_path / name, constraint=kind, **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode("cp1252"),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Bids, March\n,,,\n\n" + CLEAN.replace("\nb", "\n,,,\n\nb"),
        ' Name , X,VALUE ,Size,,\ncafe\u0301 ,25 %,"$1,200.50",3,,\n b,1/2,7,4.0,,',
        "size;x;name;value\n3;¼;café;1.200,5\n4;50%;b;7 €\n",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(load, content):
    assert scenario_document(load(content)) == scenario_document(load(CLEAN))
    assert (load(content).names, load(content).values.tolist()) == (("café", "b"), [1200.5, 7])


@pytest.mark.parametrize("seed", range(30))
def test_random_tables_come_back_whole(load, seed):
    rng, delimiter = random.Random(seed), ",;\t"[seed % 3]
    names = [
        "".join(rng.choices("ab é,;\"='|#", k=4)).strip() + str(i) for i in range(rng.randint(1, 6))
    ]
    x = [rng.randint(1, 160) / 1000 for _ in names]
    spelt = [rng.choice([str(v), str(v).replace(".", ","), f"{round(v * 1000)}/1000"]) for v in x]
    rows = [["x", "name"], *zip(spelt, names, strict=True)]
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(rows)
    instance = load(
        text.getvalue().encode(rng.choice(["utf-8", "utf-16", "cp1252"])), "single-item"
    )
    assert (list(instance.names), instance.x.tolist()) == (names, x)


@pytest.mark.parametrize("seed", range(6))
def test_damaged_tables_load_or_get_an_input_error(load, seed):
    rng, refusals = random.Random(seed), 0
    graphml = "\n".join(nx.generate_graphml(nx.path_graph(3)))
    samples = [
        (CLEAN, "knapsack", "a.csv"),
        ("a b\nb c 2\n", "transversal", "a.txt"),
        (graphml, "graphic", "a.graphml"),
    ]
    for text, kind, name in samples * 30:
        cut = rng.randrange(len(text))
        try:
            load(text[:cut] + rng.choice('",;\n -9<') + text[cut + rng.randrange(9) :], kind, name)
        except arena.InputError:
            refusals += 1
    assert refusals > 20


@pytest.mark.parametrize(
    ("content", "kind", "message"),
    [
        ("name,x,size\na,,3\n", "knapsack", "line 2: x is empty"),
        ("name,x,size\na,0,5,3\n", "knapsack", "line 2 has 4 cells"),
        ('name,size\na,"1,234"\n', "knapsack", "line 2: size '1,234' has a decimal comma or"),
        ("name,size\na,1\n\na,2\n", "knapsack", "line 4: the name 'a' is also in line 2"),
        ("name,size,Size\na,1,2\n", "knapsack", "two columns are called 'size'"),
        ("name,size\na,1\nTotal,1\n", "knapsack", "line 3 looks like a total"),
        ('name,size\n"a,1\nb,2\n', "knapsack", "line 2: a quote is opened"),
        ("name,weight\na,1\n", "knapsack", "no column 'size'"),
        ("name,size\na,1e999999\n", "knapsack", "line 2: size has more than 400 digits"),
        ("who,whom\na,b\n", "matching", "line 1: cannot tell what 'who', 'whom' means"),
        ("source,target\na,\n", "matching", "line 2: target is empty"),
        ("source,target,x\na,u,0.1\na,v,0.2\n", "transversal", "line 3: 'a' has the x 0.2"),
        ('<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "b">]><g/>', "graphic", "XML entities"),
    ],
)
def test_an_ambiguous_file_names_the_line_and_the_cause(load, content, kind, message):
    with pytest.raises(arena.InputError) as error:
        load(content, kind)
    assert message in str(error.value)


def test_edges_keep_their_order_and_each_oddity_is_stated(load):
    graph = load("# a comment\nb  x\nx\tb 9\n\nb b\n", "graphic", "g.txt")
    assert graph.constraint.edges == (("b", "x"), ("x", "b"), ("b", "b"))
    assert all(
        word in " ".join(graph.notes) for word in ("parallel", "never", "not used", "uniform")
    )
    assert load("1,1\n1,2\n", "matching", bipartite=True).x.tolist() == [0.5, 0.5]
    assert load("from,to\na,b\n", "matching", header=False).n == 2


def test_parts_neighbors_and_mapped_columns(load):
    parts = load(
        "Slot,Chance\ntop,0.5\nside,1\ntop,0.5\n", "partition", columns={"part": "slot", "x": 2}
    )
    assert (parts.constraint.parts, parts.x.tolist()) == (((0, 2), (1,)), [0.5, 1, 0.5])
    by_row = load("name,neighbors,value\na,u;v,2\nb,v,3\n", "transversal")
    by_edge = load("source,target,value\na,u,2\nb,v,3\na,v,\n", "transversal")
    assert scenario_document(by_row) == scenario_document(by_edge)


@pytest.mark.parametrize("suffix", ["gml", "graphml"])
def test_attributes_of_a_network_are_its_columns(load, suffix):
    graph = nx.DiGraph(
        [("Zürich", "b", {"dist": 2.5, "x": 0.25}), ("b", "c", {"dist": 4.0, "x": 0.5})]
    )
    text = "\n".join(getattr(nx, f"generate_{suffix}")(graph))
    instance = load(text, "matching", f"g.{suffix}", columns={"value": "Dist"})
    assert (instance.names, instance.values.tolist()) == (("Zürich-b", "b-c"), [2.5, 4])
    assert (instance.x.tolist(), "directed" in instance.notes[0]) == ([0.25, 0.5], True)


def test_convert_saves_a_scenario_that_plays_the_same(cli):
    Path("bids.csv").write_text(CLEAN, encoding="utf-8")
    reading, players = ["--constraint=knapsack", "--capacity=5", "--x=lp"], ["-shalving", "-agiven"]
    assert cli("convert", "bids.csv", *reading, "--out=bids.toml").status == 0
    assert 'x = "lp"' in Path("bids.toml").read_text(encoding="utf-8")
    assert cli("run", "bids.toml", *players).out == cli("run", "bids.csv", *reading, *players).out
    assert cli("optimal", "bids.csv", *reading, "--class=crs").status == 0
    assert "reads that file" in cli("run", "bids.csv", *reading, "--out=bids.csv").err
    assert "is for a data file" in cli("run", "dichotomy", "--rank=2").err
    assert "--constraint" in cli("run", "bids.csv").err


@needs_data
def test_the_bids_run_as_they_are(cli):
    columns = ["--column=source=1", "--column=target=Keyword", "--column=value=Bid Value"]
    reading = ["--constraint=matching", "--bipartite", *columns, "--x=lp"]
    run = cli(
        "run", DATA / "bidder_dataset.csv", *reading, "-shalving", "-aoffline", "--format=json"
    )
    rows = list(csv.reader((DATA / "bidder_dataset.csv").read_text().splitlines()))[1:]
    graph = nx.Graph((int(bidder), word, {"weight": float(bid)}) for bidder, word, bid, _ in rows)
    best = sum(graph.edges[edge]["weight"] for edge in nx.max_weight_matching(graph))
    collected = run.json()["matches"][0]["collected"]
    assert len(run.json()["scenarios"][0]["x"]) == 663
    assert (collected["lp_bound"], collected["prophet"]) == pytest.approx((best, best))
