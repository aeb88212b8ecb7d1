"""The best family where feasibility is a matter of pairs, as in a matching.

Two elements *conflict* if no feasible set holds both. Call an element *allowed* if the family holds
it alone. The almighty adversary blocks an allowed element whenever an allowed one that conflicts
with it is active, and the family of all feasible sets of allowed elements is blocked only then. So
it is enough to search the sets of allowed elements, which on a matching are the subgraphs.

Sets are bit masks, and `conflicts[e]` is the set of the elements that conflict with e.
"""

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._compile import kernel

# A smaller gain is a rounding error, and following ties would only slow the search.
_LEAST_GAIN = 1e-13
# The counted steps of a node, for each element.
_NODE_STEPS_PER_ELEMENT = 0.5


@kernel
def subgraph_values(conflicts: Indices, x: Probabilities, allowed: int) -> Probabilities:
    """Each element's P[accepted | active] against the almighty adversary."""
    values = np.zeros(len(x))
    for element in range(len(x)):
        if allowed >> element & 1:
            values[element] = 1.0
            for other in range(len(x)):
                if (conflicts[element] & allowed) >> other & 1:
                    values[element] *= 1 - x[other]
    return values


@kernel
def best_subgraph(
    conflicts: Indices, x: Probabilities, weights: Probabilities, to_beat: float, most_steps: float
) -> tuple[int, bool, float]:
    """The allowed set with the highest weighted value, by branch and bound.

    A node's bound counts each undecided element as allowed, and as harming no other. Returns the
    best set with a value above `to_beat`, or else 0; whether the search was complete within
    `most_steps`; and its steps.
    """
    n = len(x)
    factors = np.ones((n, n))  # by which allowing one element multiplies the value of another
    for element in range(n):
        for other in range(n):
            if conflicts[element] >> other & 1:
                factors[element, other] = 1 - x[element]

    # The stack. The node at depth d has d allowed elements.
    allowed = np.zeros(n + 1, dtype=np.int64)
    last_decided = np.full(n + 1, -1)
    terms = np.empty((n + 1, n))  # each element's part of the node's bound
    bounds = np.empty(n + 1)
    for element in range(n):
        terms[0, element] = weights[element]
    bounds[0] = weights.sum()

    best = 0
    depth = 0
    steps = 0.0
    while depth >= 0:
        element = last_decided[depth] + 1
        if bounds[depth] <= to_beat + _LEAST_GAIN:
            depth -= 1
        elif element == n:
            best = allowed[depth]
            to_beat = bounds[depth]
            depth -= 1
        elif steps > most_steps:
            return best, False, steps
        else:
            # A new node allows the element.
            bound = 0.0
            for other in range(n):
                terms[depth + 1, other] = terms[depth, other] * factors[element, other]
                bound += terms[depth + 1, other]
            bounds[depth + 1] = bound
            last_decided[depth + 1] = element
            allowed[depth + 1] = allowed[depth] | 1 << element
            # This node goes on without it, once the search is back.
            bounds[depth] -= terms[depth, element]
            terms[depth, element] = 0.0
            last_decided[depth] = element
            depth += 1
            steps += _NODE_STEPS_PER_ELEMENT * n
    return best, True, steps
