"""Tables and networks as people save them, and the values in them."""

import csv
import io
import random
from itertools import product
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from brute_force import subsets
from games import DATA, KINDS, random_constraint
from scipy.optimize import linprog

import ocrs_arena as arena
from ocrs_arena._files.scenario_writer import scenario_document
from ocrs_arena._optimal import prophet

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


def valued(kind, seed, n=6):
    rng = random.Random(f"{kind} {seed}")
    values = [rng.randint(1, 9) for _ in range(n)]
    chances = [rng.choice([1, rng.random()]) for _ in range(n)]
    return arena.Instance(
        random_constraint(kind, n, rng), "lp", values=values, probabilities=chances
    )


@pytest.mark.parametrize(
    "kind", ["uniform", "partition", "transversal", "graphic", "laminar", "linear"]
)
@pytest.mark.parametrize("seed", range(3))
def test_x_lp_equals_the_lp_over_all_rank_inequalities(kind, seed):
    instance, sets = valued(kind, seed), subsets(6)
    rows = [[e in chosen for e in range(6)] for chosen in sets]
    ranks = list(map(instance.constraint.rank, sets))
    best = linprog(-instance.values, rows, ranks, bounds=[(0, p) for p in instance.probabilities])
    assert instance.values @ instance.x == pytest.approx(-best.fun)
    wrapped = arena.Intersection([instance.constraint, arena.Uniform(6, 6)])
    by_cuts = arena.Instance(
        wrapped, "lp", values=instance.values, probabilities=instance.probabilities
    )
    assert instance.values @ by_cuts.x == pytest.approx(-best.fun)


@pytest.mark.parametrize("kind", KINDS)
def test_the_prophet_and_the_value_collected_match_brute_force(kind, monkeypatch):
    instance = valued(kind, 0)
    values, p, expected = instance.values, instance.probabilities, 0.0
    feasible = [list(each) for each in subsets(6) if instance.constraint.is_feasible(each)]
    for flags in map(np.array, product((False, True), repeat=6)):
        best = max(values[each].sum() for each in feasible if flags[each].all())
        expected += np.where(flags, p, 1 - p).prod() * best
    match = arena.evaluate(instance, "halving", "given")
    assert match.collected.prophet == pytest.approx(expected)
    assert expected <= match.collected.lp_bound + 1e-9
    scores = [score or 0 for score in match.per_element]
    assert match.collected.value == pytest.approx(sum(values * instance.x * scores))
    assert match.collected.arrival_order == "the scenario's order"
    monkeypatch.setattr(prophet, "_MOST_SETS", 0)
    sampled = arena.evaluate(instance, "halving", "given", effort=0.02).collected
    assert sampled.prophet_low - 1e-9 <= expected <= sampled.prophet_high + 1e-9
    assert sampled.prophet_high - sampled.prophet_low < expected / 2
    sure = arena.Instance(instance.constraint, "lp", values=values)
    best = max(values[each].sum() for each in feasible)
    assert arena.evaluate(sure, "halving", "given").collected.prophet == pytest.approx(best)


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


@needs_data
def test_pisingers_knapsack_has_its_published_optimum():
    numbers = np.array((DATA / "knapPI_1_100_1000_1").read_text().split(), dtype=int)
    values, sizes = numbers[2:202].reshape(100, 2).T
    instance = arena.Instance(arena.Knapsack(sizes, numbers[1]), "lp", values=values)
    collected = arena.evaluate(instance, "best-fit", "given").collected
    assert collected.lp_bound >= collected.prophet == 9147
    assert collected.share_of_lp == pytest.approx(0.318945, abs=1e-6)


@needs_data
def test_routed_transversal_keeps_its_claim_on_the_gmission_data():
    rows = [
        line.split() for line in (DATA / "gMission_cap1_data_00.txt").read_text().splitlines()[1:]
    ]
    workers, tasks = ([[float(v) for v in (r[0], *r[2:])] for r in rows if r[1] == s] for s in "wt")
    neighbors = [
        [
            index
            for index, (since, u, v, radius, _, stay, _) in enumerate(workers)
            if np.hypot(x - u, y - v) <= radius
            and since < start + duration
            and start < since + stay
        ]
        for start, x, y, duration, _ in tasks
    ]
    instance = arena.Instance(
        arena.Transversal(neighbors), "lp", values=[task[-1] for task in tasks]
    )
    result = arena.evaluate(instance, "routed-transversal", "almighty", trials=1000)
    assert (instance.n, result.verdict) == (713, "holds")
    assert result.collected.share_of_prophet > 1 / np.e
