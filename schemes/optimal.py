"""The best scheme of each class for the instance at hand, as players. See docs/optimal.md."""

from collections.abc import Iterable
from typing import Any

from ocrs_arena import (
    Coins,
    Constraint,
    GreedyScheme,
    Instance,
    KnownOrderScheme,
    OfflineCRS,
    optimal,
)


class OptimalGreedy(GreedyScheme):
    """The best greedy scheme against the almighty adversary, found by column generation."""

    name = "optimal-greedy"
    plays_by_default = False

    def prepare(self, instance: Instance) -> GreedyScheme:
        best: GreedyScheme = optimal(instance, "greedy").scheme
        return best

    def family(self, instance: GreedyScheme, coins: Coins) -> Constraint:
        return instance.family(None, coins)


class OptimalKnownOrder(KnownOrderScheme):
    """The best online scheme for the order that it is told, found by linear programming."""

    name = "optimal-known-order"
    plays_by_default = False

    def plan(self, instance: Instance, order: tuple[int, ...]) -> KnownOrderScheme:
        best: KnownOrderScheme = optimal(instance, "known-order", order=order).scheme
        return best

    def start(self, instance: KnownOrderScheme, coins: Coins) -> Any:
        return instance.start(None, coins)

    def accept_probability(self, instance: KnownOrderScheme, state: Any, element: int) -> float:
        return instance.accept_probability(None, state, element)

    def advance(
        self, instance: KnownOrderScheme, state: Any, element: int, active: bool, accepted: bool
    ) -> Any:
        return instance.advance(None, state, element, active, accepted)


class OptimalCRS(OfflineCRS):
    """The best offline CRS, found by column generation. It need not be monotone."""

    name = "optimal-crs"
    plays_by_default = False
    monotone = False

    def prepare(self, instance: Instance) -> OfflineCRS:
        best: OfflineCRS = optimal(instance, "crs").scheme
        return best

    def select(self, instance: OfflineCRS, active: frozenset[int], coins: Coins) -> Iterable[int]:
        return instance.select(None, active, coins)
