"""The best scheme of each class for the instance at hand, as players. See docs/optimal.md.

Each asks `optimal` for that scheme before play, and then passes every move on to it. The scheme
found holds all that it needs, so it is handed None where others get what they prepared.
"""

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

    def family(self, prepared: GreedyScheme, coins: Coins) -> Constraint:
        return prepared.family(None, coins)


class OptimalKnownOrder(KnownOrderScheme):
    """The best online scheme for the order that it is told, found by linear programming."""

    name = "optimal-known-order"
    plays_by_default = False

    def plan(self, instance: Instance, order: tuple[int, ...]) -> KnownOrderScheme:
        best: KnownOrderScheme = optimal(instance, "known-order", order=order).scheme
        return best

    def start(self, prepared: KnownOrderScheme, coins: Coins) -> Any:
        return prepared.start(None, coins)

    def accept_probability(self, prepared: KnownOrderScheme, state: Any, element: int) -> float:
        return prepared.accept_probability(None, state, element)

    def advance(
        self, prepared: KnownOrderScheme, state: Any, element: int, active: bool, accepted: bool
    ) -> Any:
        return prepared.advance(None, state, element, active, accepted)


class OptimalCRS(OfflineCRS):
    """The best offline CRS, found by column generation. It need not be monotone."""

    name = "optimal-crs"
    plays_by_default = False
    monotone = False

    def prepare(self, instance: Instance) -> OfflineCRS:
        best: OfflineCRS = optimal(instance, "crs").scheme
        return best

    def select(self, prepared: OfflineCRS, active: frozenset[int], coins: Coins) -> Iterable[int]:
        return prepared.select(None, active, coins)
