"""The stop rule: an online play for a scheme with too many states for a table.

The rivals come in a fixed order, and the question is when to send the target, which is one of
optimal stopping. The rule sends it as soon as its chance, under the adversary's belief, is at most
a threshold. There is a threshold for each number of rivals left. They are fitted on training games
by backward induction: each compares the chance now with what waiting gives under the later ones.

With a *window* of more than 1, the rule also picks the next arrival: of the next so many rivals in
the order, the one that lowers the target's expected chance most.
"""

from typing import Any

import numpy as np

from ocrs_arena import BeliefPolicy, BeliefView, Probabilities, Toolkit

_NEVER = -1.0  # a threshold that no chance meets
# Chances that agree to so many decimals differ only by rounding.
_DECIMALS, _ROUNDING = 12, 1e-12
_LEAST_TOTAL_DROP = 1e-9  # rounding adds up over the training games


class StopRule(BeliefPolicy):
    """Sends the target once its chance is low enough. Until it is trained, it sends it last."""

    most_states = 6  # few, since each state of a belief costs calls of the scheme at every step

    def __init__(self, order: list[int], target: int, window: int) -> None:
        self._rivals = np.array([element for element in order if element != target], dtype=np.int64)
        self._target = target
        self._window = window
        self._thresholds = np.full(len(order), _NEVER)  # by the number of rivals left
        # While training: by the number of rivals left, the target's chances in each lot of games.
        self._record: list[list[Probabilities]] | None = None

    def next_elements(self, view: BeliefView) -> Any:
        is_left = view.remaining[:, self._rivals]
        chances = view.chance()
        left = int(is_left[0].sum())  # the games move in step, so all have this many
        if self._record is not None:
            self._record[left].append(chances)
        if not left:
            return np.full(len(is_left), self._target)
        rivals = self._next_rivals(view, is_left, left)
        return np.where(chances <= self._thresholds[left], self._target, rivals)

    def train(self, toolkit: Toolkit, games: int) -> None:
        """Play so many games with the target last, and fit the thresholds to them. Call it once."""
        record: list[list[Probabilities]] = [[] for _ in self._thresholds]
        self._record = record
        toolkit.chances(self, self._target, games, "training")
        self._record = None
        if_waiting = np.concatenate(record[0])
        for left in range(1, len(record)):
            now = np.concatenate(record[left])
            self._thresholds[left] = _fitted_threshold(now, if_waiting)
            if_waiting = np.where(now <= self._thresholds[left], now, if_waiting)

    def _next_rivals(self, view: BeliefView, is_left: Any, left: int) -> Any:
        """For each game, the rival in the window after which the target's chance is lowest."""
        if self._window == 1 or left == 1:
            return self._rivals[is_left.argmax(axis=1)]
        places = np.nonzero(is_left)[1].reshape(-1, left)
        choices = self._rivals[places[:, : self._window]]  # [game, choice]
        chances = [view.chance(after=choice).round(_DECIMALS) for choice in choices.T]
        return choices[np.arange(len(choices)), np.argmin(chances, axis=0)]


def _fitted_threshold(now: Probabilities, if_waiting: Probabilities) -> float:
    """The threshold on the chance `now` that lowers the games' total chance most.

    Both arrays are by training game.
    """
    ascending = np.argsort(now, kind="stable")
    levels = now[ascending]
    changes = (now - if_waiting)[ascending]
    # What stopping up to each level changes in all, plus a standard error so as not to fit noise.
    totals = np.cumsum(changes) + np.sqrt(np.cumsum(changes**2))
    totals[:-1][np.diff(levels) < _ROUNDING] = np.inf  # no threshold parts equal chances
    if totals.min() < -_LEAST_TOTAL_DROP:
        return float(levels[totals.argmin()]) + _ROUNDING
    return _ROUNDING  # stop only at the chance 0, where waiting cannot help
