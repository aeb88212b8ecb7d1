"""Noticing draws from random generators, by comparing their states."""

import random
import threading
import time
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np

from ocrs_arena._engine.guard.holdings import generators_held_by

Answer = TypeVar("Answer")

# Ten of the interpreter's thread switches: time enough for a busy thread to show itself.
_PAUSE_SECONDS = 0.05


class GeneratorWatch:
    """The global generators of Python and NumPy, and those that some objects hold."""

    def __init__(self, holders: Iterable[object] = ()) -> None:
        self._generators: list[Any] = [random, np.random]
        self._states = [_state_of(generator) for generator in self._generators]
        self._has_unreported_draw = False
        self._is_shared_with_a_thread = False
        self.add(holders)

    def add(self, holders: Iterable[object]) -> None:
        """Watch what these objects hold too, from now on."""
        for generator in generators_held_by(holders):
            if not any(generator is known for known in self._generators):
                self._generators.append(generator)
                self._states.append(_state_of(generator))

    def saw_a_draw(self) -> bool:
        """Whether anything drew since this was last asked, outside the calls of `during`."""
        has_drawn = bool(self._moved()) or self._has_unreported_draw
        self._has_unreported_draw = False
        return has_drawn

    def during(self, call: Callable[[], Answer]) -> tuple[Answer, list[Any]]:
        """The answer of a call, and the generators that moved while it ran."""
        self._has_unreported_draw |= bool(self._moved())
        return call(), self._moved()

    def is_reseeding(self, call: Callable[[], object], generators: list[Any]) -> bool:
        """Whether a call that just moved these generators seeds them first, and so is pure."""
        reached = [_state_of(generator) for generator in generators]
        for generator in generators:
            generator.random()
        call()
        self._moved()
        return reached == [_state_of(generator) for generator in generators]

    def is_shared_with_a_thread(self, most_pauses: int = 1) -> bool:
        """Whether another thread draws too. A single move then proves nothing about a plugin."""
        for _ in range(most_pauses):
            if self._is_shared_with_a_thread or threading.active_count() == 1:
                break
            _, moved = self.during(lambda: time.sleep(_PAUSE_SECONDS))
            self._is_shared_with_a_thread = bool(moved)
        return self._is_shared_with_a_thread

    def _moved(self) -> list[Any]:
        before, self._states = self._states, list(map(_state_of, self._generators))
        if before == self._states:
            return []
        compared = zip(self._generators, before, self._states, strict=True)
        return [generator for generator, old, new in compared if old != new]


def is_global(generator: object) -> bool:
    return generator is random or generator is np.random


def _state_of(generator: Any) -> object:
    if isinstance(generator, np.random.Generator):
        return _comparable(generator.bit_generator.state)
    if hasattr(generator, "get_state"):
        return _comparable(generator.get_state(legacy=False))
    return generator.getstate()


def _comparable(state: object) -> object:
    if isinstance(state, dict):
        return [_comparable(part) for part in state.values()]
    return state.tobytes() if isinstance(state, np.ndarray) else state
