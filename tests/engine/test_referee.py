"""Broken plugins are stopped, and views show no more than their class may know."""

import random

import numpy as np
import pytest
from games import CLASSES

import ocrs_arena as arena

METHODS = ["auto", "simulate"]


class Constant(arena.Scheme):
    name = "constant"

    def __init__(self, p):
        self.p = p

    def start(self, instance, coins):
        return 0

    def accept_probability(self, instance, state, element):
        return self.p

    def advance(self, instance, state, element, active, accepted):
        return state


class Ordering(arena.OfflineAdversary):
    name = "ordering"

    def __init__(self, moves):
        self.moves = moves

    def order(self, view):
        return self.moves


class SeeingOrdering(arena.AlmightyAdversary):
    name = "ordering"
    __init__, order = Ordering.__init__, Ordering.order


class Stepping(arena.OnlineAdversary):
    name = "ordering"
    __init__ = Ordering.__init__

    def next_element(self, view):
        return [*self.moves, None][len(view.history)]


class TargetFirst(arena.OfflineAdversary):
    def order(self, view):
        return sorted(range(view.instance.n), key=lambda e: e != view.target)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("adversary", [*CLASSES, "given", "ambush", "rehearsal", TargetFirst()])
def test_an_infeasible_acceptance_is_stopped(adversary, method):
    with pytest.raises(
        arena.IllegalMoveError, match=r"'constant' accepts element \d .* holds \{\d\}"
    ):
        arena.evaluate("dichotomy", Constant(1), adversary, method=method, trials=200)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("adversary", CLASSES)
def test_a_family_outside_the_constraint_is_stopped(adversary, method):
    class Roomy(arena.GreedyScheme):
        name = "roomy"

        def family(self, instance, coins):
            return arena.Uniform(instance.n, 2)

    with pytest.raises(arena.IllegalMoveError, match=r"'roomy' accepts .* infeasible"):
        arena.evaluate("dichotomy", Roomy(), adversary, method=method, trials=200)


@pytest.mark.parametrize("p", [1.0001, -0.1, float("nan"), None, "0.5"])
def test_a_bad_probability_is_stopped(p):
    with pytest.raises(
        arena.IllegalMoveError, match=r"'constant' states the probability .* for el"
    ):
        arena.evaluate("dichotomy", Constant(p), "online")


@pytest.mark.parametrize("keep", [[0.5, 1.5], [0.5, np.nan], [0.5] * 3, "half"])
def test_bad_keep_probabilities_are_stopped(keep):
    class Keeper(arena.ThinningScheme):
        def keep_probabilities(self, instance):
            return keep

    with pytest.raises(arena.IllegalMoveError, match="'Keeper'"):
        arena.evaluate("near-sure", Keeper(), "offline")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("sort", [Ordering, Stepping, SeeingOrdering])
@pytest.mark.parametrize(
    ("moves", "fault"),
    [
        ([0, 1, 2, 1], "repeats element 1 at move 4"),
        ([0, 1, 3], "drops element 2"),
        ([0, 1, 2, 4], "invents the element 4"),
        ([0, 1, 2, -1], "invents the element -1"),
        ([0, 1, 2, 3.0], "invents the element 3.0"),
    ],
)
def test_an_illegal_order_is_stopped(sort, moves, fault, method):
    with pytest.raises(arena.IllegalMoveError, match=f"adversary 'ordering' {fault}"):
        arena.evaluate("dichotomy", "livanos", sort(moves), method=method, target=0)


@pytest.mark.parametrize("draw", [random.random, np.random.default_rng(0).random])
def test_hidden_randomness_never_gives_an_exact_number(draw):
    class Sneaky(Constant):
        def start(self, instance, coins):
            return draw() < 0.5

    with pytest.raises(arena.IllegalMoveError, match=r"global random|generator of its own"):
        arena.evaluate("dichotomy", Sneaky(0), "offline")


@pytest.mark.parametrize("adversary", ["given", "offline", "almighty"])
def test_memory_kept_on_the_scheme_never_gives_a_number(adversary):
    class Counting(arena.Scheme):
        def start(self, instance, coins):
            self.seen = 0
            return False

        def accept_probability(self, instance, state, element):
            return 0 if state else 1 / (2 + self.seen)

        def advance(self, instance, state, element, active, accepted):
            self.seen += active
            return state or accepted

    with pytest.raises(arena.IllegalMoveError, match="different answers"):
        arena.evaluate("dichotomy", Counting(), adversary)


def test_a_family_may_be_of_a_class_defined_on_the_spot():
    class Local(arena.GreedyScheme):
        def family(self, instance, coins):
            class One(arena.Constraint):
                n = instance.n

                def is_feasible(self, elements):
                    return len(elements) <= 1

            return One()

    assert arena.evaluate("dichotomy", Local(), "almighty").value == pytest.approx(0.75**3)


def test_an_unhashable_state_is_explained():
    class Listy(Constant):
        def start(self, instance, coins):
            return []

    with pytest.raises(arena.IllegalMoveError, match="unhashable state"):
        arena.evaluate("dichotomy", Listy(0), "offline")


def test_a_random_adversary_is_simulated():
    class Dice(arena.OnlineAdversary):
        def __init__(self, own):
            self.own = own

        def next_element(self, view):
            return (self.own or view.rng).choice(view.remaining)

    exact = arena.evaluate("near-sure", "first-fit", "random").value
    for own in (None, random.Random(0)):
        result = arena.evaluate("near-sure", "first-fit", Dice(own), trials=1500)
        assert result.method == "simulated"
        assert result.low < exact < result.high


def test_an_adversary_may_keep_its_plan_on_itself():
    class Planner(arena.OnlineAdversary):
        def next_element(self, view):
            if not view.history:
                self.plan = sorted(view.remaining, key=lambda e: e != view.target)
            return self.plan.pop()

    result = arena.evaluate("dichotomy", "livanos", Planner())
    assert (result.method, result.value) == ("exact", pytest.approx(7 / 8 * (25 / 32) ** 3))


def test_views_are_read_only_and_hide_what_their_class_may_not_know():
    views = []

    class Watcher(arena.OnlineAdversary):
        def next_element(self, view):
            views.append(view)
            return view.remaining[0]

    arena.evaluate("near-sure", "halving", Watcher())
    view = views[-1]
    assert not any(hasattr(view, name) for name in ("active", "coins", "state", "play", "value"))
    assert not hasattr(view.history[0], "accepted")
    with pytest.raises(AttributeError):
        view.target = 0
    with pytest.raises(AttributeError):
        view.instance.n = 1
    with pytest.raises(ValueError, match="read-only"):
        view.instance.x[0] = 0


def test_the_almighty_view_shows_the_coins_that_decide():
    class Reader(arena.AlmightyAdversary):
        def order(self, view):
            assert view.target in view.active
            assert (view.target in view.play([view.target])) == (view.coins[view.target] < 0.5)
            return range(view.instance.n)

    assert arena.evaluate("near-sure", "halving", Reader(), trials=300).method == "simulated"
