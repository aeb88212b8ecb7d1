"""Adaptive plugins in each style, against the definitions."""

import random
import tracemalloc

import numpy as np
import pytest
import styles
from brute_force import BruteForce
from games import Automaton, Thinning, random_instance
from scipy.stats import binom
from styles import ActiveFirst, Prioritised, Scripted, Stepwise, Vectorised, queue

import ocrs_arena as arena

ONLINE, ALMIGHTY = [Stepwise, Scripted, Vectorised], [ActiveFirst, Prioritised]
GAMES = [
    (kind, batched, scheme)
    for kind, batched in (("uniform", False), ("knapsack", False), ("matching", True))
    for scheme in (Automaton(1), Thinning(2))
]


def online_value(game, target, informed):
    cloud, value = game.opening, 0.0
    for step in dict.fromkeys(game.step_of[e] for e in queue(game.n, target)):
        if target in step:
            break
        parts, cloud = game.split(cloud, step), []
        for (active, accepted), part in parts.items():
            if accepted if informed else active is not None:
                value += game.now(part, target)
            else:
                cloud += part
    return value + game.now(cloud, target)


def almighty_value(game, target):
    value = 0.0
    for weight, state, active, coins in game.realizations(target):
        for e in (e for e in range(game.n) if active[e] and e != target):
            state = game.through(state, game.step_of[e], e, coins[e] < game.chance(state, e))
        value += weight * (coins[target] < game.chance(state, target))
    return value


def assert_scored(instance, scheme, adversary, value_of):
    targets = np.flatnonzero(instance.x)
    truth = np.array([value_of(target) for target in targets])
    exact = arena.evaluate(instance, scheme, adversary, method="exact")
    assert np.array(exact.per_element)[targets].tolist() == pytest.approx(truth, abs=1e-9)
    sampled = arena.evaluate(
        instance, scheme, adversary, method="simulate", trials=3000, confidence=0.9999
    )
    assert (np.array(sampled.per_element_low)[targets] <= truth + 1e-9).all()
    assert (np.array(sampled.per_element_high)[targets] >= truth - 1e-9).all()
    assert sampled.high - sampled.low < 0.1


@pytest.mark.sweep("style")
@pytest.mark.parametrize("informed", [False, True])
@pytest.mark.parametrize("style", ONLINE)
def test_online_styles_match_brute_force(style, informed):
    for kind, batched, scheme in GAMES:
        game = BruteForce(instance := random_instance(kind, 5, 1, batched), scheme)
        assert_scored(
            instance, scheme, style(informed), lambda t, g=game: online_value(g, t, informed)
        )


@pytest.mark.sweep()
@pytest.mark.parametrize("style", ALMIGHTY)
def test_almighty_styles_match_brute_force(style):
    for kind, batched, scheme in GAMES:
        game = BruteForce(instance := random_instance(kind, 5, 1, batched), scheme)
        assert_scored(instance, scheme, style(), lambda t, g=game: almighty_value(g, t))


@pytest.mark.slow
def test_every_style_plays_alike_on_workers_and_replays(cli):
    players = [f"{styles.__file__}:{style.__name__}" for style in ONLINE + ALMIGHTY]
    options = {"method": "simulate", "trials": 500}
    here = arena.tournament("rank-two", "magician", players, **options)
    there = arena.tournament("rank-two", "magician", players, jobs=2, **options)
    assert here.matches == there.matches and all(match.status == "ok" for match in here)
    for player in players:
        replay = cli("replay", "rank-two", "-smagician", "-a", player)
        assert (replay.status, "The target is lost" in replay.out) == (0, True)


def plugin(base, **methods):
    return type("Broken", (base,), {"name": "broken", **methods})()


def twice(self, view):
    rival = (view.target + 1) % view.instance.n
    yield rival
    yield rival


ONLINE_BASE, ALMIGHTY_BASE = arena.OnlineAdversary, arena.AlmightyAdversary
BROKEN = [
    (ONLINE_BASE, "arrivals", twice, "repeats"),
    (ONLINE_BASE, "arrivals", lambda self, view: iter([99]), "invents"),
    (ONLINE_BASE, "arrivals", lambda self, view: None, "Yield"),
    (ONLINE_BASE, "next_elements", lambda self, view: view.remaining, "shape"),
    (ONLINE_BASE, "next_elements", lambda self, view: np.zeros(len(view.remaining)), "whole"),
    (ONLINE_BASE, "next_elements", lambda self, view: np.ones(len(view.active), int), "repeats"),
    (ALMIGHTY_BASE, "priorities", lambda self, view: view.active[0], "shape"),
    (ALMIGHTY_BASE, "priorities", lambda self, view: view.active * np.nan, "NaN"),
]


@pytest.mark.parametrize("method", ["exact", "simulate"])
@pytest.mark.parametrize(("base", "call", "body", "words"), BROKEN)
def test_a_bad_answer_names_the_plugin_and_the_call(base, call, body, words, method):
    with pytest.raises(arena.IllegalMoveError) as error:
        arena.evaluate("rank-two", "magician", plugin(base, **{call: body}), method=method)
    assert all(word in str(error.value) for word in ("'broken'", call, words))


