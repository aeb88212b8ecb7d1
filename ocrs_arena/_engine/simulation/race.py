"""Racing the targets: the trials go to those that may still be the worst.

Every target keeps an interval that holds at whatever stage it stops. For wins and losses, the risk
is shared among the stages; Bernstein intervals hold at all stages anyway.
"""

from typing import NamedTuple

import numpy as np

from ocrs_arena._arrays import Indices
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.sample import samples
from ocrs_arena._engine.simulation.intervals import bernstein, clopper_pearson
from ocrs_arena._engine.simulation.tally import (
    DEFAULT_WIDTH,
    FEWEST_TRIALS,
    Estimate,
    Tally,
    TrialCounter,
)

_STAGES = [round(FEWEST_TRIALS * 1.6**stage) for stage in range(20)]
_OPENING_SHARE, _FEW = 0.05, 1000
# The least upper end is the match's, so its target is measured a little better than the others.
_LEAD = 0.6
# An interval this wide says little, so it may take more than the budget.
_WIDE, OVERTIME = 0.045, 2.2


class Limits(NamedTuple):
    """The work that a race may take."""

    usual: float
    while_wide: float


class _Entrant:
    def __init__(self, match: Match, target: int, counter: TrialCounter, risk: float) -> None:
        self._match, self._target, self._counter, self._risk = match, target, counter, risk
        self.stage, self.trials, self._scatter, self._price = -1, 0, 0.0, 0.0
        self.total = Tally(np.zeros(1))
        self.low, self.high, self.floor = 0.0, 1.0, 0.0

    @property
    def next_work(self) -> float:
        is_last = self.stage + 1 == len(_STAGES)
        return np.inf if is_last else self._price * (_STAGES[self.stage + 1] - self.trials)

    def advance(self, stage: int) -> None:
        match, added, before = self._match, _STAGES[stage] - self.trials, self._match.spent
        for sample in samples(match, f"score {self._target} {stage}", added):
            tally = self._counter.count(sample, np.array([self._target]))
            centre = (self.total.wins + 0.5) / (self.trials + 1)
            self._scatter += tally.scatter(sample.size, centre)
            self.total, self.trials = self.total + tally, self.trials + sample.size
        self.stage, self._price = stage, (match.spent - before) / added
        wins, risk = self.total.wins, self._risk / len(_STAGES)
        if self._counter.is_binary:
            low, high = clopper_pearson(wins, self.trials, risk)
            floor = clopper_pearson(wins - self.total.unsure, self.trials, risk)[0]
        else:
            floor, high = low, _ = bernstein(
                wins, self._scatter, self.trials, self._risk, _STAGES[-1]
            )
        self.low, self.high, self.floor = low.item(), high.item(), floor.item()


def race(
    match: Match, targets: Indices, counter: TrialCounter, risk: float, price: float, limits: Limits
) -> Estimate:
    """`price` is the work of one game. Ends at the default width, or with the budget."""
    budget, scale = limits.usual, np.broadcast_to(counter.scale, len(targets))
    start, affordable = match.spent, _OPENING_SHARE * budget / price / len(targets)
    opening = int(np.clip(np.searchsorted(_STAGES, affordable) - 1, 0, 10))
    entrants = [_Entrant(match, target, counter, risk) for target in targets.tolist()]
    for entrant in entrants:
        entrant.advance(opening)
    while True:
        lows, highs = scale * np.array([(each.low, each.high) for each in entrants]).T
        leader, laggard, widths = int(highs.argmin()), int(lows.argmin()), highs - lows
        is_leaders_turn = widths[leader] > max(_LEAD * widths[laggard], 0.8 * DEFAULT_WIDTH)
        chosen = entrants[leader if is_leaders_turn else laggard]
        width = highs[leader] - lows[laggard]
        limit = start + (limits.while_wide if width > _WIDE else budget)
        if width <= DEFAULT_WIDTH or match.spent + chosen.next_work > limit:
            break
        # Few games cost hardly less than some more, so early stages are taken two at a time.
        is_early = chosen.trials < _FEW and chosen.next_work < budget / _FEW
        chosen.advance(chosen.stage + 1 + is_early)
    columns = [
        (e.total.wins.item(), np.sum(e.total.unsure), e.trials, e.low, e.high, e.floor)
        for e in entrants
    ]
    wins, unsure, trials, low, high, floors = np.array(columns).T
    return Estimate(Tally(wins, unsure=unsure), trials.astype(np.int64), low, high, floors)
