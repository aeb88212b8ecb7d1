"""What each class of adversary is shown. Views prevent mistakes; they are no sandbox."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field

import numpy as np

from ocrs_arena._arrays import Probabilities
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.scheme import AnyScheme


@dataclass(frozen=True, slots=True)
class Arrival:
    """One past arrival, as an online adversary sees it."""

    element: int
    active: bool
    _accepted: bool | None = field(default=None, repr=False)

    @property
    def accepted(self) -> bool:
        """The scheme's decision, which only an informed adversary is told."""
        if self._accepted is None:
            raise AttributeError("only an adversary with informed = True sees what was accepted")
        return self._accepted


@dataclass(frozen=True, eq=False)
class View:
    """What every adversary knows."""

    instance: Instance
    scheme: AnyScheme
    target: int
    _rng: Callable[[], np.random.Generator] = field(repr=False)

    @property
    def rng(self) -> np.random.Generator:
        """The adversary's own seeded randomness."""
        return self._rng()


@dataclass(frozen=True, eq=False)
class OfflineView(View):
    """What an offline adversary knows."""

    _value: Callable[[Iterable[int]], float] = field(repr=False)
    _improve: Callable[[Iterable[int]], list[int]] = field(repr=False)

    def value(self, order: Iterable[int]) -> float:
        """Return P[target accepted | target active] under this order of all the elements.

        Exact where that is cheap, and otherwise estimated on one fixed set of samples.
        """
        return self._value(order)

    def improve(self, order: Iterable[int]) -> list[int]:
        """Move one element at a time while that lowers `value`, within a share of the budget."""
        return self._improve(order)


@dataclass(frozen=True, eq=False)
class OnlineView(View):
    """What an online adversary knows: the elements still to come, and the arrivals so far."""

    remaining: tuple[int, ...]
    history: tuple[Arrival, ...]


@dataclass(frozen=True, eq=False)
class AlmightyView(View):
    """What the almighty adversary knows: the active set, the scheme's first state, every coin."""

    active: frozenset[int]
    state: Hashable
    _coins: Callable[[], Probabilities] = field(repr=False)
    _play: Callable[[Iterable[int]], frozenset[int]] = field(repr=False)

    @property
    def coins(self) -> Probabilities:
        """U: an active element e is accepted exactly when U[e] is below its stated probability."""
        return self._coins()

    def play(self, order: Iterable[int]) -> frozenset[int]:
        """Return the set that the scheme accepts under this order, or this start of an order."""
        return self._play(order)
