"""An online play for a scheme with too many states for a table: when to send the target.

The adversary looks one arrival ahead to choose among the next few elements of a fixed order. It
sends the target once its chance is below what training games show that waiting would give.
"""

from typing import Any

import numpy as np

from ocrs_arena import BeliefPolicy, BeliefView, Probabilities, Toolkit


class StopRule(BeliefPolicy):
    most_states = 6

    def __init__(self, order: list[int], target: int, window: int) -> None:
        self._rivals = np.array([e for e in order if e != target], dtype=np.int64)
        self._target, self._window = target, window
        self._thresholds = np.full(len(order), -1.0)
        self._seen: list[list[Probabilities]] | None = None

    def next_elements(self, view: BeliefView) -> Any:
        left, believed = view.remaining[:, self._rivals], view.chance()
        count = int(left[0].sum())
        if self._seen is not None:
            self._seen[count].append(believed)
        if not count:
            return np.full(len(left), self._target)
        choices = self._rivals[
            np.argsort(~left, axis=1, kind="stable")[:, : min(self._window, count)]
        ]
        best = np.zeros(len(left), dtype=np.int64)
        if choices.shape[1] > 1:
            best = np.argmin([view.chance(after=each).round(12) for each in choices.T], axis=0)
        return np.where(
            believed <= self._thresholds[count], self._target, choices[np.arange(len(left)), best]
        )

    def train(self, toolkit: Toolkit, games: int) -> None:
        """Fit a threshold for each number of rivals left, from the end of the game backwards."""
        self._seen = seen = [list[Probabilities]() for _ in self._thresholds]
        toolkit.chances(self, self._target, games, "training")
        self._seen, waiting = None, np.concatenate(seen[0])
        for count, believed in enumerate(map(np.concatenate, seen[1:]), 1):
            ranked = np.argsort(believed, kind="stable")
            levels, changes = believed[ranked], (believed - waiting)[ranked]
            # A gain must stand clear of its own noise.
            gains = np.cumsum(changes) + np.sqrt(np.cumsum(changes**2))
            gains[:-1][np.diff(levels) < 1e-12] = np.inf
            if gains.min() < -1e-9:
                self._thresholds[count] = levels[gains.argmin()] + 1e-12
                waiting = np.where(believed <= self._thresholds[count], believed, waiting)
