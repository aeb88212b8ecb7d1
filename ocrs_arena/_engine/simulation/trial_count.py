"""Choosing how many trials a simulation plays.

A pilot of a few games tells the work of one trial. Cheap trials are played in plenty; dear ones are
cut to what the default width needs, and then to what the budget allows. All of this is decided on
samples that the score does not use, since its intervals assume a number that is fixed in advance.
"""

import numpy as np

from ocrs_arena._arrays import Indices
from ocrs_arena._engine.rules.match import Match, per_match
from ocrs_arena._engine.rules.sample import Sample, samples
from ocrs_arena._engine.simulation.intervals import clopper_pearson, trials_for
from ocrs_arena._engine.simulation.tally import DEFAULT_WIDTH, MIN_TRIALS, TrialCounter

# Cheap trials are played up to this number, while they take at most this share of the budget.
_USUAL_TRIALS, _SPARE_SHARE = 50_000, 0.1

# A pilot grows through these sizes, since few games overrate their price. It stops once a size has
# taken more than its part of the budget. Where each target needs games of its own, a race follows
# that measures again, so the pilot gets less. In a large match a wrong price costs more.
_PILOT_SIZES = (1, 8, 64, 256)
_SHARED_PILOT_PARTS, _PILOT_PARTS, _LARGE_PILOT_SHARE = 100, 400, 0.03

# A floor gets this share of the budget, divided among the targets, but at least the second share.
# A match with many targets is one of a field, where time counts for more than a floor's last digit.
_FLOOR_SHARE, _LEAST_FLOOR_SHARE = 0.04, 0.006
_MAX_FLOOR_TRIALS = 1_000_000

# However much came before it, the simulation of a large match gets this share of the budget.
_LEAST_LARGE_SHARE = 0.3

# The variance is guessed from one trial for so many of the score's, at this risk: a wrong guess
# costs width, and never coverage. It saves trials only down to the last share, so that no target's
# interval gets more than a quarter wider than the default.
_TRIALS_PER_VARIANCE_TRIAL, _VARIANCE_RISK = 40, 0.3
_LEAST_VARIANCE_SHARE = 0.66
_SMALLEST_SCALE = 1e-9  # keeps a keep probability of 0 from dividing


def requested_trials(match: Match, counter: TrialCounter, risk: float) -> int | None:
    """The trials that the options ask for, if they do."""
    options = match.options
    if not options.precision:
        return options.trials
    scale = max(float(np.max(counter.scale)), _SMALLEST_SCALE)
    return trials_for(options.precision / scale, risk)


def floor_trials(match: Match, targets: Indices, counter: TrialCounter) -> int:
    """The trials of a floor, which has its own budget whatever the options ask of the score."""
    budget = match.budget.simulation
    share = max(_FLOOR_SHARE / len(targets), _LEAST_FLOOR_SHARE)
    affordable = share * budget / _pilot(match, targets, counter, budget / _PILOT_PARTS)
    return _rounded(min(affordable, _MAX_FLOOR_TRIALS))


def simulation_budget(match: Match, counter: TrialCounter) -> float:
    return counter.share * _work_left(match) if match.is_large else match.budget.simulation


@per_match
def _work_left(match: Match) -> float:
    """What a large match has for its score. It is fixed at the first call, and then shared out."""
    whole = match.budget.large_match
    return max(whole - match.spent, _LEAST_LARGE_SHARE * whole)


class TrialPlanner:
    """The default number of trials, from a pilot that is played when this is made."""

    def __init__(
        self, match: Match, targets: Indices, counter: TrialCounter, risk: float, budget: float
    ) -> None:
        self._match, self._targets, self._counter, self._budget = match, targets, counter, budget
        self.trial_work = self._measured_trial_work()
        """The work of one trial for all the targets."""
        self._needed = trials_for(DEFAULT_WIDTH, risk)
        self._plenty = max(self._needed, _USUAL_TRIALS)
        self._spare_work = min(_SPARE_SHARE * match.budget.simulation, budget)
        self._are_trials_cheap = self._plenty * self.trial_work <= self._spare_work
        # The value collected needs every element's score, so then no target may be neglected.
        self._only_the_worst_counts = match.instance.values is None or len(targets) == 1

    @property
    def should_race(self) -> bool:
        """Whether trials are dear, and can be saved on the targets that are clearly not worst."""
        can_save = self._only_the_worst_counts and not self._counter.is_shared
        return can_save and not self._are_trials_cheap

    def trials(self) -> int:
        if self._are_trials_cheap:
            return self._plenty
        needed = self._needed
        # The variance can save few trials, so it is no help if even those are out of reach.
        least_work = _LEAST_VARIANCE_SHARE * needed * self.trial_work
        may_save = not self._match.is_large or least_work < self._budget
        if self._counter.is_binary and self._only_the_worst_counts and may_save:
            needed = int(needed * self._variance_share())
        wanted = max(needed, _rounded(self._spare_work / self.trial_work))
        return min(wanted, _rounded(self._budget / self.trial_work))

    def _measured_trial_work(self) -> float:
        match, counter = self._match, self._counter
        most_work = self._budget / (_SHARED_PILOT_PARTS if counter.is_shared else _PILOT_PARTS)
        if match.is_large and counter.is_shared:
            # The first game pays for what later ones reuse, such as the scheme's answers.
            counter.count(Sample(match, "warm-up", 0, 1), self._targets)
            most_work = _LARGE_PILOT_SHARE * self._budget
        return _pilot(match, self._targets, counter, most_work)

    def _variance_share(self) -> float:
        """The likely variance of the targets that may be the worst, as a share of a fair coin's."""
        games = self._needed // _TRIALS_PER_VARIANCE_TRIAL + 1
        count, scale = self._counter.count, self._counter.scale
        parts = samples(self._match, "variance", games)
        wins = sum(count(sample, self._targets).wins for sample in parts)
        low, high = clopper_pearson(wins, games, _VARIANCE_RISK)
        may_be_worst = scale * low <= np.min(scale * high)
        nearest_to_fair = np.clip(0.5, low, high)[may_be_worst]
        shares = 4 * nearest_to_fair * (1 - nearest_to_fair)
        return max(float(np.max(shares)), _LEAST_VARIANCE_SHARE)


def _pilot(match: Match, targets: Indices, counter: TrialCounter, most_work: float) -> float:
    """The work of one trial for all the targets, as counted in a few games."""
    for size in _PILOT_SIZES:
        before = match.spent
        for sample in samples(match, f"pilot {size}", size):
            counter.count(sample, targets)
        work = match.spent - before
        if work > most_work:
            break
    return max(work, 1.0) / size


def _rounded(trials: float) -> int:
    """To two digits, so that a slight change in a price seldom changes a result."""
    return max(int(float(f"{trials:.2g}")), MIN_TRIALS)
