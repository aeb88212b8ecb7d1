"""An almighty play for a scheme with many states: a few sorted orders in each game.

What hurts a scheme is often simple: its luckiest rivals at once, or a long drought first. Training
games show which of these orders pay for their cost, and whether a search finds more.
"""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np

from ocrs_arena import AlmightyAdversary, AlmightyGamesView, Hindsight, Probabilities, Toolkit

from .stop_rule import STEP_WORK

_TRAINING_TARGETS, _MOST_GAMES, _FEWEST_GAMES = 3, 300, 6
# About how many targets stay in the race for long, and how many deviations an interval reaches.
_CONTENDERS, _DEVIATIONS = 4, 4.5
_NARROWEST, _LEAST_GAIN = 0.01, 0.001
# In a large match: the shares of the budget for training and for the first games of all targets,
# and the number of those games.
_TRAINING_SHARE, _OPENING_SHARE, _OPENING_GAMES = 0.4, 0.2, 12

Key = Callable[[AlmightyGamesView], Any]


class Try(AlmightyAdversary):
    """The first `early` active elements, then the inactive ones, then the other active ones.

    With no key for the active ones, all come in the order of the `idle` key. With none for the
    inactive ones, those never come.
    """

    def __init__(self, active: Key | None, idle: Key | None, early: float = 0) -> None:
        self.active, self.idle, self.early = active, idle, early

    def priorities(self, view: AlmightyGamesView) -> Any:
        is_rival = view.active & (np.arange(view.instance.n) != view.target)
        keys = np.zeros(is_rival.shape) + (np.inf if self.idle is None else self.idle(view))
        if self.active is not None:
            own = np.where(is_rival, self.active(view), np.inf)
            is_early = own <= own.min(axis=1, keepdims=True) if self.early == 1 else self.early > 0
            keys = np.where(is_rival, own + np.where(is_early, -3, 3), keys)
        keys[:, view.target] = 5
        return keys


def candidates(hint: list[int], n: int) -> list[Try]:
    """The cheapest first. Keys lie between -1 and 1."""
    places = np.ones(n)
    places[hint] = np.arange(len(hint)) / n
    by_coin: list[Key] = [lambda view: view.coins, lambda view: -view.coins]
    fixed: list[Key] = [lambda _: places, lambda v: v.instance.x, lambda v: -v.instance.x]
    return [
        Try(by_coin[0], None),
        *(Try(None, key) for key in fixed),
        *(Try(key, None) for key in (by_coin[1], *fixed, lambda _: -places)),
        *(Try(key, fixed[0], early) for early, key in product((1, 0, np.inf), by_coin)),
        *(Try(by_coin[0], key) for key in fixed[1:]),
    ]


def trained_plays(
    toolkit: Toolkit, hints: dict[int, list[int]], steps: int, must_search: bool
) -> dict[int, Hindsight]:
    """The plays whose interval is expected to end lowest: more tries leave room for fewer games.

    In a large match, only as many of the first targets get one as the budget can score.
    """
    n, ranked = toolkit.instance.n, sorted(hints, key=lambda target: toolkit.instance.x[target])
    trainers = {ranked[int(at)] for at in np.linspace(0, len(ranked) - 1, _TRAINING_TARGETS)}
    tries = {target: candidates(hint, n) for target, hint in hints.items()}

    def play(target: int, chosen: list[int], steps: int = 0) -> Hindsight:
        own = [tries[target][index] for index in chosen]
        return Hindsight(tries=own, orders=[hints[target]] * (steps > 0), steps=steps)

    def trial(chosen: list[int], games: int, steps: int = 0) -> tuple[Probabilities, float]:
        """The target's chances, and the work of one game."""
        before = toolkit.spent
        parts = [toolkit.chances(play(t, chosen, steps), t, games, f"{games}") for t in trainers]
        return np.concatenate(parts), (toolkit.spent - before) / games / len(trainers)

    def upper_end(chances: Probabilities, price: float, mean: float | None = None) -> float:
        games = 2 * toolkit.budget / price / min(len(hints), _CONTENDERS)
        error = _DEVIATIONS * chances.std() / np.sqrt(games) + _DEVIATIONS**2 / 2 / games
        return float((chances.mean() if mean is None else mean) + max(error, _NARROWEST))

    work = toolkit.budget / (5 if len(hints) == 1 else 10)
    if toolkit.is_large:
        work = min(_TRAINING_SHARE * toolkit.budget, toolkit.left) / 2
    # A search, or a try that sends the inactive elements too, walks through the whole game.
    can_walk = not toolkit.is_large or 2 * STEP_WORK * n * len(trainers) <= work
    if not can_walk and not must_search:
        steps = 0
    prices: dict[int, float] = {}
    for index in _in_order_of_trial(toolkit, tries[ranked[0]]):
        if not can_walk and tries[ranked[0]][index].idle is not None:
            break
        prices[index] = trial([index], 2)[1]
        if toolkit.is_large and sum(prices.values()) * len(trainers) * _FEWEST_GAMES > work:
            if len(prices) > 1:
                del prices[index]
            break
    every, dearest = list(prices), sum(prices.values())
    games = int(np.clip(work / dearest / len(trainers), _FEWEST_GAMES, _MOST_GAMES))
    trials = [trial([index], games) for index in every]
    chosen, least, price, best = list[int](), np.ones_like(trials[0][0]), 0.0, np.inf
    while True:
        ends = [upper_end(np.minimum(least, own), price + cost) for own, cost in trials]
        if ends[index := int(np.argmin(ends))] > best - _LEAST_GAIN:
            break
        chosen.append(every[index])
        least, price = np.minimum(least, trials[index][0]), price + trials[index][1]
        best = ends[index]
    if toolkit.is_large and steps and not must_search:
        games = min(
            games, int(min(work, toolkit.left) / trial(chosen, 2, steps)[1] / len(trainers) / 2)
        )
        steps = steps if games >= _FEWEST_GAMES else 0
    if steps and not must_search:
        searched, cost = trial(chosen, games, steps)
        gain = trial(chosen, games, 1)[0].mean() - searched.mean()
        steps *= upper_end(searched, price + cost, least.mean() - gain) < best - _LEAST_GAIN
    count = len(hints)
    if toolkit.is_large:
        # The games are fresh ones, since remembered answers would hide their price.
        opening = _OPENING_GAMES * trial(chosen, 3, steps)[1]
        count = max(int(_OPENING_SHARE * toolkit.budget / opening), 1)
    return {target: play(target, chosen, steps) for target in list(hints)[:count]}


def _in_order_of_trial(toolkit: Toolkit, tries: list[Try]) -> list[int]:
    """In a large match, first those that send no inactive element, since their games are short."""
    indices = list(range(len(tries)))
    return (
        sorted(indices, key=lambda at: tries[at].idle is not None) if toolkit.is_large else indices
    )
