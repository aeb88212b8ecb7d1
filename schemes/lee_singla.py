"""A 1/2 scheme for any matroid, when the order is known in advance."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

from ocrs_arena import Claim, Coins, InputError, Instance, KnownOrderScheme, Matroid, Probabilities

Held = frozenset[int]
Policy = Callable[[Held, int], bool]

_MOST_ELEMENTS = 14
_MOST_POLICIES = 2000


class _Game(NamedTuple):
    x: Probabilities
    mixture: list[tuple[float, Held]]
    fits: Callable[[Held], bool]


class _Plan(NamedTuple):
    shares: Probabilities
    policies: list[Policy]


class LeeSingla(KnownOrderScheme):
    """Mix the threshold policies of prophet inequalities, by column generation.

    The dual prices are each inequality's weights. Its policy collects half of their total, so the
    mixture reaches 1/2 for every element, where the generation stops. Lee and Singla, arXiv
    1806.09251.
    """

    name = "lee-singla"
    plays_by_default = False

    def supports(self, instance: Instance) -> bool | str:
        if not isinstance(instance.constraint, Matroid):
            return "needs a matroid"
        is_small = int(np.count_nonzero(instance.x)) <= _MOST_ELEMENTS
        return is_small or f"values its policies exactly, which allows {_MOST_ELEMENTS} elements"

    def prepare(self, instance: Instance) -> _Game:
        matroid = instance.constraint
        assert isinstance(matroid, Matroid)
        return _Game(instance.x, matroid.decompose(instance.x), cache(matroid.is_feasible))

    def plan(self, instance: _Game, order: tuple[int, ...]) -> _Plan:
        from scipy.optimize import linprog

        is_live = instance.x > 0
        prices, columns = instance.x[is_live], []
        policies: list[Policy] = []
        while len(policies) < _MOST_POLICIES:
            weights = np.zeros(len(order))
            weights[is_live] = prices / instance.x[is_live]
            policies.append(_prophet_policy(instance, weights))
            columns.append(_values(instance.x, order, policies[-1])[is_live])
            rows = np.column_stack([np.ones(len(prices)), -np.array(columns).T])
            master = linprog(
                np.array([-1.0] + [0.0] * len(columns)),
                rows,
                np.zeros(len(rows)),
                np.array([[0.0] + [1.0] * len(columns)]),
                np.ones(1),
                options={
                    "primal_feasibility_tolerance": 1e-10,
                    "dual_feasibility_tolerance": 1e-10,
                },
            )
            assert master.x is not None
            if master.x[0] >= 1 / 2 - 2e-10:
                return _Plan(np.maximum(master.x[1:], 0.0), policies)
            prices = np.maximum(-master["ineqlin"]["marginals"], 0.0)
        raise InputError(f"{_MOST_POLICIES:,} policies did not reach 1/2")

    def start(self, instance: _Plan, coins: Coins) -> tuple[int, Held]:
        return coins.choice(instance.shares), frozenset()

    def accept_probability(self, instance: _Plan, state: tuple[int, Held], element: int) -> float:
        return float(instance.policies[state[0]](state[1], element))

    def advance(
        self, instance: _Plan, state: tuple[int, Held], element: int, active: bool, accepted: bool
    ) -> tuple[int, Held]:
        return state[0], state[1] | {element} if accepted else state[1]

    def claims(self, instance: Instance) -> list[Claim]:
        return [Claim(1 / 2, "offline", "matroid, order known", "Lee, Singla, arXiv 1806.09251")]


def _prophet_policy(game: _Game, weights: Probabilities) -> Policy:
    """Accept an element whose weight passes half of what accepting it takes from the future."""
    ranked = [(share, sorted(chosen, key=lambda e: -weights[e])) for share, chosen in game.mixture]

    def best_part(held: Held, heaviest_first: Iterable[int]) -> float:
        total = 0.0
        for element in heaviest_first:
            if element not in held and game.fits(held | {element}):
                held, total = held | {element}, total + weights[element]
        return total

    @cache
    def future(held: Held) -> float:
        return sum(share * best_part(held, chosen) for share, chosen in ranked)

    def accepts(held: Held, element: int) -> bool:
        grown = held | {element}
        return game.fits(grown) and bool(weights[element] > (future(held) - future(grown)) / 2)

    return accepts


def _values(x: Probabilities, order: tuple[int, ...], policy: Policy) -> Probabilities:
    law: dict[Held, float] = defaultdict(float, {frozenset(): 1.0})
    values = np.zeros(len(x))
    for element in order:
        for held, mass in list(law.items()) if x[element] else ():
            if policy(held, element):
                values[element] += mass
                law[held] -= mass * x[element]
                law[held | {element}] += mass * x[element]
    return values
