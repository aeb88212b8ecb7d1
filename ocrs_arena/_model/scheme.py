"""The sorts of scheme that a plugin can subclass."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ocrs_arena._constraints.base import Constraint
from ocrs_arena._model.claim import Claim
from ocrs_arena._model.coins import Coins
from ocrs_arena._model.instance import Instance


class Scheme(ABC):
    """Any online scheme, as a state machine that states its probabilities.

    The three methods must be pure: the engine calls them in any order and remembers the answers.
    The constructor's keyword arguments are the scheme's parameters.
    """

    name: str

    def supports(self, instance: Instance) -> bool | str | None:
        """Return True if the scheme can play this instance, or else the reason why not."""
        return True

    def claims(self, instance: Instance) -> Sequence[Claim]:
        """Return the guarantees whose conditions this instance meets."""
        return []

    def prepare(self, instance: Instance) -> Any:
        """Run once per match. The result replaces `instance` in the methods that play."""
        return instance

    @abstractmethod
    def start(self, instance: Any, coins: Coins) -> Hashable:
        """Return the state before any arrival: hashable and immutable."""

    @abstractmethod
    def accept_probability(self, instance: Any, state: Any, element: int) -> float:
        """Return the probability of accepting `element`, should it be active."""

    @abstractmethod
    def advance(
        self, instance: Any, state: Any, element: int, active: bool, accepted: bool
    ) -> Hashable:
        """Return the state after this arrival."""


class GreedyScheme(Scheme):
    """A scheme that draws a down-closed subfamily, then accepts whatever stays within it."""

    @abstractmethod
    def family(self, instance: Any, coins: Coins) -> Constraint:
        """Draw the subfamily of the instance's feasible sets."""

    def start(self, instance: Any, coins: Coins) -> Hashable:
        return self.family(instance, coins), frozenset()

    def accept_probability(self, instance: Any, state: Any, element: int) -> float:
        family, chosen = state
        return float(family.is_feasible(chosen | {element}))

    def advance(
        self, instance: Any, state: Any, element: int, active: bool, accepted: bool
    ) -> Hashable:
        family, chosen = state
        return family, (chosen | {element} if accepted else chosen)


class ThinningScheme(GreedyScheme):
    """A greedy scheme that keeps each element independently, and accepts a kept one if it fits.

    In a match, element e is kept when its coin U[e] is below its keep probability.
    """

    @abstractmethod
    def keep_probabilities(self, instance: Any) -> ArrayLike:
        """Return each element's probability of being kept, or one number for all."""

    def family(self, instance: Any, coins: Coins) -> Constraint:
        keep = np.broadcast_to(self.keep_probabilities(instance), instance.n)
        constraint: Constraint = instance.constraint
        return constraint.restrict(np.flatnonzero(coins.flips(keep)).tolist())
