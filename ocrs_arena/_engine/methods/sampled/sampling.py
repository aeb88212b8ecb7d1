"""What the sampled methods share: from an estimate to scores, and to a note on it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ocrs_arena._arrays import Probabilities
from ocrs_arena._engine.methods.tasks import Scores, ScoringMethod
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.simulation.tally import DEFAULT_WIDTH, Estimate, TrialCounter


class SampledMethod(ScoringMethod):
    """It fits its trials to the budget, so it is never too costly."""

    is_exact = False


def sampled_scores(
    match: Match, counter: TrialCounter, found: Estimate, scores: Callable[[Probabilities], Scores]
) -> Scores:
    total, scale, games = found.total, counter.scale, found.trials.sum()
    own = scores(scale * total.wins / found.trials)
    low, high, note = scale * found.low, scale * found.high, own.note
    if len(np.unique(found.trials)) > 1:
        note += "; the targets were raced, so the better treated ones have wider intervals"
    is_default = not (match.options.trials or match.options.precision)
    if is_default and high.min() - low.min() > 1.05 * DEFAULT_WIDTH:
        note += "; few trials fit the work budget, so ask for a precision"
    if total.settled:
        note += f"; a MILP settled {total.settled / games:.2%} of the games"
    if (unsure := np.sum(total.unsure)) and own.optimal:
        note += f"; the search was cut short in {unsure / games:.1%} of the games"
    return replace(
        own,
        low=low,
        high=high,
        trials=int(found.trials.max()),
        note=note,
        optimal=own.optimal and not unsure,
        floors=scale * found.floors if own.optimal else None,
        floors_are_sampled=True,
    )
