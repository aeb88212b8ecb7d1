"""How many games are played, and the intervals that hold for all targets at once."""

import operator
from dataclasses import replace
from functools import reduce
from itertools import islice

import numpy as np

from ocrs_arena._arrays import Indices
from ocrs_arena._engine.rules.match import Match, per_match
from ocrs_arena._engine.rules.sample import Sample, samples
from ocrs_arena._engine.rules.splitting import HandOver
from ocrs_arena._engine.simulation.intervals import bernstein, clopper_pearson, trials_for
from ocrs_arena._engine.simulation.race import OVERTIME, Limits, race
from ocrs_arena._engine.simulation.tally import (
    DEFAULT_WIDTH,
    FEWEST_TRIALS,
    Estimate,
    Tally,
    TrialCounter,
)

_WORK_PER_PART = 10e9
# So that no target's interval gets more than a quarter wider than the default.
_LEAST_VARIANCE = 0.66
_USUAL_TRIALS, _FLOOR_TRIALS = 50_000, 1_000_000
# The shares of the budget for trials beyond the default width's, and for a floor.
_SPARE_SHARE, _FLOOR_SHARE = 0.1, 0.04
# A match with many targets is one of a field, where time counts for more than a floor's last digit.
_FIELD_FLOOR_SHARE = 0.006
# A pilot of few games overrates their price. In a large match it may grow to take this share.
_LARGE_PILOT_SHARE = 0.03
# However much came before it, the simulation of a large match gets this share of the budget.
_LEAST_SHARE = 0.3
# A race may run over its budget while its interval is wide. In a large match it may do so only if
# less than this share of the budget went before it, as when the adversary has not searched.
_UNTOUCHED_SHARE = 0.05


