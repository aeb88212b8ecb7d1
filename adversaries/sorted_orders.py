"""Almighty orders that come from sorting the elements by what is known of the game.

What hurts a scheme is often simple: the active rivals with the luckiest coins all at once, or a
long drought of inactive ones first. Such an order takes no search, and many games are played at
once. A `Hindsight` play takes a few of them as its `tries`, and sends the target at the worst
moment of each. `hindsight_training.py` picks those few.
"""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from ocrs_arena import AlmightyAdversary, AlmightyGamesView

# Gives numbers from -1 to 1, by [element] or by [game, element]. The lowest element comes first.
SortKey = Callable[[AlmightyGamesView], Any]
Early = Literal["none", "first", "all"]

# Added to a key, these put whole groups before and after the inactive elements, with no overlap.
_BEFORE_INACTIVE, _AFTER_INACTIVE = -3, 3
_TARGET_PRIORITY = 5  # after all of those


class SortedOrder(AlmightyAdversary):
    """Sends the `early` active rivals, then the inactive ones, then the other active ones.

    The active ones are sorted by `active_key`, and the inactive ones by `inactive_key`. With no
    `inactive_key`, those never come before the target. With no `active_key`, the active rivals are
    sorted in among the inactive ones.
    """

    def __init__(
        self, active_key: SortKey | None, inactive_key: SortKey | None, early: Early = "none"
    ) -> None:
        self._active_key = active_key
        self._inactive_key = inactive_key
        self._early = early

    @property
    def sends_inactive(self) -> bool:
        """Whether the inactive elements come too, which makes a game much longer to play."""
        return self._inactive_key is not None

    def priorities(self, view: AlmightyGamesView) -> Any:
        priorities = np.full(view.active.shape, np.inf)
        if self._inactive_key is not None:
            priorities[:] = self._inactive_key(view)
        if self._active_key is not None:
            is_active_rival = view.active & (np.arange(view.instance.n) != view.target)
            keys = np.where(is_active_rival, self._active_key(view), np.inf)
            if self._early == "first":
                is_early = keys <= keys.min(axis=1, keepdims=True)
            else:
                is_early = self._early == "all"
            keys += np.where(is_early, _BEFORE_INACTIVE, _AFTER_INACTIVE)
            priorities = np.where(is_active_rival, keys, priorities)
        priorities[:, view.target] = _TARGET_PRIORITY
        return priorities


def candidate_orders(guide: list[int], n: int) -> list[SortedOrder]:
    """The sorted orders that training picks from. `guide` is a bad fixed order for the target."""
    places = np.ones(n)
    places[guide] = np.arange(len(guide)) / n

    def as_guide(_: AlmightyGamesView) -> Any:
        return places

    def against_guide(_: AlmightyGamesView) -> Any:
        return -places

    fixed_keys: list[SortKey] = [as_guide, _rarest_first, _likeliest_first]
    moments: list[Early] = ["first", "none", "all"]
    return [
        SortedOrder(_luckiest_first, None),
        *(SortedOrder(None, key) for key in fixed_keys),
        *(SortedOrder(key, None) for key in (_unluckiest_first, *fixed_keys, against_guide)),
        *(
            SortedOrder(key, as_guide, early)
            for early in moments
            for key in (_luckiest_first, _unluckiest_first)
        ),
        SortedOrder(_luckiest_first, _rarest_first),
        SortedOrder(_luckiest_first, _likeliest_first),
    ]


def _luckiest_first(view: AlmightyGamesView) -> Any:
    """A low coin is lucky: the element is accepted even at a low stated probability."""
    return view.coins


def _unluckiest_first(view: AlmightyGamesView) -> Any:
    return -view.coins


def _rarest_first(view: AlmightyGamesView) -> Any:
    return view.instance.x


def _likeliest_first(view: AlmightyGamesView) -> Any:
    return -view.instance.x
