"""Whatever a plugin does, a match gives the true value or an error."""

import functools
import random
import sys
import threading
from collections import deque
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from brute_force import BruteForce
from games import CLASSES
from scipy import stats

import ocrs_arena as arena
from ocrs_arena._engine.guard.by_value import is_same_value
from ocrs_arena._engine.guard.guard import Findings, Guard
from ocrs_arena._engine.guard.question_log import Question, QuestionLog

X = [0.3, 0.25, 0.2, 0.15, 0.1]
SINGLE = arena.Instance(arena.SingleItem(5), X)
PAIRS = arena.Instance(arena.Uniform(4, 2), [0.6, 0.5, 0.5, 0.4])
SURE = {"confidence": 1 - 1e-6}
MODULE_RNG = np.random.default_rng(0)
SOURCES = ["random", "numpy", "scipy", "attribute", "module", "unseen"]


def source_named(name, seed):
    """A function that gives uniform numbers, by one of the ways that bypass the engine."""
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    # No search of a plugin's data gets into an iterator, so this one is as hidden as the system's.
    unseen = iter(random.Random(seed).random, None)
    return {
        "random": random.random,
        "numpy": lambda: np.random.random(),  # noqa: NPY002
        "scipy": stats.uniform.rvs,
        "attribute": random.Random(seed).random,
        "module": lambda: MODULE_RNG.random(),
        "unseen": lambda: next(unseen),
    }[name]


def covers(result, truth):
    """Whether the interval holds the truth, and is as narrow as 300 games allow."""
    return result.low - 1e-9 <= truth <= result.high + 1e-9 and result.high - result.low < 0.35


class Planted:
    """At one depth, a scheme tosses a fair coin: from `source`, or else as the contract says."""

    def __init__(self, depth, source=None):
        self.depth, self.source = depth, source

    def halved(self, is_due):
        if not is_due:
            return 1.0
        return float(self.source() < 0.5) if self.source else 0.5

    def allowed(self, n, coins):
        """The planted coin comes only after `depth` honest ones have all shown heads."""
        is_due = all(coins.flip(0.7) for _ in range(self.depth))
        is_heads = is_due and (self.source() < 0.5 if self.source else coins.flip(0.5))
        return [e for e in range(n) if e or not is_heads]


class General(Planted, arena.Scheme):
    def start(self, instance, coins):
        return 0, 0

    def accept_probability(self, instance, state, element):
        return 0.0 if state[1] == 2 else self.halved(state[0] == self.depth)

    def advance(self, instance, state, element, active, accepted):
        return state[0] + 1, state[1] + accepted


class KnownOrder(General, arena.KnownOrderScheme):
    def plan(self, instance, order):
        return instance


class Attenuating(Planted, arena.AttenuationScheme):
    def first_memory(self, instance, coins):
        return 0

    def keep_probability(self, instance, memory, element):
        return self.halved(memory == self.depth)

    def remember(self, instance, memory, element):
        return memory + 1


class Thinning(Planted, arena.ThinningScheme):
    def keep_probabilities(self, instance):
        return [self.halved(e == self.depth) for e in range(instance.n)]


class Greedy(Planted, arena.GreedyScheme):
    def family(self, instance, coins):
        return instance.constraint.restrict(self.allowed(instance.n, coins))


class Selecting(Planted, arena.OfflineCRS):
    def select(self, instance, active, coins):
        return [e for e in self.allowed(instance.n, coins) if e in active][:2]


def true_score(scheme, adversary):
    if isinstance(scheme, Selecting):  # the first two active elements, with 0 sometimes left out
        without, (a, b, c, _) = 0.7**scheme.depth / 2, PAIRS.x
        a *= 1 - without
        return min(1 - without, 1 - (a * b + a * c + b * c - 2 * a * b * c))
    return min(BruteForce(PAIRS, scheme).values(adversary))


