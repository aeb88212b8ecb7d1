"""Plugins drawn from all combinations of base classes and optional methods, against brute force."""

import random
from itertools import combinations, permutations
from types import SimpleNamespace

import numpy as np
import pytest
from brute_force import BruteForce
from games import CLASSES, KINDS, AvoidPair, random_instance

import ocrs_arena as arena

SORTS = [arena.ThinningScheme, arena.GreedyScheme, arena.AttenuationScheme, arena.KnownOrderScheme]
BASES = [
    bases
    for size in (1, 2, 3)
    for chosen in combinations(SORTS, size)
    if not {arena.ThinningScheme, arena.GreedyScheme} <= set(chosen)
    for bases in permutations(chosen)
]


def narrowed(constraint, how):
    return {
        "same": constraint,
        "restricted": constraint.restrict(range(1, constraint.n)),
        "single": arena.SingleItem(constraint.n),
        "own": arena.Intersection([constraint, AvoidPair(constraint, {0, 2})]),
    }[how]


def drawn_plugin(bases, rng):
    """Every rule reads what `prepare` and `plan` returned."""
    hows = ["same", "restricted", "single", "own"]
    prepared_how, planned_how = rng.choice(hows), rng.choice(hows)
    rates = [rng.choice([0.3, 0.6, 1.0]) for _ in range(4)]

    def rate(instance, element):
        return getattr(instance, "rates", rates)[element]

    def prepare(self, instance):
        return SimpleNamespace(constraint=narrowed(instance.constraint, prepared_how), rates=rates)

    def plan(self, instance, order):
        constraint = instance.constraint
        if order[0] % 2:
            constraint = arena.Intersection([constraint, narrowed(constraint, planned_how)])
        return SimpleNamespace(
            constraint=constraint, rates=[rates[order.index(e)] for e in range(4)]
        )

    def own_family(self, instance, coins):
        allowed = arena.Uniform(4, 4).restrict({0, 1, 2, 3} - {coins.choice([1, 2])})
        return arena.Intersection([allowed, instance.constraint])

    def accept_probability(self, instance, state, element):
        return (
            super(sort, self).accept_probability(instance, state, element) * (0.5, 1)[element % 2]
        )

    def advance(self, instance, state, element, active, accepted):
        spoiled = active and not accepted and element == 1
        onward = super(sort, self).advance(instance, state, element, active, accepted)
        return (onward[0], onward[1] | {element}) if spoiled else onward

    methods = {
        "name": "drawn",
        "plan": plan,
        "keep_probabilities": lambda self, instance: [rate(instance, e) for e in range(4)],
        "first_memory": lambda self, instance, coins: 0,
        "keep_probability": lambda self, instance, memory, e: rate(instance, (e + memory) % 4),
        "remember": lambda self, instance, memory, element: (memory + element) % 2,
    }
    optional = {"prepare": prepare, "subfamily": own_family, "family": own_family}
    optional |= {"accept_probability": accept_probability, "advance": advance}
    methods |= {name: each for name, each in optional.items() if rng.random() < 0.25}
    if rng.random() < 0.5:
        methods["prepare"] = prepare
    if arena.GreedyScheme in bases:
        methods["family"] = own_family
    sort = type("Drawn", bases, methods)
    return sort()


def by_definition(instance, scheme, order=None):
    """Brute force on the three methods of play alone, which define every sort of scheme."""

    def prepare(instance):
        prepared = scheme.prepare(instance)
        return prepared if order is None else scheme.plan(prepared, order)

    methods = {name: getattr(scheme, name) for name in ("start", "accept_probability", "advance")}
    return BruteForce(instance, SimpleNamespace(prepare=prepare, **methods))


def expected_values(instance, scheme):
    if not isinstance(scheme, arena.KnownOrderScheme):
        brute = by_definition(instance, scheme)
        return {adversary: brute.values(adversary) for adversary in ["given", *CLASSES]}
    every = np.array(
        [
            [brute.order(order, target) for target in range(4)]
            for order in permutations(range(4))
            for brute in [by_definition(instance, scheme, order)]
        ]
    )
    rows = {"given": every[0], "random": every.mean(axis=0), "offline": every.min(axis=0)}
    return {
        adversary: [value if x else None for value, x in zip(row, instance.x, strict=True)]
        for adversary, row in rows.items()
    }


