"""Views: what an adversary is shown in play, one for each class of adversary and style of plugin.

A view holds only what that class may know. Its private fields are callbacks into the engine, which
computes an answer only if it is asked for. Views prevent mistakes; they are no sandbox.
"""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ocrs_arena._arrays import Flags, Indices, Probabilities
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
    """What every adversary knows: the instance, the scheme, and the target to get rejected."""

    instance: Instance
    scheme: AnyScheme
    target: int
    _rng: Callable[[], np.random.Generator] = field(repr=False)

    @property
    def rng(self) -> np.random.Generator:
        """The seeded generator from which the adversary must draw all its randomness."""
        return self._rng()


@dataclass(frozen=True, eq=False)
class OfflineView(View):
    """What an offline adversary knows: nothing of any one game, but the value of any order."""

    _value: Callable[[Iterable[int]], float] = field(repr=False)
    _improve: Callable[[Iterable[int]], list[int]] = field(repr=False)

    def value(self, order: Iterable[int]) -> float:
        """Return P[target accepted | target active] under this order of all the elements.

        Exact where that is cheap, and otherwise estimated on one fixed set of samples.
        """
        return self._value(order)

    def improve(self, order: Iterable[int]) -> list[int]:
        """Return this order after a local search, which gets a share of the budget.

        The search moves one element at a time while that lowers `value`.
        """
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
        """The coins U: an active e is accepted exactly if U[e] is below its stated probability."""
        return self._coins()

    def play(self, order: Iterable[int]) -> frozenset[int]:
        """Return the set that the scheme accepts under this order, or this start of an order."""
        return self._play(order)


@dataclass(frozen=True, eq=False)
class ScriptView(View):
    """What `arrivals` is shown. `remaining` and `history` follow the game as it goes on."""

    _now: Callable[[], OnlineView] = field(repr=False)

    @property
    def remaining(self) -> tuple[int, ...]:
        """The elements still to come."""
        return self._now().remaining

    @property
    def history(self) -> tuple[Arrival, ...]:
        """The arrivals so far, in order."""
        return self._now().history


@dataclass(frozen=True, eq=False)
class OnlineGamesView(View):
    """What `next_elements` is shown: flags [games, n] for games whose target is still to come."""

    remaining: Flags
    """The elements still to come."""
    active: Flags
    """The elements that have arrived and were active."""
    _accepted: Flags | None = field(repr=False)

    @property
    def accepted(self) -> Flags:
        """The scheme's decisions, which only an informed adversary is told."""
        if self._accepted is None:
            raise AttributeError("only an adversary with informed = True sees what was accepted")
        return self._accepted


@dataclass(frozen=True, eq=False)
class BeliefView(View):
    """What a `BeliefPolicy` is shown, for games whose target is still to come.

    In game g, the scheme is in `states[g, k]` with probability `weights[g, k]`, given all that the
    adversary's class has seen.
    """

    remaining: Flags
    """The elements still to come, as flags [games, n]."""
    states: Indices
    weights: Probabilities
    _chance: Callable[[Indices | None], Probabilities] = field(repr=False)

    def chance(self, after: Indices | None = None) -> Probabilities:
        """Return the target's expected chance in each game: now, or after one more arrival."""
        return self._chance(after)


class KnownGames(Protocol):
    """The engine's side of an `AlmightyGamesView`, which says what each member means.

    It stands for games whose randomness is all known, and numbers the scheme's states as it meets
    them.
    """

    @property
    def coins(self) -> Probabilities: ...

    @property
    def starts(self) -> Indices: ...

    def chance(self, states: Any, elements: Any) -> Probabilities: ...

    def after(self, games: Any, states: Any, elements: Any) -> Indices: ...

    def outcomes(self, state: int, element: int) -> list[tuple[int, float]]: ...


@dataclass(frozen=True, eq=False)
class AlmightyGamesView(View):
    """What `priorities` is shown: whole games, one to a row, in which the target is active."""

    active: Flags
    """The active sets, as flags [games, n]."""
    _games: KnownGames = field(repr=False)

    @property
    def coins(self) -> Probabilities:
        """The coins U, as an array [games, n]."""
        return self._games.coins

    @property
    def starts(self) -> Indices:
        """The number of the scheme's first state in each game."""
        return self._games.starts

    def chance(self, states: ArrayLike, elements: ArrayLike) -> Probabilities:
        """Return the probability that the scheme states for each element in each state."""
        return self._games.chance(states, elements)

    def after(self, games: ArrayLike, states: ArrayLike, elements: ArrayLike) -> Indices:
        """Return the state that follows when each element arrives in each of these games."""
        return self._games.after(games, states, elements)

    def outcomes(self, state: int, element: int) -> list[tuple[int, float]]:
        """Return each state that an arrival can lead to in any game, with its probability."""
        return self._games.outcomes(state, element)
