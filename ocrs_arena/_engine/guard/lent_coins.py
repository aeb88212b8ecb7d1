"""Set-up coins that are lent for one call, and whose outcomes can be shown again."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._engine.guard.by_value import is_same_value
from ocrs_arena._errors import IllegalMoveError
from ocrs_arena._model.coins import Coins

# Which method of the coins was called, with what probabilities, and how the coins fell.
Toss = tuple[str, Any, Any]


class _RelayedCoins(Coins):
    """Coins that send every toss through one method."""

    def _toss(self, method: str, *chances: Any) -> Any:
        raise NotImplementedError

    def uniform(self) -> float:
        number: float = self._toss("uniform")
        return number

    def _flip(self, p: float) -> bool:
        is_heads: bool = self._toss("_flip", p)
        return is_heads

    def _flips(self, chances: Probabilities) -> Flags:
        return np.array(self._toss("_flips", chances.copy()))

    def _choices(self, rows: Probabilities) -> Indices:
        return np.array(self._toss("_choices", rows))


class LentCoins(_RelayedCoins):
    """Other coins, which record their tosses and raise once they are taken back."""

    def __init__(self, coins: Coins, player: str, method: str) -> None:
        self._coins: Coins | None = coins
        self._player, self._method = player, method
        self.tosses: list[Toss] = []

    def take_back(self) -> None:
        self._coins = None

    def _toss(self, method: str, *chances: Any) -> Any:
        if self._coins is None:
            raise IllegalMoveError(
                f"{self._player} uses its coins after {self._method} has returned. Toss them all "
                f"in {self._method} and keep the outcomes, or state a probability during play."
            )
        outcome = getattr(self._coins, method)(*chances)
        self.tosses.append((method, chances, outcome))
        return outcome


class OtherTossError(Exception):
    """A repeated call tossed its coins otherwise than the first one."""


class _RepeatedCoins(_RelayedCoins):
    """Coins that fall as recorded."""

    def __init__(self, tosses: list[Toss]) -> None:
        self._tosses = iter(tosses)

    def _toss(self, method: str, *chances: Any) -> Any:
        toss = next(self._tosses, None)
        if toss is None or not is_same_value(toss[:2], (method, chances)):
            raise OtherTossError
        return toss[2]


def with_same_tosses(draw: Callable[[Coins], object], tosses: list[Toss]) -> object:
    """The result of a draw whose coins fall as they did before."""
    return draw(_RepeatedCoins(tosses))