@pytest.mark.sweep("seed")
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "bases",
    [each for each in BASES if each != (arena.KnownOrderScheme,)],
    ids=lambda bases: "+".join(base.__name__ for base in bases),
)
def test_every_combination_matches_brute_force_by_every_method(bases, seed):
    rng = random.Random(f"{[base.__name__ for base in bases]} {seed}")
    instance, scheme = random_instance(rng.choice(KINDS), 4, seed), drawn_plugin(bases, rng)
    expected = expected_values(instance, scheme)
    for adversary, values in expected.items():
        exact = arena.evaluate(instance, scheme, adversary, method="exact")
        assert exact.per_element == pytest.approx(values, abs=1e-11), adversary
        sampled = arena.evaluate(
            instance, scheme, adversary, method="simulate", trials=300, confidence=1 - 1e-7
        )
        for low, value, high in zip(
            sampled.per_element_low, values, sampled.per_element_high, strict=True
        ):
            assert value is None or low - 1e-12 <= value <= high + 1e-12, adversary
            assert value is None or high - low < 0.4, adversary
    found = arena.evaluate(instance, scheme, "lp", target=3)
    assert found.value == pytest.approx(expected["offline"][3], abs=1e-9)


class Narrowed(arena.ThinningScheme):
    def prepare(self, instance):
        return arena.Instance(arena.SingleItem(instance.n), instance.x, normalize=True)

    def keep_probabilities(self, instance):
        return 1.0


class Planner(arena.KnownOrderScheme, arena.ThinningScheme):
    def plan(self, instance, order):
        before = np.cumsum(instance.x[list(order)]) - instance.x[list(order)]
        keep = (1 / (2 - before))[np.argsort(order)]
        return SimpleNamespace(constraint=instance.constraint, keep=keep)

    def keep_probabilities(self, instance):
        return instance.keep


def test_a_prepared_constraint_and_a_plan_are_played():
    assert arena.evaluate(arena.Instance(arena.Uniform(4, 2)), Narrowed(), "offline").value == 0.125
    assert arena.evaluate("dichotomy", Planner(), "offline").value == pytest.approx(0.5)


def test_thinning_may_prepare_something_without_a_constraint():
    class Prepared(arena.ThinningScheme):
        def prepare(self, instance):
            return 1 - instance.x / 2

        def keep_probabilities(self, instance):
            return instance

    result = arena.evaluate("dichotomy", Prepared(), "almighty")
    assert (round(result.value, 6), result.note) == (0.417233, "closed form")
    assert not arena.check(Prepared(), constraints=["single-item"])[0].faults


@pytest.mark.parametrize("base", [arena.ThinningScheme, arena.AttenuationScheme])
def test_a_looser_prepared_constraint_is_an_illegal_move(base):
    class Loose(base):
        def prepare(self, instance):
            return arena.Instance(arena.Uniform(instance.n, 2))

        keep_probabilities = keep_probability = first_memory = remember = lambda *_: 1

    with pytest.raises(arena.IllegalMoveError, match="infeasible"):
        arena.evaluate("dichotomy", Loose(), "offline")


def test_an_adversary_of_two_sorts_is_in_the_class_whose_view_it_gets():
    class Both(arena.OfflineAdversary, arena.AlmightyAdversary):
        def order(self, view):
            return sorted(range(4), key=lambda e: (e == view.target, e not in view.active))

    result = arena.evaluate("dichotomy", "alaei", Both())
    assert (result.adversary_class, result.verdict) == ("almighty", "no-claim")


def test_flags_are_not_read_as_the_elements_0_and_1():
    class Flags(arena.OfflineCRS):
        def select(self, instance, active, coins):
            return [element in active for element in range(instance.n)]

    with pytest.raises(arena.IllegalMoveError, match="not a set of elements"):
        arena.evaluate(arena.Instance(arena.Uniform(2, 2)), Flags(), "offline")
    for flags in ([False, False, True], np.array([False, False, True]), {0: False, 2: True}):
        family = arena.SingleItem(3).restrict(flags)
        assert [family.is_feasible([element]) for element in range(3)] == [False, False, True]
