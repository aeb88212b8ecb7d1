"""Choosing what an almighty play tries in each game: which sorted orders, and whether a search.

Each further order loses the target in more games. But it also makes a game take more work, so the
score rests on fewer games and has a wider interval. The aim is thus the lowest upper end of that
interval. All candidates play the same training games against a few targets. They are then chosen
greedily, one by one, while the predicted upper end falls, and the search is weighed likewise. The
one choice serves all targets.
"""

from typing import NamedTuple

import numpy as np

from ocrs_arena import Hindsight, Probabilities, Toolkit

from . import _prices
from .sorted_orders import candidate_orders

# Training is against the targets with the lowest, the middle and the highest x.
_TRAINING_TARGETS = 3
# Games against each of them. The choice needs only rough means, and the work of a game fewer still.
_MIN_GAMES, _MAX_GAMES, _MEASURING_GAMES = 6, 300, 2
# The candidates' games take one part in so many of the budget. With many targets, the score itself
# needs more of it.
_LONE_TARGET_PARTS, _MANY_TARGETS_PARTS = 5, 10

# To predict the score's interval: about how many search budgets the score takes, how many targets
# stay in its race for long, and how many standard errors an interval reaches.
_SCORING_BUDGETS, _CONTENDERS, _STANDARD_ERRORS = 2, 4, 4.5
# A margin below this is narrow enough, so it is no reason for a weaker play.
_NARROW_MARGIN = 0.01
# An addition to the play must lower the upper end by this much, or it is likely to be noise.
_LEAST_GAIN = 0.001

# In a large match: the share of the budget for training. Orders and search get half each.
_TRAINING_SHARE = 0.4
# The score opens with about so many games for each play, which may take this share of the budget.
_OPENING_GAMES, _OPENING_SHARE = 12, 0.2


class _Measurement(NamedTuple):
    """How a play did in the training games."""

    chances: Probabilities
    """[game]: the target's chance."""
    game_work: float
    """The mean work of a game."""

    def joined(self, other: "_Measurement") -> "_Measurement":
        """How a play would do that tries both, in the same games."""
        return _Measurement(
            np.minimum(self.chances, other.chances), self.game_work + other.game_work
        )


def trained_plays(
    toolkit: Toolkit, guides: dict[int, list[int]], steps: int, must_search: bool
) -> dict[int, Hindsight]:
    """A play for each target of `guides`, which holds a bad fixed order for each.

    A search of so many `steps` follows the sorted orders if it pays, or if `must_search`. In a
    large match, only as many of the first targets get a play as the budget can score.
    """
    training = _HindsightTraining(toolkit, guides)
    candidates, games = training.affordable_candidates()
    chosen, measurement = training.choose_greedily(candidates, games)
    if steps and not must_search and not training.search_pays(chosen, measurement, steps, games):
        steps = 0
    targets = list(guides)
    if toolkit.is_large:
        targets = targets[: training.scorable_plays(chosen, steps)]
    return {target: training.play(target, chosen, steps) for target in targets}


