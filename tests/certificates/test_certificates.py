"""Certificates: the checker against brute force and the solvers, and against forgeries."""

import ast
import copy
import json
import re
import subprocess
import sys
from fractions import Fraction
from itertools import product
from math import prod
from pathlib import Path
from random import Random

import pytest
from brute_force import every_family, subsets
from games import KINDS, random_instance, reference, reference_rows

import ocrs_arena as arena
from ocrs_arena._certificates import checker
from ocrs_arena._certificates.proving import certificate_of, exact_table
from ocrs_arena._constraints.base import table_of

CLASSES = ["greedy", "known-order", "crs"]
SPECK = Fraction(1, 10**30)
PATH = {
    "format": 1,
    "class": "known-order",
    "scenario": {
        "x": ["1/2", "1/2"],
        "constraint": {"kind": "matching", "edges": [[0, 1], [1, 2]]},
    },
    "weights": ["1/3", "2/3"],
    "bound": "2/3",
}


def status_of(document):
    try:
        checker.check(document)
    except (checker.Invalid, checker.Unchecked) as fault:
        return 1 if isinstance(fault, checker.Invalid) else 2
    return 0


def best_mean(instance, x, weights, scheme_class):
    """By the definitions, over every active set."""
    fits, targets = instance.constraint.is_feasible, [e for e in range(instance.n) if x[e]]
    steps = list(dict.fromkeys(map(instance.batch_of, range(instance.n))))
    outcomes = [[(None, 1 - sum(x[e] for e in s)), *((e, x[e]) for e in s)] for s in steps]
    law = [
        (frozenset(e for e, _ in drawn) - {None}, prod(p for _, p in drawn))
        for drawn in product(*outcomes)
    ]
    worth = {e: weights[e] / x[e] for e in targets}
    feasible = [frozenset(each) for each in subsets(instance.n) if fits(each)]

    def online(step, held):
        if step == len(steps):
            return sum(worth.get(e, 0) for e in held)
        return sum(
            p * max(online(step + 1, own) for own in (held, held | {e} - {None}) if fits(own))
            for e, p in outcomes[step]
        )

    def greedy(family):
        return sum(
            p * worth[e]
            for active, p in law
            for e in active & worth.keys()
            if all(held | {e} in family for held in family if held <= active)
        )

    if scheme_class == "known-order":
        return online(0, frozenset())
    if scheme_class == "greedy":
        return max(map(greedy, every_family(feasible)))
    return sum(p * max(sum(worth.get(e, 0) for e in s) for s in feasible if s <= a) for a, p in law)


@pytest.mark.sweep("kind", "scheme_class", "batched")
@pytest.mark.parametrize("batched", [False, True])
@pytest.mark.parametrize("scheme_class", CLASSES)
@pytest.mark.parametrize("kind", KINDS)
def test_the_bound_is_the_brute_force_mean_to_the_last_digit(kind, scheme_class, batched):
    instance = random_instance(kind, 4 if scheme_class == "greedy" else 6, 2, batched)
    certificate, rng = arena.certify(instance, scheme_class), Random(kind)
    assert certificate.bound == pytest.approx(arena.optimal(instance, scheme_class).value, abs=1e-7)
    assert certificate.x == pytest.approx(instance.x.tolist(), abs=1e-12)
    drawn = [rng.choice([0, 2, 2, 3, 7]) * bool(x) for x in certificate.x[:-1]] + [1]
    for weights in (certificate.weights, [Fraction(each, sum(drawn)) for each in drawn]):
        mean = best_mean(instance, certificate.x, weights, scheme_class)
        document = certificate.to_dict() | {"weights": list(map(str, weights))}
        assert status_of(document | {"bound": str(mean)}) == 0
        assert status_of(document | {"bound": str(mean - SPECK)}) == 1
    assert arena.verify(certificate).instance.batches == instance.batches


@pytest.mark.parametrize(
    "row", reference_rows("optimal"), ids=lambda row: f"{row['scenario']}/{row['class']}"
)
def test_reference_optima_are_certified(row):
    certificate = arena.verify(arena.certify(reference(row["scenario"]), row["class"]))
    assert certificate.bound == pytest.approx(row["value"], abs=1e-6)


