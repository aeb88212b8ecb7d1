"""Confidence intervals for the mean of independent trials.

Each misses the true mean with probability at most `risk`. The arguments may be arrays.
"""

import math
from typing import Any

import numpy as np

from ocrs_arena._arrays import Probabilities

# A Bernstein interval is the best of those at a few rates, each twice the last. The lowest suits
# trials of the greatest variance, the higher ones trials that vary less. A rate must be below 1.
_RATES, _HIGHEST_RATE = 7, 0.9
# The normal approximation gives nearly enough trials, so they grow in steps of half a percent.
_GROWTH_DIVISOR = 200


def clopper_pearson(wins: Any, trials: Any, risk: float) -> tuple[Probabilities, Probabilities]:
    """The exact binomial interval, for won or lost trials whose number was fixed in advance."""
    from scipy.special import betainccinv, betaincinv

    losses = trials - wins
    low = np.where(wins > 0, betaincinv(np.maximum(wins, 1), losses + 1, risk / 2), 0.0)
    high = np.where(losses > 0, betainccinv(wins + 1, np.maximum(losses, 1), risk / 2), 1.0)
    return low, high


def bernstein(
    total: Any, scatter: Any, trials: Any, risk: float, horizon: int
) -> tuple[Probabilities, Probabilities]:
    """An empirical Bernstein interval for trials in [0, 1], valid at all numbers of trials at once.

    `scatter` sums (X - c)^2, where each c was chosen before its X was seen. For each rate r < 1,
    the exponential of r * sum(X - mean) + (log(1 - r) + r) * scatter is a supermartingale, by
    Fan's inequality. The risk is shared among a few rates, which suit up to `horizon` trials.
    """
    lowest_rate = math.sqrt(8 * math.log(2 / risk) / horizon)
    rates = np.unique(np.minimum(lowest_rate * 2.0 ** np.arange(_RATES), _HIGHEST_RATE))
    slack = math.log(2 * len(rates) / risk) - np.multiply.outer(scatter, np.log1p(-rates) + rates)
    error = (slack / rates).min(axis=-1)
    return np.clip((total - error) / trials, 0, 1), np.clip((total + error) / trials, 0, 1)


def trials_for(width: float, risk: float) -> int:
    """How many trials keep a Clopper-Pearson interval within this width, whatever their wins."""
    from scipy.special import ndtri

    def widest(trials: int) -> float:
        low, high = clopper_pearson(np.array(trials // 2), trials, risk)
        return float(high - low)

    trials = math.ceil((ndtri(risk / 2) / width) ** 2)
    while widest(trials) > width:
        trials += trials // _GROWTH_DIVISOR + 1
    return int(trials)