class _HindsightTraining:
    """The training games of one match. A candidate is named by its index in `candidate_orders`."""

    def __init__(self, toolkit: Toolkit, guides: dict[int, list[int]]) -> None:
        instance = toolkit.instance
        self._toolkit = toolkit
        self._guides = guides
        self._candidates = {
            target: candidate_orders(guide, instance.n) for target, guide in guides.items()
        }
        by_x = sorted(guides, key=lambda target: instance.x[target])
        places = np.linspace(0, len(by_x) - 1, _TRAINING_TARGETS)
        self._targets = {by_x[int(place)] for place in places}
        if toolkit.is_large:
            self._work = min(_TRAINING_SHARE * toolkit.budget, toolkit.left) / 2
        else:
            parts = _LONE_TARGET_PARTS if len(guides) == 1 else _MANY_TARGETS_PARTS
            self._work = toolkit.budget / parts
        # A search, or an order that sends the inactive elements, takes a step for every element.
        long_games_work = _prices.ADAPTIVE_PLAY_STEP * instance.n * len(self._targets)
        self._allows_long_games = not toolkit.is_large or 2 * long_games_work <= self._work

    def play(self, target: int, chosen: list[int], steps: int) -> Hindsight:
        """The play that tries the chosen candidates, and then searches for so many steps."""
        return Hindsight(
            tries=[self._candidates[target][index] for index in chosen],
            orders=[self._guides[target]] if steps else [],
            steps=steps,
        )

    def affordable_candidates(self) -> tuple[list[int], int]:
        """The candidates that training has the work for, and how many games each can play."""
        game_work: dict[int, float] = {}
        for index in self._candidates_in_turn():
            game_work[index] = self._measure([index], _MEASURING_GAMES).game_work
            least_work = sum(game_work.values()) * len(self._targets) * _MIN_GAMES
            if self._toolkit.is_large and least_work > self._work:
                if len(game_work) > 1:
                    del game_work[index]
                break
        games = self._work / sum(game_work.values()) / len(self._targets)
        return list(game_work), int(np.clip(games, _MIN_GAMES, _MAX_GAMES))

    def choose_greedily(self, candidates: list[int], games: int) -> tuple[list[int], _Measurement]:
        """The candidates that together give the lowest upper end, and how they do together."""
        alone = [self._measure([index], games) for index in candidates]
        chosen: list[int] = []
        together = _Measurement(np.ones_like(alone[0].chances), 0.0)
        upper_end = np.inf
        while True:
            options = [together.joined(measurement) for measurement in alone]
            upper_ends = [self._upper_end(option) for option in options]
            best = int(np.argmin(upper_ends))
            if upper_ends[best] > upper_end - _LEAST_GAIN:
                return chosen, together
            chosen.append(candidates[best])
            together = options[best]
            upper_end = upper_ends[best]

    def search_pays(self, chosen: list[int], without: _Measurement, steps: int, games: int) -> bool:
        """Whether a search after the chosen candidates lowers the upper end."""
        if not self._allows_long_games:
            return False
        if self._toolkit.is_large:
            work = min(self._work, self._toolkit.left)
            game_work = self._measure(chosen, _MEASURING_GAMES, steps).game_work
            games = min(games, int(work / game_work / len(self._targets) / 2))  # two plays follow
            if games < _MIN_GAMES:
                return False
        searched = self._measure(chosen, games, steps)
        # A search of one step stands for none, and is scored in the same way as the long one.
        gain = self._measure(chosen, games, 1).chances.mean() - searched.chances.mean()
        margin = self._margin(searched.chances, without.game_work + searched.game_work)
        return bool(without.chances.mean() - gain + margin < self._upper_end(without) - _LEAST_GAIN)

    def scorable_plays(self, chosen: list[int], steps: int) -> int:
        """For how many targets a large match can score this play."""
        # Another number of games gives fresh ones. Remembered answers would hide their work.
        game_work = self._measure(chosen, _MEASURING_GAMES + 1, steps).game_work
        return max(int(_OPENING_SHARE * self._toolkit.budget / (_OPENING_GAMES * game_work)), 1)

    def _candidates_in_turn(self) -> list[int]:
        """The candidates to measure. A large match may not get far, so cheap ones lead there."""
        orders = next(iter(self._candidates.values()))
        if not self._toolkit.is_large:
            return list(range(len(orders)))
        short = [index for index, order in enumerate(orders) if not order.sends_inactive]
        long = [index for index, order in enumerate(orders) if order.sends_inactive]
        return short + long if self._allows_long_games else short

    def _measure(self, chosen: list[int], games: int, steps: int = 0) -> _Measurement:
        """Play so many games against each training target. Equally many are the same games."""
        toolkit = self._toolkit
        before = toolkit.spent
        chances = [
            toolkit.chances(self.play(target, chosen, steps), target, games, f"{games}")
            for target in self._targets
        ]
        game_work = (toolkit.spent - before) / games / len(self._targets)
        return _Measurement(np.concatenate(chances), game_work)

    def _upper_end(self, measurement: _Measurement) -> float:
        """The predicted upper end of the score's interval."""
        chances, game_work = measurement
        return float(chances.mean() + self._margin(chances, game_work))

    def _margin(self, chances: Probabilities, game_work: float) -> float:
        """How far the score's interval will reach above its mean, as in Bernstein's bound."""
        contenders = min(len(self._guides), _CONTENDERS)
        games = _SCORING_BUDGETS * self._toolkit.budget / game_work / contenders
        margin = _STANDARD_ERRORS * chances.std() / np.sqrt(games) + _STANDARD_ERRORS**2 / 2 / games
        return float(max(margin, _NARROW_MARGIN))