@pytest.mark.sweep("sort")
@pytest.mark.parametrize("method", ["auto", "simulate"])
@pytest.mark.parametrize("sort", [General, KnownOrder, Attenuating, Thinning, Greedy, Selecting])
def test_a_schemes_planted_draw_gives_an_error_and_its_honest_twin_the_truth(sort, method):
    rng, options = random.Random(f"{sort} {method}"), {"method": method, "trials": 300, **SURE}
    adversaries = ["given", "random", "offline"] if sort is KnownOrder else ["given", *CLASSES]
    for seed, adversary in enumerate(adversaries):
        depth = rng.randrange(PAIRS.n)
        truth = true_score(sort(depth), adversary)
        assert covers(arena.evaluate(PAIRS, sort(depth), adversary, **options), truth)
        for name in rng.sample(SOURCES, 3):
            with pytest.raises(arena.IllegalMoveError, match=f"'{sort.__name__}' (draws|gives)"):
                arena.evaluate(PAIRS, sort(depth, source_named(name, seed)), adversary, **options)


class Tossing:
    """Sends the elements by index and the target last, or on a fair coin at one depth."""

    def __init__(self, depth, source):
        self.depth, self.source = depth, source

    def tosses(self, view, games):
        if self.source == "one for all rows":
            return np.full(games, view.rng.random() < 0.5)
        if self.source == "the first row's":
            return view.rng.random(games)[[0] * games] < 0.5
        if self.source == "one for each row":
            return view.rng.random(games) < 0.5
        return np.full(games, self.source() < 0.5)

    def moves(self, view):
        rows = len(view.remaining)
        is_due = (~view.remaining[0]).sum() == self.depth and self.tosses(view, rows)
        return np.where(is_due, view.target, view.remaining.argmax(axis=1))

    def keys(self, view, games):
        keys = np.tile(np.arange(5.0), (games, 1))
        keys[self.tosses(view, games), view.target] = self.depth - 0.5
        return keys


class NextElement(Tossing, arena.OnlineAdversary):
    def next_element(self, view):
        is_due = len(view.history) == self.depth and self.tosses(view, 1)[0]
        return view.target if is_due else view.remaining[0]


class Stateless(NextElement):
    stateless = True


class Arrivals(Tossing, arena.OnlineAdversary):
    def arrivals(self, view):
        yield from range(self.depth)
        if not self.tosses(view, 1)[0]:
            yield from range(self.depth, 4)


class NextElements(Tossing, arena.OnlineAdversary):
    next_elements = Tossing.moves


class Order(Tossing, arena.AlmightyAdversary):
    def order(self, view):
        return self.keys(view, 1)[0].argsort()


class Priorities(Tossing, arena.AlmightyAdversary):
    def priorities(self, view):
        return self.keys(view, len(view.active))


class Policy(Tossing, arena.BeliefPolicy):
    next_elements = Tossing.moves


class Believing(Tossing, arena.SearchAdversary):
    adversary_class = "online-informed"

    def respond(self, toolkit):
        return arena.Response(Policy(self.depth, self.source))


ADVERSARIES = [NextElement, Stateless, Arrivals, NextElements, Order, Priorities, Believing]
ROW_SOURCES = ["one for all rows", "the first row's", "one for each row"]


@pytest.mark.sweep("sort", "method")
@pytest.mark.parametrize("method", ["auto", "exact", "simulate"])
@pytest.mark.parametrize("sort", ADVERSARIES)
def test_an_adversarys_planted_draw_gives_the_truth_or_no_exact_value(sort, method):
    rng, free = random.Random(f"{sort} {method}"), np.cumprod([1, *(1 - np.array(X[:4]))])
    for seed, name in enumerate([*SOURCES, *ROW_SOURCES]):
        depth = rng.randrange(3)
        adversary = sort(depth, source_named(name, seed) if name in SOURCES else name)
        options = {"method": method, "target": 4, "trials": 400, "seed": seed, "confidence": 0.9999}
        if method == "exact":
            with pytest.raises(arena.NotExactError):
                arena.evaluate(SINGLE, "first-fit", adversary, **options)
            continue
        result = arena.evaluate(SINGLE, "first-fit", adversary, **options)
        assert result.method == "simulated" and covers(result, (free[depth] + free[4]) / 2)
        if sort in (NextElements, Priorities, Believing):
            assert ("one game at a time" in result.note) == (name != "one for each row")


