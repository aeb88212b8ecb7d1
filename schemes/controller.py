"""The random-order scheme for an intersection of matroids, by controllers.

In each matroid, x is written as a mixture of independent sets. Before play, each element draws one
of the sets that hold it as its *controller*. An accepted element is put into every set of the
mixture, and may displace another to keep that set independent. So every set contains all that was
accepted, and an element that is still in its controller can safely be accepted too.
"""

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

from . import _prices as prices

Independent = frozenset[int]

# An acceptance needs an exchange map for each set of the mixture. Up to so many elements there are
# at most 2^8 sets, so the cache can hold the maps of all pairs, and a move soon is cheap.
_FEW_ELEMENTS = 8
_MAX_CACHED_MAPS = 1 << 16


class _MatroidMixture(NamedTuple):
    """What `controller` prepares for one matroid: x as a mixture of independent sets."""

    sets: tuple[Independent, ...]
    controller_odds: Probabilities  # [element, set]: the odds of being the element's controller
    exchange_map: Callable[[Independent, Independent], dict[int, int]]


class _ControlledSets(NamedTuple):
    """One matroid's part of the state."""

    controllers: tuple[int, ...]  # for each element, an index into `sets`
    sets: tuple[Independent, ...]  # the mixture's sets, with the accepted elements swapped in


State = tuple[_ControlledSets, ...]


class Controller(Scheme):
    """Give each element a set of a mixture for x, and accept it if it is still in that set.

    An accepted element is swapped into every set, along an exchange map that depends only on the
    pair of sets. With several matroids, it must still be in its set in each.

    1 / (k + 1)-selectable in random order on k matroids.

    Source: that constant is of Adamczyk and Włodarczyk. The rule is our reconstruction, and may not
    be theirs.
    """

    name = "controller"
    plays_by_default = False

    def supports(self, instance: Instance) -> bool | str:
        return bool(_matroids(instance)) or "needs a matroid or an intersection of matroids"

    def prepare(self, instance: Instance) -> list[_MatroidMixture]:
        return [_mixture_for(matroid, instance.x) for matroid in _matroids(instance)]

    def start(self, prepared: list[_MatroidMixture], coins: Coins) -> State:
        return tuple(
            _ControlledSets(tuple(coins.choices(mixture.controller_odds).tolist()), mixture.sets)
            for mixture in prepared
        )

    def accept_probability(
        self, prepared: list[_MatroidMixture], state: State, element: int
    ) -> float:
        is_in_controllers = all(
            element in sets[controllers[element]] for controllers, sets in state
        )
        return 1.0 if is_in_controllers else 0.0

    def advance(
        self,
        prepared: list[_MatroidMixture],
        state: State,
        element: int,
        active: bool,
        accepted: bool,
    ) -> State:
        if not accepted:
            return state
        return tuple(
            _swap_in(element, mixture, part) for mixture, part in zip(prepared, state, strict=True)
        )

    def claims(self, instance: Instance) -> list[Claim]:
        value = 1 / (len(_matroids(instance)) + 1)
        source = "constant: Adamczyk, Włodarczyk; rule: our reconstruction"
        return [Claim(value, "random", "intersection of k matroids", source)]

    def call_cost_on(self, instance: Instance) -> float:
        if instance.n <= _FEW_ELEMENTS:
            return self.call_cost
        if isinstance(instance.constraint, Partition):
            return prices.CONTROLLER_PARTITION_MOVE
        return prices.CONTROLLER_MATROID_MOVE


def _matroids(instance: Instance) -> list[Matroid]:
    """The matroids whose intersection is the constraint, or none if it is no such intersection."""
    constraint = instance.constraint
    members = constraint.members if isinstance(constraint, Intersection) else (constraint,)
    matroids = [member for member in members if isinstance(member, Matroid)]
    return matroids if len(matroids) == len(members) else []


def _mixture_for(matroid: Matroid, x: Probabilities) -> _MatroidMixture:
    shares, sets = zip(*matroid.decompose(x), strict=True)
    is_member = [[element in members for members in sets] for element in range(len(x))]
    odds = np.where(is_member, shares, 0.0)
    odds[x == 0, 0] = 1.0  # an element in no set still draws a controller, which does not hold it
    exchange_map = lru_cache(_MAX_CACHED_MAPS)(partial(_exchange_map, matroid))
    return _MatroidMixture(sets, odds, exchange_map)


def _swap_in(element: int, mixture: _MatroidMixture, part: _ControlledSets) -> _ControlledSets:
    """One matroid's part of the state once every set holds the accepted element."""
    controller = part.sets[part.controllers[element]]
    sets = []
    for members in part.sets:
        if element not in members:
            displaced = mixture.exchange_map(controller, members).get(element)  # None if it fits
            members = (members - {displaced}) | {element}
        sets.append(members)
    return _ControlledSets(part.controllers, tuple(sets))


def _exchange_map(matroid: Matroid, source: Independent, other: Independent) -> dict[int, int]:
    """For each element of `source` that does not fit into `other`, the one that it displaces.

    No two displace the same. The matroid's exchange property promises such a matching.
    """
    from scipy.optimize import linear_sum_assignment

    entering = [e for e in sorted(source - other) if not matroid.is_feasible(other | {e})]
    if not entering:
        return {}
    leaving = sorted(other - source)
    can_swap = [[matroid.is_feasible((other - {f}) | {e}) for f in leaving] for e in entering]
    rows, columns = linear_sum_assignment(np.array(can_swap, dtype=np.float64), maximize=True)
    return {entering[row]: leaving[column] for row, column in zip(rows, columns, strict=True)}
