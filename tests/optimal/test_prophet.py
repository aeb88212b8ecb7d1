"""Elements with one value each: the LP's point, the prophet and the value that is collected."""

import random
from itertools import product

import numpy as np
import pytest
from brute_force import subsets
from games import DATA, KINDS, random_constraint
from scipy.optimize import linprog

import ocrs_arena as arena
from ocrs_arena._optimal import prophet

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public data files are absent")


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
    monkeypatch.setattr(prophet, "_MAX_SETS", 0)
    monkeypatch.setattr(prophet, "_MIN_TRIALS", 300)
    sampled = arena.evaluate(instance, "halving", "given", effort=0.02).collected
    assert sampled.prophet_low - 1e-9 <= expected <= sampled.prophet_high + 1e-9
    assert sampled.prophet_high - sampled.prophet_low < expected / 2
    sure = arena.Instance(instance.constraint, "lp", values=values)
    best = max(values[each].sum() for each in feasible)
    assert arena.evaluate(sure, "halving", "given").collected.prophet == pytest.approx(best)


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