def estimate(
    match: Match, targets: Indices, counter: TrialCounter, is_floor: bool = False
) -> Estimate:
    """A floor has samples and a budget of its own, whatever the options ask of the score."""
    options, budget = match.options, match.budget.simulation
    risk = (1 - options.confidence) / len(match.targets)
    if is_floor:
        share = max(_FLOOR_SHARE / len(targets), _FIELD_FLOOR_SHARE)
        affordable = share * budget / _pilot(match, targets, counter, budget / 400)
        trials = _rounded(min(affordable, _FLOOR_TRIALS))
        parts = (counter.count(sample, targets) for sample in samples(match, "floor", trials))
        return _concluded(reduce(operator.add, parts), trials, risk, counter)
    if match.is_large:
        budget = counter.share * _work_left(match)
    if options.precision:
        width = options.precision / max(float(np.max(counter.scale)), 1e-9)
        trials = trials_for(width, risk)
    elif options.trials:
        trials = options.trials
    else:
        most_work = budget / (100 if counter.is_shared else 400)
        if match.is_large and counter.is_shared:
            # The first game pays for what later ones reuse, such as the scheme's answers.
            counter.count(Sample(match, "warm-up", 0, 1), targets)
            most_work = _LARGE_PILOT_SHARE * budget
        price = _pilot(match, targets, counter, most_work)
        needed = trials_for(DEFAULT_WIDTH, risk)
        trials = max(needed, _USUAL_TRIALS)
        spare = min(_SPARE_SHARE * match.budget.simulation, budget)
        if trials * price > spare:
            # The value collected needs every element's score, so then no target is dropped.
            is_open = match.instance.values is None or len(targets) == 1
            if is_open and not counter.is_shared:
                limits = _race_limits(match, budget)
                return race(match, targets, counter, risk, price / len(targets), limits)
            # The variance can save few trials, so it is no help if even those are out of reach.
            may_save = not match.is_large or _LEAST_VARIANCE * needed * price < budget
            if counter.is_binary and is_open and may_save:
                needed = int(needed * _variance_share(match, targets, counter, needed))
            trials = min(max(needed, _rounded(spare / price)), _rounded(budget / price))
    found = _concluded(total := _total(match, targets, counter, trials), trials, risk, counter)
    if counter.is_binary or options.precision:
        return found
    # Bernstein's interval is the wider at equal variance, so other games choose between the two.
    guess = Sample(match, "centre", 0, min(trials // 8 + 1, 48))
    tally = counter.count(guess, targets)
    centre = tally.wins / guess.size
    expected = trials * tally.scatter(guess.size, centre) / guess.size
    averaged = np.diff(bernstein(trials * centre, expected, trials, risk, trials), axis=0)[0]
    pays = averaged < np.diff(clopper_pearson(np.rint(trials * centre), trials, risk), axis=0)[0]
    bounds = bernstein(total.wins, total.scatter(trials, centre), trials, risk, trials)
    low, high = np.where(pays, bounds, (found.low, found.high))
    total = replace(total, wins=np.where(pays, total.wins, total.flips))
    return Estimate(total, found.trials, low, high, low)


@per_match
def _work_left(match: Match) -> float:
    """What a large match has for its score. It is fixed at the first call, and then shared out."""
    whole = match.budget.large_match
    return max(whole - match.spent, _LEAST_SHARE * whole)


def _race_limits(match: Match, budget: float) -> Limits:
    if match.is_large and budget < (1 - _UNTOUCHED_SHARE) * match.budget.large_match:
        return Limits(budget, budget)
    return Limits(match.budget.race, OVERTIME * match.budget.race)


def _concluded(total: Tally, trials: int, risk: float, counter: TrialCounter) -> Estimate:
    """By wins and losses alone."""
    total = total if counter.is_binary else replace(total, wins=total.flips)
    low, high = clopper_pearson(total.wins, trials, risk)
    is_sure = not np.any(total.unsure)
    sure = low if is_sure else clopper_pearson(total.wins - total.unsure, trials, risk)[0]
    return Estimate(total, np.full(len(low), trials), low, high, sure)


def _pilot(match: Match, targets: Indices, counter: TrialCounter, most_work: float) -> float:
    """The work of one trial for all the targets."""
    for size in (1, 8, 64, 256):
        before = match.spent
        for sample in samples(match, f"pilot {size}", size):
            counter.count(sample, targets)
        if (work := match.spent - before) > most_work:
            break
    return max(work, 1.0) / size


def _variance_share(match: Match, targets: Indices, counter: TrialCounter, trials: int) -> float:
    """Of a fair coin's variance: how much the targets that may be the worst are likely to have."""
    parts = list(samples(match, "variance", trials // 40 + 1))
    wins = sum(counter.count(sample, targets).wins for sample in parts)
    low, high = clopper_pearson(wins, sum(sample.size for sample in parts), 0.3)
    shares = np.clip(0.5, low, high)[counter.scale * low <= np.min(counter.scale * high)]
    return max(float(np.max(4 * shares * (1 - shares))), _LEAST_VARIANCE)


def _rounded(trials: float) -> int:
    return max(int(float(f"{trials:.2g}")), FEWEST_TRIALS)


def _total(match: Match, targets: Indices, counter: TrialCounter, trials: int) -> Tally:
    """Every worker sees the same first chunk, and so agrees on whether to split the rest."""

    def count(sample: Sample) -> Tally:
        return counter.count(sample, targets)

    shares, chunks, before = match.shares, samples(match, "score", trials), match.spent
    first = count(sample := next(chunks))
    chunk_count = trials / sample.size
    parts = int(
        min((match.spent - before) * chunk_count / _WORK_PER_PART, chunk_count - 1, shares.workers)
    )
    if parts <= 1:
        return reduce(operator.add, map(count, chunks), first)
    match.splits += 1
    if match.splits <= len(shares.counted):
        counted: Tally = shares.counted[match.splits - 1]
        return first + counted
    if shares.part is None:
        raise HandOver(parts)
    own, parts = shares.part  # a plugin's hidden randomness may have changed the work since
    raise HandOver(reduce(operator.add, map(count, islice(chunks, own, None, parts))))