def test_closed_forms_on_many_equal_elements():
    n = 100
    instance, idle = arena.Instance(arena.SingleItem(n)), 1 - Fraction(1, n)
    for scheme_class, value in zip(CLASSES, (idle**99, Fraction(n, 199), 1 - idle**n), strict=True):
        assert 0 <= arena.verify(arena.certify(instance, scheme_class)).bound - value < 1e-7


@pytest.mark.parametrize(
    ("kind", "n"), [("single-item", 25), ("matching", 12), ("knapsack", 7), ("graphic", 6)]
)
def test_larger_greedy_bounds_agree_with_the_solver(kind, n):
    instance = arena.Instance(random_instance(kind, n, 0).constraint, "random")
    best = arena.optimal(instance, "greedy")
    assert certificate_of(instance, best).bound == pytest.approx(best.value, abs=1e-7)


def test_a_greedy_search_that_was_cut_short_still_gives_a_proof():
    instance = arena.Instance(arena.Uniform(8, 3), "random")
    best = arena.optimal(instance, "greedy", effort=0.005)
    certificate = arena.verify(arena.certify(instance, "greedy", effort=0.005))
    assert not best.optimal
    assert certificate.bound == pytest.approx(best.upper_bound, abs=1e-7)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ["transversal", "graphic", "linear", "laminar", "partition"])
def test_a_matroid_polytope_ends_exactly_at_the_ranks(kind, seed):
    matroid, rng = random_instance(kind, 7, seed).constraint, Random(seed)
    x = [Fraction(rng.randint(1, 9)) * matroid.rank([e]) for e in range(7)]
    scale = max(sum(x[e] for e in own) / (matroid.rank(own) or 1) for own in subsets(7))
    for factor, status in ((1, 0), (1 + SPECK, 1)):
        point = [str(each * factor / scale) for each in x]
        scenario = {"x": point, "constraint": exact_table(table_of(matroid))}
        weights = [str(each / sum(x)) for each in x]
        assert status_of(PATH | {"scenario": scenario, "weights": weights, "bound": 1}) == status


def forged(**changes):
    document = copy.deepcopy(PATH)
    for key, value in changes.items():
        scenario = document["scenario"]
        owner = scenario if key in ("x", "batches", "constraint", "normalize") else document
        (scenario["constraint"] if key in ("kind", "edges", "file") else owner)[key] = value
    return document


def halves(*sets):
    return [{"share": "1/2", "elements": own} for own in sets]


@pytest.mark.parametrize(
    ("status", "changes"),
    [
        (0, {}),
        (0, {"class": "greedy"}),
        (0, {"mixture": halves([0], [1])}),
        (1, {"class": "crs"}),
        (1, {"bound": str(Fraction(2, 3) - SPECK)}),
        (1, {"bound": -1}),
        (1, {"x": ["1/2", str(Fraction(1, 2) + SPECK)]}),
        (1, {"x": ["-1/2", "1/2"], "bound": 1}),
        (1, {"x": [1, 0]}),
        (1, {"x": [2, 1], "edges": [[0, 1], [2, 3]], "bound": 1}),
        (1, {"x": [1, "1/2"], "edges": [[0, 1], [2, 3]], "batches": [[0, 1]], "bound": 1}),
        (1, {"weights": ["1/3", str(Fraction(2, 3) - SPECK)]}),
        (1, {"weights": ["-1/3", "4/3"], "bound": 2}),
        (1, {"weights": ["2/3", "1/3"]}),
        (1, {"edges": [[0, 1], [2, 3]]}),
        (1, {"edges": [[0, 1], ["1", 2]]}),
        (1, {"edges": [[0, 0], [1, 2]]}),
        (1, {"kind": "graphic"}),
        (1, {"batches": [[0, 1]]}),
        (1, {"mixture": halves([0, 1], [])}),
        (1, {"mixture": halves([0], [0])}),
        (1, {"mixture": halves([0], [1], [])}),
        (1, {"mixture": []}),
        (2, {"format": 2}),
        (2, {"format": True}),
        (2, {"class": "online"}),
        (2, {"class": []}),
        (2, {"bound": 0.7}),
        (2, {"bound": "0.7"}),
        (2, {"bound": "1/0"}),
        (2, {"bound": "1" * 3000}),
        (2, {"weights": [1]}),
        (2, {"x": "uniform"}),
        (2, {"normalize": True}),
        (2, {"file": "graph.gml"}),
        (2, {"bipartite": True}),
        (2, {"kind": "custom"}),
        (2, {"edges": [[0, 1], [1, 2], [2, 0]]}),
        (2, {"edges": [[0, 1], [True, 2]]}),
        (2, {"batches": [[0], [0, 1]]}),
        (2, {"batches": [[0, -1]]}),
        (2, {"mixture": halves([0, 0], [1])}),
        (2, {"constraint": {"kind": "single-item", "n": 3}}),
        (2, {"constraint": {"kind": "partition", "parts": [[0, 1], [1]]}}),
        (2, {"constraint": {"kind": "knapsack", "sizes": [2, -1], "capacity": 1}}),
        (2, {"constraint": {"kind": "linear", "vectors": [[1], [1]], "field": 4}}),
        (2, {"constraint": {"kind": "intersection", "of": []}}),
    ],
    ids=lambda each: f"{each!s:.50}",
)
def test_forgeries(status, changes):
    assert status_of(forged(**changes)) == status


