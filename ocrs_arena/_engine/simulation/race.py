"""Racing the targets: the trials go to those that may still be the worst.

The score is the least value, so its interval runs from the least lower end to the least upper end.
Every target gets a few trials. Then, stage by stage, more go to one of the two targets that hold
those ends, until the score's interval is narrow or the work is spent.

Every target keeps an interval that holds at whatever stage it stops. For wins and losses, the risk
is shared among the stages; Bernstein intervals hold at all stages anyway.
"""

from typing import NamedTuple

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.sample import samples
from ocrs_arena._engine.simulation.intervals import bernstein, clopper_pearson
from ocrs_arena._engine.simulation.tally import (
    DEFAULT_WIDTH,
    MIN_TRIALS,
    Estimate,
    Tally,
    TrialCounter,
)

# The trials after each stage. Finer stages would waste fewer trials, but each takes a part of the
# risk. The last has about 75,000, which is past what the default width needs.
_STAGES = [round(MIN_TRIALS * 1.6**stage) for stage in range(20)]
# All targets start at the stage that this share of the work pays for, up to about 1,100 trials.
_OPENING_SHARE, _LAST_OPENING_STAGE = 0.05, 10
# A call on few games costs hardly less than one on some more. So a target skips a stage while it
# has fewer trials than this, and the stage would take less than the budget divided by this.
_FEW_TRIALS = 1000
# The least upper end is the score's, so its target is measured better than the other: until its
# interval is this share of the other's, or this share of the default width.
_LEADER_WIDTH_SHARE, _LEADER_LEAST_WIDTH_SHARE = 0.6, 0.8
# An interval this wide says little, so the race may then take so many times its budget.
_WIDE_INTERVAL, OVERTIME = 0.045, 2.2


class RaceBudget(NamedTuple):
    """The work that a race may take."""

    usual: float
    while_wide: float


class _Entrant:
    """One target in the race, with its trials so far and its interval."""

    def __init__(self, match: Match, target: int, counter: TrialCounter, risk: float) -> None:
        self._match, self._target, self._counter, self._risk = match, target, counter, risk
        self.stage, self.trials = -1, 0
        self.total = Tally(np.zeros(1))
        self.low, self.high, self.floor = 0.0, 1.0, 0.0
        self._scatter = 0.0
        self._trial_work = 0.0

    @property
    def next_work(self) -> float:
        """What its next stage is expected to cost. After the last there is none to be had."""
        if self.stage + 1 == len(_STAGES):
            return np.inf
        return self._trial_work * (_STAGES[self.stage + 1] - self.trials)

    def advance(self, stage: int) -> None:
        """Play the trials that bring it to this stage."""
        match, before = self._match, self._match.spent
        added = _STAGES[stage] - self.trials
        for sample in samples(match, f"score {self._target} {stage}", added):
            tally = self._counter.count(sample, np.array([self._target]))
            mean_so_far = (self.total.wins + 0.5) / (self.trials + 1)
            self._scatter += tally.scatter(sample.size, mean_so_far)
            self.total += tally
            self.trials += sample.size
        self.stage = stage
        self._trial_work = (match.spent - before) / added
        self.low, self.high, self.floor = (end.item() for end in self._interval())

    def _interval(self) -> tuple[Probabilities, Probabilities, Probabilities]:
        """The two ends, and the lower end if the unsure wins are losses."""
        wins = self.total.wins
        if not self._counter.is_binary:
            low, high = bernstein(wins, self._scatter, self.trials, self._risk, _STAGES[-1])
            return low, high, low
        stage_risk = self._risk / len(_STAGES)
        floor, _ = clopper_pearson(wins - self.total.unsure, self.trials, stage_risk)
        return *clopper_pearson(wins, self.trials, stage_risk), floor


def race(
    match: Match,
    targets: Indices,
    counter: TrialCounter,
    risk: float,
    game_work: float,
    budget: RaceBudget,
) -> Estimate:
    """Race until the score's interval has the default width, or the budget ends."""
    start = match.spent
    affordable = _OPENING_SHARE * budget.usual / game_work / len(targets)
    opening = int(np.clip(np.searchsorted(_STAGES, affordable) - 1, 0, _LAST_OPENING_STAGE))
    entrants = [_Entrant(match, target, counter, risk) for target in targets.tolist()]
    for entrant in entrants:
        entrant.advance(opening)
    while True:
        chosen, width = _next_entrant(entrants, counter.scale)
        limit = start + (budget.while_wide if width > _WIDE_INTERVAL else budget.usual)
        if width <= DEFAULT_WIDTH or match.spent + chosen.next_work > limit:
            return _standing(entrants)
        skips = chosen.trials < _FEW_TRIALS and chosen.next_work < budget.usual / _FEW_TRIALS
        chosen.advance(chosen.stage + (2 if skips else 1))


def _next_entrant(entrants: list[_Entrant], scale: Probabilities | float) -> tuple[_Entrant, float]:
    """Who gets the next trials, and the width of the score's interval."""
    lows, highs = scale * np.array([(each.low, each.high) for each in entrants]).T
    widths = highs - lows
    leader, rival = int(highs.argmin()), int(lows.argmin())
    enough = max(_LEADER_WIDTH_SHARE * widths[rival], _LEADER_LEAST_WIDTH_SHARE * DEFAULT_WIDTH)
    chosen = leader if widths[leader] > enough else rival
    return entrants[chosen], highs[leader] - lows[rival]


def _standing(entrants: list[_Entrant]) -> Estimate:
    wins = np.array([each.total.wins.item() for each in entrants])
    unsure = np.array([np.sum(each.total.unsure) for each in entrants], dtype=np.float64)
    return Estimate(
        Tally(wins, unsure=unsure),
        trials=np.array([each.trials for each in entrants]),
        low=np.array([each.low for each in entrants]),
        high=np.array([each.high for each in entrants]),
        floors=np.array([each.floor for each in entrants]),
    )
