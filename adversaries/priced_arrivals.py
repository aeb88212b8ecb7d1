"""A floor for the online-informed class, from an adversary that may repeat arrivals at a price.

The informed adversary's exact value needs a dynamic program over all subsets of the rivals. Here
the adversary need not remember the subset: it has as many arrivals as there are rivals, and may
send one rival several times. In return each rival has a price. With k arrivals left, it pays a
rival's price to send it, or the k lowest prices to send the target. It minimises the target's
chance plus its payments, which is a small dynamic program over k and the scheme's state.

A real adversary repeats no rival, and so pays at most the sum of all prices. Hence that minimum
less this sum is a floor, at any prices (a Lagrangian relaxation). Subgradient steps raise the price
of a rival that is paid for more than once on average, and lower the others.
"""

from typing import Any

import numpy as np

from ocrs_arena import Probabilities, TargetTable, Toolkit, kernel

from . import _prices

# The floor stays loose at the best prices, so there is no long search for them.
_MAX_ROUNDS = 100
# A limit on memory: one move is kept for each number of arrivals left and each state.
_MAX_MOVES = 1e8
# How far the prices move in a round, as a share of one rival's part in the range of the target's
# chance: boldly at first, and then finely.
_FIRST_STEP, _LAST_STEP = 0.3, 0.005
_TINY = 1e-12  # keeps a divisor from 0
_SEND_TARGET = -1


def priced_floor(toolkit: Toolkit, table: TargetTable, work: float) -> float:
    """The best floor that the work finds. With too little, the least chance in any state."""
    rivals = toolkit.rivals(table.target)
    floor = float(table.opening @ table.floor)
    moves = len(rivals) * len(table.stop)
    cells = moves * len(rivals) * table.after.shape[2]
    work_per_round = _prices.PRICED_ARRIVALS_ROUND + _prices.PRICED_ARRIVALS_CELL * cells
    rounds = min(int(work / work_per_round), _MAX_ROUNDS)
    if not rounds or not table.live or moves > _MAX_MOVES:
        return floor
    toolkit.spend(rounds * work_per_round)
    weights = np.ascontiguousarray(table.weights[:, rivals])
    after = np.ascontiguousarray(table.after[:, rivals])
    prices = np.zeros(len(rivals))
    scale = float(np.ptp(table.stop)) / len(rivals)
    for step in np.geomspace(_FIRST_STEP, _LAST_STEP, rounds):
        by_price = np.argsort(prices, kind="stable")
        cost, play = _best_play(weights, after, table.stop, table.opening, prices, by_price)
        floor = max(floor, float(cost - prices.sum()))
        overuse = _times_paid(weights, after, table.opening, play, by_price) - 1
        prices += scale * step * overuse / (np.sqrt(np.mean(overuse**2)) + _TINY)
    return floor


@kernel
def _best_play(
    weights: Probabilities, after: Any, stop: Probabilities, opening: Probabilities,
    prices: Probabilities, by_price: Any,
) -> tuple[float, Any]:  # fmt: skip
    """The least expected sum of the target's chance and the payments, and the play that gets it.

    `weights` and `after` are by [state, rival, outcome], and `by_price` lists the rivals from the
    cheapest up. `play[arrivals left, state]` is the rival to send, or `_SEND_TARGET`.
    """
    live, rivals, outcomes = after.shape
    play = np.full((rivals + 1, len(stop)), _SEND_TARGET, np.int32)
    costs = stop.copy()
    target_price = 0.0
    for left in range(1, rivals + 1):
        target_price += prices[by_price[left - 1]]
        later_costs = costs
        costs = np.empty(len(stop))
        for state in range(len(stop)):
            costs[state] = stop[state] + target_price
        for state in range(live):
            for rival in range(rivals):
                cost = prices[rival]
                mass = 0.0
                for outcome in range(outcomes):
                    weight = weights[state, rival, outcome]
                    cost += weight * later_costs[after[state, rival, outcome]]
                    mass += weight
                # The table gives no weight to an arrival that no game reaches.
                if cost < costs[state] and mass > 0:
                    costs[state] = cost
                    play[left, state] = rival
    total = 0.0
    for state in range(len(stop)):
        total += opening[state] * costs[state]
    return total, play


@kernel
def _times_paid(
    weights: Probabilities, after: Any, opening: Probabilities, play: Any, by_price: Any
) -> Probabilities:
    """[rival]: how often this play pays that rival's price, on average."""
    _, rivals, outcomes = after.shape
    times = np.zeros(rivals)
    law = opening.copy()  # of the state, in the games where the target has not come yet
    target_sent = 0.0
    for left in range(rivals, 0, -1):
        next_law = np.zeros(len(law))
        for state in range(len(law)):
            rival = play[left, state]
            if rival == _SEND_TARGET:
                target_sent += law[state]
                continue
            times[rival] += law[state]
            for outcome in range(outcomes):
                next_law[after[state, rival, outcome]] += (
                    law[state] * weights[state, rival, outcome]
                )
        # Whoever sent the target with `left` or more arrivals left paid this price too.
        times[by_price[left - 1]] += target_sent
        law = next_law
    return times
