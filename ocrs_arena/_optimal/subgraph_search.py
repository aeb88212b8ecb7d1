"""The best family where feasibility is a matter of pairs, as in a matching.

Let H be the elements that a family allows alone. The almighty adversary blocks one of them
whenever a rival in H is active, and the family of all feasible subsets of H is blocked only then.
"""

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._compile import kernel


@kernel
def subgraph_values(conflicts: Indices, x: Probabilities, allowed: int) -> Probabilities:
    values = np.zeros(len(x))
    for element in range(len(x)):
        if allowed >> element & 1:
            values[element] = 1.0
            for rival in range(len(x)):
                if (conflicts[element] & allowed) >> rival & 1:
                    values[element] *= 1 - x[rival]
    return values


@kernel
def best_subgraph(
    conflicts: Indices, x: Probabilities, weights: Probabilities, floor: float, most_steps: float
) -> tuple[int, bool, float]:
    """Branch and bound, in which an undecided element counts as allowed and harms no other.

    Returns the best mask above `floor` or else 0, whether the search was complete, and its steps.
    """
    n = len(x)
    keeps = np.ones((n, n))
    for element in range(n):
        for rival in range(n):
            if conflicts[element] >> rival & 1:
                keeps[element, rival] = 1 - x[element]
    # Row k is the node with k allowed elements, and `last[k]` the last element that it decided.
    worth, hopes = np.empty((n + 1, n)), np.empty(n + 1)
    last, masks = np.full(n + 1, -1), np.zeros(n + 1, dtype=np.int64)
    for element in range(n):
        worth[0, element] = weights[element]
    hopes[0], best, depth, steps = weights.sum(), 0, 0, 0.0
    while depth >= 0:
        element = last[depth] + 1
        if hopes[depth] <= floor + 1e-13:
            depth -= 1
        elif element == n:
            best, floor, depth = masks[depth], hopes[depth], depth - 1
        elif steps > most_steps:
            return best, False, steps
        else:
            hope = 0.0
            for other in range(n):
                worth[depth + 1, other] = worth[depth, other] * keeps[element, other]
                hope += worth[depth + 1, other]
            hopes[depth] -= worth[depth, element]
            worth[depth, element], last[depth] = 0.0, element
            depth, steps = depth + 1, steps + n / 2
            hopes[depth], last[depth], masks[depth] = hope, element, masks[depth - 1] | 1 << element
    return best, True, steps
