"""The form in which the best greedy scheme plays: a lottery over down-closed families."""

from collections.abc import Iterable

from ocrs_arena._constraints.base import Constraint, is_within
from ocrs_arena._model.coins import Coins
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.scheme import GreedyScheme


class FamilyLottery(GreedyScheme):
    """A greedy scheme that draws one of the `families`, with the probabilities `shares`."""

    name = "optimal-greedy"

    def __init__(self, shares: list[float], families: list[Constraint]) -> None:
        self._shares, self._families = shares, families

    def family(self, instance: Instance, coins: Coins) -> Constraint:
        return self._families[coins.choice(self._shares)]


class DownClosure(Constraint):
    """The family of all subsets of the `maximal_sets`, each of which is feasible in `whole`."""

    def __init__(self, whole: Constraint, maximal_sets: list[list[int]]) -> None:
        self.n = whole.n
        self._whole = whole
        self._maximal_sets = list(map(frozenset, maximal_sets))

    def is_feasible(self, elements: Iterable[int]) -> bool:
        return any(map(frozenset(elements).issubset, self._maximal_sets))

    def _is_within(self, other: Constraint) -> bool:
        return self is other or is_within(self._whole, other)