def peeking(self, view):
    arrival = yield (view.target + 1) % view.instance.n
    arrival.accepted  # noqa: B018


@pytest.mark.parametrize(
    ("call", "body", "error"),
    [
        ("arrivals", peeking, AttributeError),
        ("next_elements", lambda self, view: view.accepted, AttributeError),
        ("next_elements", lambda self, view: view.coins, AttributeError),
        ("next_elements", lambda self, view: view.remaining.fill(False), ValueError),
    ],
)
def test_a_view_shows_only_what_the_class_may_know(call, body, error):
    with pytest.raises(error):
        arena.evaluate("rank-two", "magician", plugin(ONLINE_BASE, **{call: body}))


def test_many_games_show_no_activity_ahead():
    class Watchful(Vectorised):
        def next_elements(self, view):
            assert not (view.active & view.remaining).any()
            return super().next_elements(view)

    assert arena.evaluate("rank-two", "magician", Watchful(), method="simulate").status == "ok"


class Sparing(arena.OnlineAdversary):
    """Sends the target last, unless it is element 0, which the strongest adversary hurts most."""

    name = "sparing"

    def next_elements(self, view):
        keys = np.where(view.remaining, 1.0, -1.0)
        keys[:, view.target] = 2 * (view.target == 0)
        return keys.argmax(axis=1)


class Steady(arena.Scheme):
    """Thinning by 0.6, written so that no shortcut for greedy schemes applies."""

    name = "steady"

    def start(self, instance, coins):
        return False

    def accept_probability(self, instance, state, element):
        return 0.0 if state else 0.6

    def advance(self, instance, state, element, active, accepted):
        return state or accepted


class Thinned(arena.ThinningScheme):
    name = "thinned"

    def keep_probabilities(self, instance):
        return 0.6


@pytest.mark.slow
@pytest.mark.parametrize("scheme", [Steady, Thinned])
def test_raced_intervals_cover_all_targets_at_once(scheme):
    x = np.array([0.001, 0.02, 0.03, 0.35, 0.55])
    instance, passes = arena.Instance(arena.SingleItem(5), x), 1 - 0.6 * x
    truth = np.array([0.6, *(0.6 * passes.prod() / passes[1:])])
    options = {"method": "simulate", "effort": 0.003, "confidence": 0.7}
    runs = [arena.evaluate(instance, scheme, Sparing, seed=seed, **options) for seed in range(40)]
    assert all("raced" in run.note for run in runs)
    lows, highs = np.array([(r.per_element_low, r.per_element_high) for r in runs]).swapaxes(0, 1)
    misses = ((lows > truth + 1e-12) | (highs < truth - 1e-12)).any(axis=1)
    assert misses.sum() <= binom.ppf(0.999, len(runs), 0.3)
    widths = (highs - lows).mean(axis=0)
    assert widths[1] < 0.1 and widths[1] < widths[4] and {run.target for run in runs} <= {1, 2}


def test_a_plugin_with_hidden_randomness_is_never_called_exact():
    class Moody(arena.OnlineAdversary):
        name = "moody"

        def next_element(self, view):
            return random.choice(view.remaining)

    result = arena.evaluate("dichotomy", "halving", Moody, trials=4000)
    truth = arena.evaluate("dichotomy", "halving", "random").value
    assert result.method == "simulated" and result.low <= truth <= result.high


@pytest.mark.slow
@pytest.mark.parametrize("style", [Vectorised, Prioritised])
def test_memory_does_not_grow_with_the_trials(style):
    def peak(trials):
        tracemalloc.start()
        arena.evaluate("karate", "livanos", style, target=0, trials=trials)
        return tracemalloc.get_traced_memory()[1], tracemalloc.stop()

    peak(100)
    assert peak(60_000)[0] < 1.3 * peak(10_000)[0]


def test_a_script_may_yield_from_a_list_or_another_script():
    class Delegating(Scripted):
        def arrivals(self, view):
            first, *rest = queue(view.instance.n, view.target)
            yield from [first]
            if not view.history[-1].active:
                yield from self.until_active(rest)

        def until_active(self, elements):
            for element in elements:
                if (yield element).active:
                    return

    own, plain = (arena.evaluate("rank-two", "magician", each) for each in (Delegating, Stepwise))
    assert own.per_element == pytest.approx(plain.per_element)


@pytest.mark.slow
def test_check_points_out_a_forgotten_axis():
    class Forgetful(Vectorised):
        def next_elements(self, view):
            return np.where(view.active.sum() > 0, view.target, super().next_elements(view))

    notes = [
        arena.check(each, constraints=["uniform"])[0].notes for each in (Forgetful, Vectorised)
    ]
    assert ["one game at a time" in " ".join(own) for own in notes] == [True, False]
