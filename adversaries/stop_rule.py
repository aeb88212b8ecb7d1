"""An online play for a scheme with too many states for a table: when to send the target.

The adversary looks one arrival ahead to choose among the next few elements of a fixed order. It
sends the target once its chance is below what training games show that waiting would give.
"""

from typing import Any

import numpy as np

from ocrs_arena import BeliefPolicy, BeliefView, Probabilities, Toolkit

_SLIGHT_GAIN = 0.002
_FINALISTS, _WIDE_WINDOWS = 3, (4, 10)
_FEWEST_GAMES, _SCREENING_GAMES, _MOST_GAMES = 30, 300, 3000
# The least work of one step of an adaptive play, however few the games: some dozens of array calls.
STEP_WORK = 1.5e5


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
        places = np.nonzero(left)[1].reshape(-1, count) if self._window > 1 else None
        choices = self._rivals[
            left.argmax(axis=1)[:, None] if places is None else places[:, : self._window]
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
            # At the chance 0, waiting cannot help.
            self._thresholds[count] = levels[gains.argmin()] * (gains.min() < -1e-9) + 1e-12
            waiting = np.where(believed <= self._thresholds[count], believed, waiting)


def stop_rules(
    toolkit: Toolkit, orders: dict[int, list[int]], budget: float
) -> dict[int, StopRule]:
    """The rules that beat their orders. Choosing arrivals is dear, so only the worst targets do."""
    # Screening has a quarter of the budget, and half a target's share must pay for one game.
    if toolkit.is_large and STEP_WORK * toolkit.instance.n > budget / 8 / len(orders):
        return {}
    rules, values, too_dear = dict[int, StopRule](), dict[int, float](), set[int]()

    def consider(target: int, window: int, work: float, most: int = _MOST_GAMES) -> bool:
        rule, order = StopRule(orders[target], target, window), orders[target]
        games = (
            0
            if window in too_dear
            else _affordable(toolkit, rule, target, work, is_first=window > 1 or not rules)
        )
        if games < _FEWEST_GAMES:
            too_dear.add(window)
            return False
        rule.train(toolkit, min(games, most))
        value = fixed[target] - gain(toolkit, rule, order, target, work, 4 * most)
        if is_better := value < values[target] - 1e-9:
            rules[target], values[target] = rule, value
        return is_better

    fixed = {target: toolkit.value(order, target) for target, order in orders.items()}
    values |= fixed
    failures = 0
    for target in sorted(orders, key=fixed.__getitem__):
        failures += not consider(target, 1, budget / 4 / len(orders), _SCREENING_GAMES)
        if failures > _FINALISTS and not rules:
            break
    # The scheme's answers along the orders are known by now, so the same work buys more training.
    for target in sorted(rules, key=values.__getitem__)[: 2 * _FINALISTS]:
        consider(target, 1, budget / 4 / len(orders))
    for target in sorted(orders, key=values.__getitem__)[:_FINALISTS]:
        for window in _WIDE_WINDOWS:
            if not consider(target, window, budget / 3 / min(len(orders), 5 * _FINALISTS)):
                break
    return rules


def _affordable(toolkit: Toolkit, rule: StopRule, target: int, work: float, is_first: bool) -> int:
    """About how many games fit in this work. The first are the dearest, since all is new."""
    for games in (1, 16) if is_first else (16,):
        before = toolkit.spent
        toolkit.chances(rule, target, games, f"price {games}")
        if (price := toolkit.spent - before) > work / 2:
            return 0
    return int(games * work / price)


def gain(
    toolkit: Toolkit,
    policy: BeliefPolicy,
    order: list[int],
    target: int,
    work: float,
    most: int = 40_000,
) -> float:
    """What the policy clearly takes from the target beyond the order, on fresh paired games."""
    limit, gains, games = toolkit.spent + work, np.empty(0), min(most // 2, 600)
    while toolkit.spent < limit and len(gains) < most:
        fixed, own = (
            toolkit.chances(play, target, games, f"choice {games}") for play in (order, policy)
        )
        gains, games = np.append(gains, fixed - own), 2 * games
        error = gains.std() / np.sqrt(len(gains))
        if abs(gains.mean()) >= 6 * error or gains.mean() + 2 * error < _SLIGHT_GAIN:
            break
    return float(gains.mean() - error)
