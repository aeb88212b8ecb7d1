"""The referee: plays one game and enforces the adversary's rules. `Game` enforces the scheme's."""

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from ocrs_arena._engine.game import ACCEPTED, IDLE, REJECTED
from ocrs_arena._engine.states import States
from ocrs_arena._engine.work import PYTHON_STEP
from ocrs_arena._errors import IllegalMoveError


class Realization:
    """All the randomness of one game: the first state, the active set, and U."""

    def __init__(self, start: int, active: Sequence[bool], coins: Sequence[float]) -> None:
        self.start, self._active, self._coins = start, active, coins

    def is_active(self, element: int) -> bool:
        return self._active[element]

    def is_below(self, element: int, chance: float) -> bool:
        return self._coins[element] < chance

    def coins(self) -> Sequence[float]:
        return self._coins

    def with_active(self, target: int) -> "Realization":
        if self._active[target]:
            return self
        active = list(self._active)
        active[target] = True
        return Realization(self.start, active, self._coins)

    def settle(self) -> None:
        """Called once the target has arrived."""


@dataclass
class Play:
    """A game so far. Each step is (element, outcome, the probability that the scheme stated)."""

    realization: Realization
    steps: list[tuple[int, int, float]] = field(default_factory=list)

    @property
    def accepted(self) -> frozenset[int]:
        return frozenset(element for element, outcome, _ in self.steps if outcome == ACCEPTED)

    def wins(self, target: int) -> bool:
        """Whether the target's coin was below its chance: it is accepted if active."""
        chance = next(chance for element, _, chance in reversed(self.steps) if element == target)
        return self.realization.is_below(target, chance)


# Yields the arrivals one by one, and may look at the play in between.
Strategy = Callable[[Play], Iterable[int]]


def play(
    states: States,
    realization: Realization,
    strategy: Strategy,
    target: int | None = None,
    *,
    player: str = "the adversary",
    whole: bool = True,
) -> Play:
    """Play a game. Unless `whole`, it ends with the target or when the strategy stops."""
    game, state = Play(realization), realization.start
    for element in legal_moves(strategy(game), states.game.n, player, whole):
        chance = states.chance[state, element]
        if not realization.is_active(element):
            outcome = IDLE
        else:
            outcome = ACCEPTED if realization.is_below(element, chance) else REJECTED
        game.steps.append((element, outcome, chance))
        if element == target:
            if not whole:
                break
            realization.settle()
        state = states.after[state, element, outcome]
    states.work += PYTHON_STEP * (2 + len(game.steps))
    return game


def legal_moves(moves: Iterable[Any], n: int, player: str, whole: bool = True) -> Iterator[int]:
    """Pass on an adversary's moves, and stop one that repeats, drops or invents an element."""
    if not isinstance(moves, Iterable):
        raise IllegalMoveError(f"{player} returns {moves!r:.60}, not an order of the elements.")
    sent: set[int] = set()
    for move in moves:
        try:
            element = -1 if isinstance(move, bool) else operator.index(move)
        except TypeError:
            element = -1
        if not 0 <= element < n:
            raise IllegalMoveError(
                f"{player} invents the element {move!r:.60} at move {len(sent) + 1}. "
                f"The elements are the whole numbers 0 to {n - 1}."
            )
        if element in sent:
            raise IllegalMoveError(
                f"{player} repeats element {element} at move {len(sent) + 1}. "
                "Every element arrives once."
            )
        sent.add(element)
        yield element
    if whole and len(sent) < n:
        raise IllegalMoveError(
            f"{player} drops element {min(set(range(n)) - sent)}: its order has {len(sent)} of "
            f"the {n} elements. Every element arrives, active or not."
        )


def completed(prefix: Iterable[int], n: int) -> Iterator[int]:
    """The prefix, then all other elements by index."""
    sent = set()
    for element in prefix:
        sent.add(element)
        yield element
    yield from (element for element in range(n) if element not in sent)


def following(order: Iterable[int]) -> Strategy:
    """The strategy that plays one fixed order."""
    fixed = list(order)
    return lambda _: fixed