class Shuffle(arena.AlmightyAdversary):
    def priorities(self, view):
        return view.rng.permutation(view.instance.n) + 1e-3 * view.rng.random(view.active.shape)


def test_a_shared_draw_is_seen_beside_a_draw_for_each_game():
    game = arena.Instance(arena.SingleItem(3), [0.8, 0.1, 0.1])
    assert covers(arena.evaluate(game, "first-fit", Shuffle, target=2, trials=2000), 0.576667)


class Learner(arena.OnlineAdversary):
    """The target comes first in 2,000 games, and then last."""

    def next_element(self, view):
        if not view.history:
            self.waits = self.has_learnt()
        return view.remaining[0] if self.waits or view.history else view.target

    def has_learnt(self):
        self.count = getattr(self, "count", 0) + 1
        return self.count > 2000


@pytest.mark.parametrize("method", ["auto", "simulate"])
def test_a_learner_is_scored_on_the_games_that_it_really_plays(method):
    result = arena.evaluate(SINGLE, "first-fit", Learner, target=4, trials=8000, method=method)
    assert covers(result, 0.25 + 0.75 * np.prod(1 - SINGLE.x[:4]))


def test_a_learner_that_cannot_be_reset_is_refused():
    games = []

    class Shared(Learner):
        def has_learnt(self):
            games.append(None)
            return len(games) > 2000

    with pytest.raises(arena.IllegalMoveError, match="'Shared' changes from game to game"):
        arena.evaluate(SINGLE, "first-fit", Shared, target=4)


def test_a_learner_that_cannot_be_copied_is_refused():
    adversary = Learner()
    adversary.lock = threading.Lock()
    with pytest.raises(arena.IllegalMoveError, match="'Learner' changes from game to game"):
        arena.evaluate(SINGLE, "first-fit", adversary, target=4)


def test_a_change_after_the_last_check_is_an_ordinary_error():
    guard = Guard(PAIRS, General(0), Learner(), Findings())
    guard.finish(lambda: 0.0, trials=None)
    with pytest.raises(arena.IllegalMoveError, match="'Learner' has no score"):
        guard.moves_differ()


@pytest.mark.parametrize("sort", [NextElement, Stateless, Arrivals])
def test_a_first_draw_from_the_views_generator_in_mid_game_is_no_fault(sort):
    adversary = sort(2, "one for each row")
    result = arena.evaluate(SINGLE, "first-fit", adversary, target=4, trials=400, **SURE)
    assert "one game at a time" not in result.note
    assert covers(result, 0.7 * 0.75 * (1 + 0.8 * 0.85) / 2)


def test_a_shared_draw_is_seen_where_there_are_as_many_games_as_elements():
    class Shared(arena.AlmightyAdversary):
        def priorities(self, view):
            return view.rng.random(view.instance.n) + np.zeros(view.active.shape)

    result = arena.evaluate(SINGLE, "first-fit", Shared, target=4, trials=SINGLE.n)
    assert "one game at a time" in result.note


def test_an_adversary_that_keeps_its_view_is_not_taken_for_a_learner():
    class Keeping(arena.AlmightyAdversary):
        def order(self, view):
            self.view = view
            next(calls)
            return range(5)

    calls = iter(range(10**6))  # a count that is hidden from the guard
    assert arena.evaluate(SINGLE, "first-fit", Keeping, target=4).method == "exact"
    assert next(calls) < 2_000


@pytest.mark.parametrize("cost", [None, "10", 0, -1, np.nan, np.inf])
def test_a_call_cost_that_is_no_positive_number_is_refused(cost):
    scheme, adversary = General(0), Learner()
    scheme.call_cost = adversary.call_cost = cost
    for players in (scheme, "given"), ("first-fit", adversary):
        with pytest.raises(arena.IllegalMoveError, match="declares the call_cost"):
            arena.evaluate(PAIRS, *players)


