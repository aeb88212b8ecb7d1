"""Scenarios, built in or from a file: each loads, or is refused with the cause."""

import json
import random
from pathlib import Path

import pytest
from games import KINDS, random_instance

import ocrs_arena as arena
from ocrs_arena._files.catalogue import builtin_families, builtin_scenarios, builtin_suites
from ocrs_arena._files.scenario import builtin_suite
from ocrs_arena._files.scenario_writer import scenario_document

SINGLE = '\n[constraint]\nkind = "single-item"\n'
GML = """graph [ comment "edge [ directed 1"
  node [ id 0 label "Zürich" ] node [ id 1 label "B" ] node [ id 2 label "B" ]
  edge [ source 2 target 1 ] edge [ source 0 target 1 ] edge [ source 1 target 2 ]
]"""


def load(folder, text, **files):
    for name, content in files.items():
        (folder / name.replace("_", ".")).write_text(content, encoding="utf-8")
    (folder / "game.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return arena.load_scenario(folder / "game.toml")


def from_file(folder, kind, name, content, extra=""):
    text = f'x = "uniform"\n[constraint]\nkind = "{kind}"\nfile = "{name}"\n{extra}'
    return load(folder, text, **{name.replace(".", "_"): content})


@pytest.mark.parametrize("name", builtin_scenarios())
def test_every_built_in_loads_and_says_what_it_shows(name):
    instance = arena.load_scenario(name)
    assert (instance.name, bool(instance.description)) == (name, True)


def test_names_fractions_and_normalize(tmp_path):
    instance = load(
        tmp_path,
        'elements = ["a", "b", "c"]\nx = [1, "1/2", "50%"]\nnormalize = true\n'
        '[constraint]\nKind = " Partition "\nparts = [["a", 2], ["b"]]',
    )
    assert instance.x == pytest.approx([2 / 3, 1 / 3, 1 / 3])
    assert instance.constraint.parts == ((0, 2), (1,))
    assert "scaled by 0.666666" in instance.notes[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_line_ends(tmp_path, encoding):
    text = ('elements = ["café", "€"]\nx = [0.5, 0.5]' + SINGLE).replace("\n", "\r\n")
    assert load(tmp_path, text.encode(encoding)).names == ("café", "€")


@pytest.mark.parametrize("version", ["1", "1.0", '"1"'])
def test_the_format_is_a_number_however_it_is_typed(tmp_path, version):
    assert load(tmp_path, f"format = {version}\nx = [0.5]" + SINGLE).x.tolist() == [0.5]


@pytest.mark.parametrize("kind", KINDS)
def test_a_saved_scenario_reads_back_the_same(tmp_path, kind):
    document = scenario_document(random_instance(kind, 7, 0))
    (tmp_path / "game.json").write_text(json.dumps(document))
    assert scenario_document(arena.load_scenario(tmp_path / "game.json")) == document


def test_an_intersection_takes_its_size_from_any_member(tmp_path):
    members = (
        '{kind = "uniform", rank = 1}, {kind = "knapsack", sizes = [0.1, 0.2], capacity = 0.3}'
    )
    instance = load(
        tmp_path, f'x = "uniform"\n[constraint]\nkind = "intersection"\nof = [{members}]'
    )
    assert instance.x.tolist() == [0.5, 0.5]


def test_gml_keeps_the_order_of_edges_and_parallel_ones(tmp_path):
    instance = from_file(tmp_path, "graphic", "g.gml", GML)
    assert instance.names == ("B #2-B", "Zürich-B", "B-B #2")
    assert not instance.constraint.is_feasible([0, 2])
    assert instance.notes == ("repeats were kept as parallel edges: 1 of the edges",)


def test_matrix_market_rows_are_elements(tmp_path):
    matrix = (
        "%%MatrixMarket matrix coordinate real general\n% note\n3 2 4\n2 1 1\n1 2 5\n2 2 1\n3 1 0\n"
    )
    instance = from_file(tmp_path, "transversal", "m.mtx", matrix)
    assert instance.constraint.neighbors == (("c2",), ("c1", "c2"), ())
    assert instance.x.tolist() == [1, 1, 0]


def test_a_symmetric_matrix_is_a_graph_in_the_files_order(tmp_path):
    matrix = "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 4\n3 2\n1 1\n2 1\n3 1\n"
    assert from_file(tmp_path, "graphic", "m.mtx", matrix).names == ("3-2", "1-1", "2-1", "3-1")
    assert from_file(tmp_path, "matching", "m.mtx", matrix, "bipartite = true").n == 7


def test_davis_has_the_women_as_elements():
    instance = arena.load_scenario("davis")
    assert (instance.n, len(instance.constraint.edges)) == (18, 89)
    assert instance.names[0] == "Evelyn Jefferson"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = [0.5" + SINGLE, "not valid TOML"),
        ("x =\xa0[0.5]" + SINGLE, "No-break spaces"),
        ("format = 1.5\nx = [0.5]" + SINGLE, "format must be a whole number, got 1.5"),
        ("x = [0.5]\nnormalise = true" + SINGLE, "unknown key normalise. Did you mean 'normalize'"),
        ("x = [0.5, nan]" + SINGLE, "x[1] must be a finite number"),
        ("x = [0.5, true]" + SINGLE, "x[1] must be a number"),
        ('x = ["1/0"]' + SINGLE, "x[0] divides by zero"),
        ("x = [1e999999999]" + SINGLE, "x[0] has more than 400 digits"),
        ("x = [-0.5]" + SINGLE, "x of element 0 is -0.5"),
        ("x = [0.7, 0.7]" + SINGLE, "elements 0, 1 sum to 1.4, but their rank is 1"),
        ("x = []" + SINGLE, "x is empty"),
        ("x = [0, 0]" + SINGLE, "x is 0 everywhere"),
        ('x = "unifrom"' + SINGLE + "n = 2", "Did you mean 'uniform'"),
        ('x = "uniform"' + SINGLE, "Add n"),
        ('x = "uniform"' + SINGLE + "n = 1000000000000", "use 1 to 10,000,000"),
        ("x = [0.5]" + SINGLE + "n = 2", "x has 1 entries, but the constraint has 2"),
        ('x = [0.5]\nelements = ["a", "b"]' + SINGLE, "elements has 2 names"),
        ('x = [0.5, 0]\nelements = ["a", "a"]' + SINGLE, "'a' 2 times"),
        ("format = 2\nx = [1]\nnew = 1" + SINGLE, "Upgrade"),
        (SINGLE + "x = [1]", "Move it above"),
        ("x = [1]", "constraint is missing"),
        ('x = [1]\n[constraint]\nkind = "grafic"', "Did you mean 'graphic'"),
        ('x = [1]\n[constraint]\nkind = "uniform"\nrnak = 1', "constraint.rnak. Did you mean"),
        ('x = [1]\n[constraint]\nkind = "uniform"\nrank = 1.5', "rank must be a whole number"),
        ('x = [1]\n[constraint]\nkind = "partition"\nparts = [[0], [0]]', "is in 2 of them"),
        ('x = [1]\n[constraint]\nkind = "partition"\nparts = [["a"]]', "not in elements"),
        ('x = [1]\n[constraint]\nkind = "graphic"\nedges = [[1, 2, 3]]', "edges[0] must be a pair"),
        ('x = [1]\n[constraint]\nkind = "graphic"\nfile = "no.gml"', "no.gml: there is no such"),
        ('x = [1]\n[constraint]\nkind = "graphic"\ngraph = "karate"', "Did you mean 'karate_club'"),
        ('x = [1]\n[constraint]\nkind = "transversal"\ngraph = "karate_club"', "bipartite"),
        ("x = " + "[" * 5000, "nested too deeply"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_input_names_the_file_and_the_cause(cli, text, message):
    Path("bad.toml").write_text(text)
    run = cli("run", "bad.toml")
    assert (run.status, run.out) == (2, "")
    assert "bad.toml" in run.err
    assert message in run.err


@pytest.mark.parametrize("seed", range(8))
def test_damaged_files_load_or_get_an_input_error(tmp_path, seed):
    rng = random.Random(seed)

    def damaged(text):
        cut = rng.randrange(len(text))
        return (
            text[:cut]
            + rng.choice(["", "]", "[", '"', "-", "9", " 0 ", "\n"])
            + text[cut + rng.randrange(4) :]
        )

    matrix = "%%MatrixMarket matrix coordinate pattern general\n3 2 3\n1 1\n2 2\n3 1\n"
    texts = [path.read_text() for path in builtin_scenarios().values()]
    refusals = 0
    for _ in range(25):
        for attempt in (
            lambda: load(tmp_path, damaged(rng.choice(texts))),
            lambda: from_file(tmp_path, "matching", "g.gml", damaged(GML)),
            lambda: from_file(tmp_path, "transversal", "m.mtx", damaged(matrix)),
        ):
            try:
                assert attempt().x.max() <= 1
            except arena.InputError:
                refusals += 1
    assert refusals > 10


def test_every_family_and_suite_loads():
    assert all(arena.load_scenario(f"{name}:").n for name in builtin_families())
    assert all(builtin_suite(name) for name in builtin_suites())
