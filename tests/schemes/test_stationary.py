"""The stationary scheme: its law by listing, by the dynamic program and by the Markov chain."""

from collections import Counter

import numpy as np
import pytest
from brute_force import BruteForce, setups, subsets
from games import KINDS, plugin, random_instance
from ocrs_arena.schemes import _product_law, stationary

import ocrs_arena as arena
from ocrs_arena._model.coins import SampledCoins


def phantom_law(game, scheme):
    prepared, law = scheme.prepare(game), Counter()
    for weight, mask in setups(lambda coins: scheme.start(prepared, coins)):
        law[mask] += weight
    return law


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", KINDS)
def test_every_element_scores_alpha_under_a_product_law(kind, seed):
    game, scheme = random_instance(kind, 5, seed), plugin("stationary")
    (claim,), law, live = scheme.claims(game), phantom_law(game, scheme), np.flatnonzero(game.x)
    for chosen in (each for each in subsets(game.n) if each <= set(live)):
        product = np.prod([law[1 << e] / law[0] for e in chosen])
        expected = law[0] * product * game.constraint.is_feasible(chosen)
        assert law[sum(1 << e for e in chosen)] == pytest.approx(expected)
    brute = BruteForce(game, scheme)
    for order in ([0, 1, 2, 3, 4], [3, 1, 4, 0, 2]):
        assert [brute.order(order, e) for e in live] == pytest.approx([claim.value] * len(live))


@pytest.mark.parametrize("way", ["dynamic program", "Markov chain"])
@pytest.mark.parametrize("kind", ["matching", "uniform"])
def test_sampled_phantom_sets_have_the_listed_law(kind, way, monkeypatch):
    game, scheme = random_instance(kind, 6, 5), plugin("stationary:alpha=0.35,samples=20000")
    law = phantom_law(game, scheme)
    monkeypatch.setattr(_product_law, "_MAX_LISTED_SETS", 0)
    if way == "Markov chain":
        monkeypatch.setattr(stationary, "_cached_diagram", lambda instance: None)
    prepared, coins = scheme.prepare(game), SampledCoins(np.random.default_rng(0))
    drawn = Counter(scheme.start(prepared, coins) for _ in range(20_000))
    assert {mask: count / 20_000 for mask, count in drawn.items()} == pytest.approx(law, abs=0.012)
    (claim,) = scheme.claims(game)
    assert (claim.value < 0.35) == ("sampling error" in claim.conditions) == (way == "Markov chain")


@pytest.mark.parametrize(("scenario", "alpha"), [("dichotomy", 0.572), ("hard-path", 0.383)])
def test_an_alpha_without_room_is_an_error(scenario, alpha):
    assert (
        arena.evaluate(scenario, f"stationary:alpha={alpha - 0.002}", "offline").verdict == "holds"
    )
    with pytest.raises(arena.InputError, match=f"alpha = {alpha} is invalid"):
        arena.evaluate(scenario, f"stationary:alpha={alpha}", "offline")


def test_karate_is_fitted_exactly():
    result = arena.evaluate("karate", "stationary", "given", trials=1500)
    assert result.claim == pytest.approx((3**0.5 - 1) / 2)
    assert np.mean(result.per_element) == pytest.approx(result.claim, abs=0.02)