class Counting(arena.OnlineAdversary):
    calls = 0

    def next_element(self, view):
        self.calls += 1
        return view.remaining[0]


class Caching(arena.OnlineAdversary):
    def next_element(self, view):
        return self.first_of(view.remaining)

    first_of = staticmethod(functools.cache(min))


class LateDrawing(arena.OnlineAdversary):
    def next_element(self, view):
        has_come = view.target not in view.remaining
        return view.rng.choice(view.remaining) if has_come else view.remaining[0]


@pytest.mark.parametrize("sort", [Counting, Caching, LateDrawing])
def test_harmless_habits_stay_exact(sort):
    result = arena.evaluate(SINGLE, "first-fit", sort, target=3, trials=500)
    assert (result.method, result.value) == ("exact", pytest.approx(0.7 * 0.75 * 0.8))


@pytest.mark.parametrize("method", ["exact", "simulate"])
def test_games_go_on_past_the_target_as_they_happen_unless_the_plugin_is_stateless(method):
    class Witness(arena.OnlineAdversary):
        informed = True

        def next_element(self, view):
            held = 0
            for arrival in view.history:
                seen.add((arrival.element, arrival.active))
                if arrival.accepted != (arrival.active and held < 2):
                    wrong.append(view.history)
                held += arrival.accepted
            return view.remaining[0]

    seen, wrong = set(), []
    game = arena.Instance(arena.Uniform(6, 2), [1 / 3] * 6)
    assert arena.evaluate(game, "first-fit", Witness, target=3, method=method, trials=300).value
    assert not wrong and {(3, True), (4, True), (4, False)} <= seen and (3, False) not in seen
    seen.clear()
    Witness.stateless = True
    arena.evaluate(game, "first-fit", Witness, target=3, method=method, trials=300)
    assert max(seen) == (2, True)


def test_call_cost_decides_how_many_games_fit():
    class Dear(Stateless):
        call_cost = 1000

    def trials(sort):
        adversary = sort(0, "one for each row")
        return arena.evaluate(SINGLE, "first-fit", adversary, target=4, effort=0.005).trials

    assert trials(Dear) < trials(Stateless) / 5


def test_a_debuggers_tracer_sees_every_call_of_a_plugin():
    adversary, traced = Counting(), []
    outer = sys.gettrace()
    sys.settrace(lambda frame, *_: traced.append(frame.f_code.co_name))
    try:
        arena.evaluate(SINGLE, "first-fit", adversary, target=1, trials=10)
    finally:
        sys.settrace(outer)
    assert traced.count("next_element") == adversary.calls > 0


class LateCoins(General):
    def start(self, instance, coins):
        return 0, 0, coins

    def advance(self, instance, state, element, active, accepted):
        if state[0] == self.depth:
            state[2].flip(0.5)
        return state[0] + 1, state[1] + accepted, state[2]


def test_coins_raise_once_the_set_up_is_over():
    with pytest.raises(arena.IllegalMoveError, match="uses its coins after start has returned"):
        arena.evaluate(PAIRS, LateCoins(2), "offline")
    kept_but_unused = arena.evaluate(PAIRS, LateCoins(9), "offline")
    assert kept_but_unused.value == pytest.approx(true_score(General(9), "offline"))


class StoringState(General):
    def start(self, instance, coins):
        self.is_heads = coins.flip(0.5)
        return 0, 0

    def halved(self, is_due):
        return float(self.is_heads) if is_due else 1.0


class StoringFamily(Greedy):
    def family(self, instance, coins):
        self.elements = self.allowed(instance.n, coins)

        class Stored(arena.Constraint):
            n = instance.n

            def is_feasible(_, elements):
                chosen = set(elements)
                return len(chosen) <= 2 and chosen <= set(self.elements)

        return Stored()


@pytest.mark.sweep("sort")
@pytest.mark.parametrize("method", ["exact", "simulate"])
@pytest.mark.parametrize("depth", range(4))
@pytest.mark.parametrize("sort", [StoringState, StoringFamily])
def test_tosses_that_are_kept_on_the_scheme_are_refused(sort, depth, method):
    with pytest.raises(arena.IllegalMoveError, match=r"changes its earlier games|different answ"):
        arena.evaluate(PAIRS, sort(depth), "given", method=method, trials=200)


