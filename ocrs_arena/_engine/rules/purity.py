"""Spot checks that a scheme's answers depend on its arguments and coins alone.

The engine remembers answers, so hidden randomness or memory would give a wrong "exact" value.
"""

import random
import zlib
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ocrs_arena._constraints.base import Restriction
from ocrs_arena._errors import IllegalMoveError
from ocrs_arena._model.coins import Coins, SampledCoins

Answer = TypeVar("Answer")

_CHECKED_CALLS = 24
_REPEATED_DRAWS = 12
_REVISITED_CALLS = 3
_REVISITS = frozenset(4**power for power in range(1, 12))


class PurityCheck:
    """Makes a scheme's first few calls twice, and the very first again after later ones."""

    def __init__(self, player: str) -> None:
        self._player = player
        self._calls: dict[str, int] = {}
        self._early: list[tuple[str, Callable[[], object], object]] = []

    def call(self, name: str, method: Callable[..., Answer], *arguments: Any) -> Answer:
        answer = method(*arguments)
        count = self._calls[name] = self._calls.get(name, 0) + 1
        if count <= _CHECKED_CALLS:
            again, expected = partial(method, *arguments), _by_value(answer)
            self._repeat(name, again, expected, 1, count == 1)
            if count <= _REVISITED_CALLS:
                self._early.append((name, again, expected))
        if count in _REVISITS:
            for early in self._early:
                self._repeat(*early, 1, False)
        return answer

    def draw(
        self, name: str, method: Callable[[Any, Coins], Answer], instance: Any, coins: Coins
    ) -> Answer:
        if name not in self._calls:
            self._calls[name] = 1

            def with_fixed_coins() -> Answer:
                return method(instance, SampledCoins(np.random.default_rng(0)))

            self._repeat(
                name, with_fixed_coins, _by_value(with_fixed_coins()), _REPEATED_DRAWS, True
            )
        return method(instance, coins)

    def _repeat(
        self, name: str, call: Callable[[], object], expected: object, times: int, is_first: bool
    ) -> None:
        before = global_generators() if is_first else None
        is_same = all(_by_value(call()) == expected for _ in range(times))
        # Another thread may have drawn, so one move of a generator proves nothing.
        has_moved = before is not None and global_generators() != before
        if has_moved and all(_moves_global_generator(call) for _ in range(3)):
            raise IllegalMoveError(
                f"{self._player} draws from a global random generator in {name}. "
                "Use the coins, or state a probability."
            )
        if not is_same:
            raise IllegalMoveError(
                f"{self._player} gives different answers to the same call of {name}. "
                "Keep all memory in an immutable state, and take all randomness from the coins."
            )


def global_generators() -> object:
    legacy: Any = np.random.get_state(legacy=False)  # noqa: NPY002
    return random.getstate(), _by_value(tuple(legacy["state"].values()))


def _moves_global_generator(call: Callable[[], object]) -> bool:
    before = global_generators()
    call()
    return global_generators() != before


def _by_value(answer: object) -> object:
    """What can be compared of an answer: other objects may differ by identity alone."""
    if isinstance(answer, float | np.floating):
        return repr(float(answer))
    if answer is None or isinstance(answer, int | str | bytes | np.generic):
        return answer
    if isinstance(answer, np.ndarray) and answer.dtype != object:
        return zlib.crc32(np.ascontiguousarray(answer).data)
    if isinstance(answer, tuple | list):
        return tuple(map(_by_value, answer))
    if isinstance(answer, frozenset | set):
        return frozenset(map(_by_value, answer))
    if isinstance(answer, Restriction):
        return answer.allowed
    return type(answer).__qualname__  # a class defined in the method is a new one each time
