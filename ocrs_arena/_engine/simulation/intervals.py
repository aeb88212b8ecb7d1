"""Intervals for the mean of independent trials. Each misses with probability at most `risk`."""

import math
from typing import Any

import numpy as np

from ocrs_arena._arrays import Probabilities


def clopper_pearson(wins: Any, trials: Any, risk: float) -> tuple[Probabilities, Probabilities]:
    """For trials that are won or lost, whose number was fixed in advance."""
    from scipy.special import betainccinv, betaincinv

    losses = trials - wins
    low = np.where(wins > 0, betaincinv(np.maximum(wins, 1), losses + 1, risk / 2), 0.0)
    high = np.where(losses > 0, betainccinv(wins + 1, np.maximum(losses, 1), risk / 2), 1.0)
    return low, high


def bernstein(
    total: Any, scatter: Any, trials: Any, risk: float, horizon: int
) -> tuple[Probabilities, Probabilities]:
    """For trials in [0, 1], and valid at all numbers of trials at once.

    `scatter` sums (X - c)^2, where each c was chosen before its X was seen. For each rate r < 1,
    the exponential of r * sum(X - mean) + (log(1 - r) + r) * scatter is a supermartingale, by
    Fan's inequality. The risk is shared among a few rates, which suit up to `horizon` trials.
    """
    rates = np.unique(
        np.minimum(math.sqrt(8 * math.log(2 / risk) / horizon) * 2.0 ** np.arange(7), 0.9)
    )
    slack = math.log(2 * len(rates) / risk) - np.multiply.outer(scatter, np.log1p(-rates) + rates)
    error = (slack / rates).min(axis=-1)
    return np.clip((total - error) / trials, 0, 1), np.clip((total + error) / trials, 0, 1)


def trials_for(width: float, risk: float) -> int:
    """Enough for this width at the widest. Fixed in advance, so coverage holds."""
    from scipy.special import ndtri

    def widest(trials: int) -> float:
        low, high = clopper_pearson(np.array(trials // 2), trials, risk)
        return float(high - low)

    trials = math.ceil((ndtri(risk / 2) / width) ** 2)
    while widest(trials) > width:
        trials += trials // 200 + 1
    return int(trials)