class Lottery(arena.ThinningScheme):
    def prepare(self, instance):
        return random.choice([0.2, 0.8])

    def keep_probabilities(self, instance):
        return instance


class Seeding(Lottery):
    def prepare(self, instance):
        random.seed(0)
        return 0.5 + 0 * random.random()


class DrawingOnce(General):
    def halved(self, is_due):
        if is_due and not hasattr(self, "drawn"):
            self.drawn = random.random()
        return self.drawn if is_due else 1.0


class FickleFamily(arena.GreedyScheme):
    def family(self, instance, coins):
        class Fickle(arena.Constraint):
            n = instance.n

            def is_feasible(self, elements):
                chosen = set(elements)
                return len(chosen) <= 2 and (chosen != {1, 3} or random.random() < 2)

        return Fickle()


@pytest.mark.parametrize("scheme", [Lottery(), DrawingOnce(2), FickleFamily()])
def test_a_draw_that_no_repeated_answer_shows_is_refused(scheme):
    with pytest.raises(arena.IllegalMoveError, match=f"'{type(scheme).__name__}' .*draws"):
        arena.evaluate(PAIRS, scheme, "offline")


def test_probabilities_that_are_changed_in_place_are_refused():
    class Decaying(arena.ThinningScheme):
        def prepare(self, instance):
            return np.ones(instance.n)

        def keep_probabilities(self, keep):
            keep *= 0.9
            return keep

    with pytest.raises(arena.IllegalMoveError, match="'Decaying' gives different answers"):
        arena.evaluate(PAIRS, Decaying, "offline")


@pytest.mark.parametrize(
    "make", [range, Decimal, Fraction, np.float32, lambda k: deque([k]), lambda k: lambda: k]
)
def test_states_of_many_types_are_compared_by_value(make):
    assert is_same_value((make(2), float("nan")), (make(2), float("nan")))
    assert not is_same_value((make(2),), (make(3),))


def test_a_scheme_that_seeds_before_it_draws_is_pure():
    result = arena.evaluate(SINGLE, Seeding, "offline")
    assert result.value == arena.evaluate(SINGLE, "halving", "offline").value


def test_another_threads_draws_are_blamed_on_nobody():
    stop = threading.Event()

    def draw():
        while not stop.wait(1e-4):
            random.random()

    thread = threading.Thread(target=draw)
    thread.start()
    try:
        result = arena.evaluate(PAIRS, General(1), "online")
    finally:
        stop.set()
        thread.join()
    assert (result.method, result.value) == (
        "exact",
        pytest.approx(true_score(General(1), "online")),
    )


def test_a_thread_that_draws_during_a_call_and_then_stalls_is_blamed_on_nobody():
    is_called, has_drawn, stop = threading.Event(), threading.Event(), threading.Event()

    class Interrupted(General):
        def advance(self, *arguments):
            is_called.set()
            has_drawn.wait()
            return super().advance(*arguments)

    def draw():
        is_called.wait()
        while not stop.is_set():
            random.random()
            has_drawn.set()
            stop.wait(0.2)

    thread = threading.Thread(target=draw)
    thread.start()
    try:
        result = arena.evaluate(PAIRS, Interrupted(1), "online")
    finally:
        stop.set()
        is_called.set()
        thread.join()
    assert result.value == pytest.approx(true_score(General(1), "online"))


def test_the_log_keeps_early_late_and_middle_questions_within_its_size():
    log = QuestionLog(most_runs=40, run_length=3)
    for number in range(100_000):
        log.add(Question("", int, (), number))
    kept = sorted(question.answer for question in log.shuffled(0))
    assert len(kept) == len(log) <= 3 * 47 and kept[:3] == [0, 1, 2] and kept[-1] == 99_999
    assert np.diff(kept).max() < 100_000 / 15
