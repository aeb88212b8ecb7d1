"""The random-order scheme for an intersection of matroids, by controllers."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from ocrs_arena import (
    Claim,
    Coins,
    Instance,
    Intersection,
    Matroid,
    Partition,
    Probabilities,
    Scheme,
)

Independent = frozenset[int]

# An acceptance needs an exchange map for each set of the mixture. With few elements, all the maps
# are soon cached. Otherwise a move runs about so many times the lines of a plain one.
_FEW_ELEMENTS, _PARTITION_CALL_COST, _MATROID_CALL_COST = 8, 10, 250


class _Member(NamedTuple):
    sets: tuple[Independent, ...]
    weights: Probabilities  # [element, set]: the odds of being the element's controller
    exchange: Callable[[Independent, Independent], dict[int, int]]


class _Control(NamedTuple):
    """One matroid's part of the state."""

    controllers: tuple[int, ...]
    sets: tuple[Independent, ...]


State = tuple[_Control, ...]


class Controller(Scheme):
    """Give each element a set of a mixture for x, and accept it if it is still in that set.

    An accepted element is swapped into every set, along an exchange map that depends only on the
    pair of sets. 1 / (k + 1) in random order on k matroids. That constant is of Adamczyk and
    Włodarczyk; the rule is our reconstruction, and may not be theirs.
    """

    name = "controller"
    plays_by_default = False

    def supports(self, instance: Instance) -> bool | str:
        return bool(_matroids(instance)) or "needs a matroid or an intersection of matroids"

    def prepare(self, instance: Instance) -> list[_Member]:
        members = []
        for matroid in _matroids(instance):
            shares, sets = zip(*matroid.decompose(instance.x), strict=True)
            weights = np.array([[e in each for each in sets] for e in range(instance.n)]) * shares
            weights[instance.x == 0, 0] = 1.0
            members.append(_Member(sets, weights, lru_cache(1 << 16)(partial(_exchange, matroid))))
        return members

    def call_cost_on(self, instance: Instance) -> float:
        if instance.n <= _FEW_ELEMENTS:
            return self.call_cost
        is_partition = isinstance(instance.constraint, Partition)
        return _PARTITION_CALL_COST if is_partition else _MATROID_CALL_COST

    def start(self, instance: list[_Member], coins: Coins) -> State:
        return tuple(_Control(tuple(coins.choices(m.weights).tolist()), m.sets) for m in instance)

    def accept_probability(self, instance: list[_Member], state: State, element: int) -> float:
        return float(all(element in sets[controllers[element]] for controllers, sets in state))

    def advance(
        self, instance: list[_Member], state: State, element: int, active: bool, accepted: bool
    ) -> State:
        def swapped_in(member: _Member, control: _Control) -> _Control:
            own = control.sets[control.controllers[element]]
            sets = tuple(
                other
                if element in other
                else other - {member.exchange(own, other).get(element)} | {element}
                for other in control.sets
            )
            return _Control(control.controllers, sets)

        return tuple(map(swapped_in, instance, state)) if accepted else state

    def claims(self, instance: Instance) -> list[Claim]:
        value = 1 / (len(_matroids(instance)) + 1)
        source = "constant: Adamczyk, Włodarczyk; rule: our reconstruction"
        return [Claim(value, "random", "intersection of k matroids", source)]


def _matroids(instance: Instance) -> list[Matroid]:
    constraint = instance.constraint
    members = constraint.members if isinstance(constraint, Intersection) else (constraint,)
    matroids = [member for member in members if isinstance(member, Matroid)]
    return matroids if len(matroids) == len(members) else []


def _exchange(matroid: Matroid, source: Independent, other: Independent) -> dict[int, int]:
    """For each element of `source` that does not fit into `other`, a different one to displace."""
    from scipy.optimize import linear_sum_assignment

    entering = [e for e in sorted(source - other) if not matroid.is_feasible(other | {e})]
    leaving = sorted(other - source)
    works = [[matroid.is_feasible(other - {f} | {e}) for f in leaving] for e in entering]
    if not entering:
        return {}
    rows, columns = linear_sum_assignment(np.array(works, dtype=np.float64), maximize=True)
    return {entering[row]: leaving[column] for row, column in zip(rows, columns, strict=True)}
