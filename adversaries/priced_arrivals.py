"""A floor for the informed adversary, who may here repeat an arrival but pays for each one.

With k rivals left, it pays a rival's price to send it, or the k lowest prices to send the target.
A real adversary, who repeats none, pays at most the sum of all prices,
so any prices give a floor.
"""

from typing import Any

import numpy as np

from ocrs_arena import Probabilities, TargetTable, Toolkit, kernel

_WORK_PER_CELL, _WORK_PER_ROUND = 2, 3e4
_MOST_ROUNDS, _MOST_CHOICES = 100, 1e8
_FIRST_STEP, _LAST_STEP = 0.3, 0.005


def priced_floor(toolkit: Toolkit, table: TargetTable, work: float) -> float:
    """Subgradient steps on the prices. With too little work, the least chance in any state."""
    rivals, best = toolkit.rivals(table.target), -np.inf
    trivial, choices = float(table.opening @ table.floor), len(rivals) * len(table.stop)
    price = _WORK_PER_ROUND + _WORK_PER_CELL * choices * len(rivals) * table.after.shape[2]
    rounds = min(int(work / price), _MOST_ROUNDS)
    if not rounds or not table.live or choices > _MOST_CHOICES:
        return trivial
    toolkit.spend(rounds * price)
    weights = np.ascontiguousarray(table.weights[:, rivals])
    after = np.ascontiguousarray(table.after[:, rivals])
    prices, scale = np.zeros(len(rivals)), float(np.ptp(table.stop)) / len(rivals)
    for step in np.geomspace(_FIRST_STEP, _LAST_STEP, rounds):
        cheapest = np.argsort(prices, kind="stable")
        value, uses = _best_play(weights, after, table.stop, table.opening, prices, cheapest)
        best, excess = max(best, value - prices.sum()), uses - 1
        prices += scale * step * excess / (np.sqrt(np.mean(excess**2)) + 1e-12)
    return max(trivial, float(best))


@kernel
def _best_play(
    weights: Probabilities, after: Any, stop: Probabilities, opening: Probabilities,
    prices: Probabilities, cheapest: Any,
) -> tuple[float, Probabilities]:  # fmt: skip
    """The least sum of the target's chance and the payments, and how often each price is paid."""
    live, count, outcomes = after.shape
    choice, values, rest = np.full((count + 1, len(stop)), -1, np.int32), stop.copy(), 0.0
    for left in range(1, count + 1):
        rest += prices[cheapest[left - 1]]
        onward, values = values, np.empty(len(stop))
        for state in range(len(stop)):
            values[state] = stop[state] + rest
        for state in range(live):
            for rival in range(count):
                value, mass = prices[rival], 0.0
                for outcome in range(outcomes):
                    value += weights[state, rival, outcome] * onward[after[state, rival, outcome]]
                    mass += weights[state, rival, outcome]
                # The table gives no weight to an arrival that no game reaches.
                if value < values[state] and mass > 0:
                    values[state], choice[left, state] = value, rival
    law, uses, stopped, total = opening.copy(), np.zeros(count), 0.0, 0.0
    for state in range(len(stop)):
        total += opening[state] * values[state]
    for left in range(count, 0, -1):
        before, law = law, np.zeros(len(stop))
        for state in range(len(stop)):
            rival = choice[left, state]
            if rival < 0:
                stopped += before[state]
                continue
            uses[rival] += before[state]
            for outcome in range(outcomes):
                law[after[state, rival, outcome]] += before[state] * weights[state, rival, outcome]
        uses[cheapest[left - 1]] += stopped
    return total, uses
