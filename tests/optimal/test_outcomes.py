"""Values with several outcomes, against sums over every way in which they can fall."""

import math
import random
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from brute_force import subsets
from games import KINDS, random_instance
from scipy.optimize import linprog

import ocrs_arena as arena
from ocrs_arena._optimal import prophet

BIDDERS = """x = "lp"
elements = ["a", "b", "c"]
value = [[50, 10], [40, 15], 6]
probability = [[0.2, 0.5], [0.3, 0.3], 1]
[constraint]
kind = "single-item"
"""


def bidders(kind, seed, batched):
    game, rng = random_instance(kind, 5, seed, batched), random.Random(seed)
    values = [rng.sample(range(9), rng.randint(1, 3)) for _ in range(game.n)]
    chances = [
        [rng.uniform(0.3, 1) / len(own) / len(game.batch_of(e)) for _ in own]
        for e, own in enumerate(values)
    ]
    made = arena.Instance(
        game.constraint, "lp", values=values, probabilities=chances, batches=game.batches
    )
    return made, values, chances


def plain_prophet(game, values, chances):
    feasible, groups = list(filter(game.constraint.is_feasible, subsets(game.n))), []
    for batch in set(map(game.batch_of, range(game.n))):
        own = [(e, v, p) for e in batch for v, p in zip(values[e], chances[e], strict=True)]
        groups.append([*own, (None, 0, 1 - sum(p for _, _, p in own))])
    return sum(
        math.prod(p for _, _, p in world)
        * max(sum(v for e, v, _ in world if e in chosen) for chosen in feasible)
        for world in product(*groups)
    )


def test_three_bidders_for_one_item(cli):
    Path("bidders.toml").write_text(BIDDERS)
    results = cli("run", "bidders.toml", "-salaei", "-agiven", "--format=json").json()
    collected, (prices,) = results["matches"][0]["collected"], results["prices"]
    assert (collected["lp_bound"], collected["value"]) == pytest.approx((28.5, 14.25))
    assert collected["prophet"] == pytest.approx(10 + 9.6 + 3.6 + 2 + 0.72)
    assert prices["price"] == [10, 15, None]
    assert prices["tie_chance"] == [pytest.approx(0.4), 1, None]
    assert "Prices to post" in cli("run", "bidders.toml", "-salaei", "-agiven").out


@pytest.mark.parametrize("batched", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_the_prophet_and_the_prices_use_the_whole_distribution(kind, batched):
    game, values, chances = bidders(kind, KINDS.index(kind), batched)
    result = arena.evaluate(game, "first-fit", "given")
    assert result.collected.prophet == pytest.approx(plain_prophet(game, values, chances))
    assert result.collected.arrival_order == "the scenario's order"
    earned = 0.0
    for e, offer in enumerate(game.posted_prices()):
        price, tie = offer or (math.inf, 0)
        outcomes = zip(values[e], chances[e], strict=True)
        sold = [p * (tie if v == price else v > price) for v, p in outcomes]
        assert sum(sold) == pytest.approx(game.x[e])
        earned += np.dot(sold, values[e]) * (result.per_element[e] or 0)
    assert result.collected.value == pytest.approx(earned)


@pytest.mark.parametrize("batched", [False, True])
@pytest.mark.parametrize("kind", ["uniform", "transversal", "graphic", "laminar", "linear"])
def test_the_relaxation_of_a_matroid_is_the_lp_over_all_its_ranks(kind, batched):
    game, values, chances = bidders(kind, 7, batched)
    owners, sets = [e for e, own in enumerate(values) for _ in own], subsets(game.n)
    best = linprog(
        -np.concatenate(values),
        [[e in chosen for e in owners] for chosen in sets],
        [game.constraint.rank(chosen) for chosen in sets],
        bounds=[(0, p) for p in np.concatenate(chances)],
    )
    assert game.values @ game.x == pytest.approx(-best.fun)


@pytest.mark.parametrize("kind", ["graphic", "knapsack", "matching"])
def test_the_sampled_prophet_covers_the_true_one(kind, monkeypatch):
    game, values, chances = bidders(kind, 4, batched=True)
    monkeypatch.setattr(prophet, "_MAX_SETS", 0)
    monkeypatch.setattr(prophet, "_MIN_TRIALS", 300)
    found = arena.evaluate(game, "first-fit", "given", effort=0.02).collected
    assert found.prophet_low < plain_prophet(game, values, chances) < found.prophet_high
    assert found.prophet_high - found.prophet_low < found.prophet / 2


def test_of_a_batch_of_sure_elements_the_prophet_takes_one():
    game = arena.Instance(arena.Uniform(3, 2), "lp", values=[5, 4, 1], batches=[[0, 1]])
    collected = arena.evaluate(game, "first-fit", "given").collected
    assert (collected.lp_bound, collected.prophet, collected.value) == (6, 6, 6)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("[0.3, 0.3]", "[0.3]", "element b has 2 in value but 1 in probability"),
        ("[40, 15]", "40", "element b has 1 in value but 2 in probability"),
        ("[40, 15]", "[40, -15]", "value of element b has -15"),
        ("[0.3, 0.3]", "[0.3, -0.3]", "probability of element b has -0.3"),
        ("[0.3, 0.3]", "[0.3, 0.8]", "probability of element b sums to 1.1"),
        ("probability =", "#", "element a has a list of outcomes, but probability is missing"),
        ('"lp"', "[0.8, 0.1, 0.1]", "x of element a is 0.8"),
    ],
)
def test_wrong_outcomes_name_their_element(tmp_path, right, wrong, message):
    (tmp_path / "wrong.toml").write_text(BIDDERS.replace(right, wrong))
    with pytest.raises(arena.InputError, match=message):
        arena.load_scenario(tmp_path / "wrong.toml")


def test_a_log_of_bids_is_read_as_outcomes_and_saved_whole(cli):
    Path("log.csv").write_text("name,value\na,10\nb,7\na,50\na,10\na,0\n")
    reading = "log.csv", "--constraint=single-item", "--x=lp"
    assert "--outcomes" in cli("convert", *reading).err
    assert cli("convert", *reading, "--outcomes", "--out=a.toml", "--out=b.json").status == 0
    assert cli("run", "a.toml", "-salaei", "-agiven", "--out=r.json").status == 0
    saved = arena.load_results("r.json").instances["log"]
    for game in (saved, *map(arena.load_scenario, ("a.toml", "b.json"))):
        assert game.outcomes == (((50, 0.25), (10, 0.5), (0, 0.25)), ((7, 1),))
        assert game.x == pytest.approx([0.75, 0.25])
    Path("log.csv").write_text("name,value\na,10\nA,7\n")
    assert "only in letter case" in cli("convert", *reading, "--outcomes").err


def test_the_rows_of_an_edge_are_its_outcomes_and_must_agree_on_the_rest(tmp_path):
    path, options = tmp_path / "bids.csv", {"constraint": "matching", "outcomes": True}
    table = "source,target,value,probability,batch\nu,v,3,0.2,1\nu,w,4,0.1,1\nv,u,5,0.3,{}\n"
    path.write_text(table.format(1))
    game = arena.load_scenario(path, **options)
    assert (game.outcomes, game.batches) == ((((5, 0.3), (3, 0.2)), ((4, 0.1),)), ((0, 1),))
    path.write_text(table.format(2))
    with pytest.raises(arena.InputError, match=r"line 4.* has the batch 2, but 1 in line 2"):
        arena.load_scenario(path, **options)