@pytest.mark.parametrize("kind", KINDS)
def test_no_misplaced_value_crashes_the_checker(kind):
    document = arena.certify(random_instance(kind, 3, 0, True), "known-order").to_dict()

    def spoil(owner):
        for key in list(owner) if isinstance(owner, dict) else range(len(owner)):
            kept = owner[key]
            for owner[key] in (None, 0.5, {}, [[]]):
                assert status_of(document) == 2 or key == "name" or owner[key] == [[]]
            owner[key] = kept
            if isinstance(kept, dict | list):
                spoil(kept)

    spoil(document)


def test_the_statement_tells_the_polytopes_apart():
    triangle = forged(x=["1/3"] * 3, edges=[[0, 1], [1, 2], [2, 0]], weights=[0, 0, 1], bound=1)
    thirds = [{"share": "1/3", "elements": [e]} for e in range(3)]
    assert "simple non-bipartite graph" in checker.check(triangle)
    assert "x in the degree polytope." in checker.check(triangle)
    assert "x in the hull" in checker.check(triangle | {"mixture": thirds})
    assert "simple bipartite graph" in checker.check(PATH)
    assert "bipartite multigraph" in checker.check(forged(edges=[[0, 1], [1, 0]]))


def test_past_its_limit_the_checker_gives_no_verdict(monkeypatch):
    monkeypatch.setattr(checker, "MAX_STEPS", 100)
    with pytest.raises(arena.InputError, match=r"not checked.*limit"):
        arena.verify(PATH)


def test_the_commands_and_the_checker_alone(cli):
    assert cli("optimal", "hard-k4", "--class", "known-order", "--certificate=a.json").status == 0
    Path("b.json").write_text(json.dumps(forged(bound="1/2")))
    Path("c.json").write_text(json.dumps(PATH).replace('"bound"', '"bound": 0, "bound"'))
    assert cli("verify", "--write-checker", "alone.py").status == 0
    for files, status in ((["a.json"], 0), (["b.json", "a.json"], 1), (["c.json", "no.json"], 2)):
        alone = subprocess.run([sys.executable, "-IS", "alone.py", *files], capture_output=True)
        inside = cli("verify", *files)
        assert (alone.returncode, inside.status) == (status, status)
        assert alone.stdout.decode().split() == inside.out.split()
    nodes = list(ast.walk(ast.parse(Path("alone.py").read_text())))
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [node.names[0].name for node in nodes if isinstance(node, ast.Import)]
    assert {name.partition(".")[0] for name in modules} <= sys.stdlib_module_names


def test_a_certificate_shows_its_batches_and_plays_as_a_scenario(cli):
    game = arena.Instance(
        arena.Uniform(3, 1), [0.25, 0.25, 0.5], names=["ann", "bob", "cy"], batches=[[0, 2]]
    )
    arena.certify(game, "known-order").save("shop.json")
    assert cli("verify", "shop.json", "--out=shop.tex", "--out=shop.png").status == 0
    rows = re.findall(r"(name|ann|bob|cy)\}? & \D*?(batch|\d)", Path("shop.tex").read_text("utf-8"))
    assert rows == [("name", "batch"), ("ann", "0"), ("bob", "1"), ("cy", "0")]
    own, played = (arena.evaluate(each, "halving", "online") for each in (game, "shop.json"))
    assert own.per_element == played.per_element
