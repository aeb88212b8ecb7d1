"""The almighty adversary within one realization: a search for an order that loses the target.

A realization fixes the outcome of every step in every state. The target is lost if some sequence of
its rivals leads to a state in which its chance is at most its coin. The search first tries the
prefixes of a suggested order. It then goes depth-first over *nodes*: a state, with the set of steps
sent so far. A node whose state was met before is put off, so that a search that is cut short has
seen many different states.

The same code runs compiled on a scheme's table, and as plain Python on a scheme that has none. So
its arguments are anything that can be indexed like these arrays:

    chance[state, element]        the probability of accepting the element, if it is active
    after[state, step, outcome]   the next state
    floor[state]                  a lower limit on the target's chance from this state on
    twins[step]                   the first step that is interchangeable with this one
    labels[step]                  a random number; the exclusive or of several stands for their set
    members[step][place]          the elements of the step
    codes[step], coins[element]   the realization
"""

from typing import Any

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._compile import either_way, kernel
from ocrs_arena._engine.rules.steps import IDLE

# The verdicts: an order loses the target; none does; the search was cut short.
LOST, SAFE, UNSURE = 0, 1, 2

# A node is a tuple: its state, its parent's number, the last step sent, and the sent set's label.
_PARENT, _LAST_STEP = 1, 2
_ROOT = 0
_NOTHING = -1


@either_way
def find_losing_order(
    chance: Any,
    after: Any,
    floor: Any,
    twins: Any,
    labels: Any,
    members: Any,
    hint: Any,
    start: int,
    codes: Any,
    coins: Any,
    target: int,
    most_steps: int,
) -> tuple[int, list[int], int]:
    """The verdict, the steps to send before the target if it is lost, and the arrivals tried.

    `hint` is the suggested order of all the rivals, and `start` the first state. The search is cut
    short once it has tried more than `most_steps` arrivals beyond those of the hint.
    """
    length = _losing_prefix_length(chance, after, members, hint, start, codes, coins, target)
    if length != _NOTHING:
        return LOST, [hint[position] for position in range(length)], length + 1

    # The last child pushed is expanded first. That is an idle step, which may change the state and
    # still keeps every active step in hand.
    rivals = [step for step in hint if codes[step] != IDLE]
    rivals += [step for step in hint[::-1] if codes[step] == IDLE]
    no_order = rivals[:0]  # Numba needs an empty list to have a type
    coin = coins[target]
    nodes = [(start, _NOTHING, _NOTHING, 0)]
    seen_nodes = {(start, 0)}
    seen_states = {start}
    stack = [_ROOT]
    put_off = stack[:0]
    # Marks that hold the number of the node being expanded, and so never need clearing.
    sent_before = [_NOTHING] * len(labels)
    twin_tried_at = [_NOTHING] * len(labels)
    tried = 0
    while stack or put_off:
        node = stack.pop() if stack else put_off.pop()
        state, _, _, sent_label = nodes[node]
        if floor[state] > coin:
            continue
        if tried > most_steps:
            return UNSURE, no_order, tried + len(hint)
        ancestor = node
        while ancestor != _ROOT:
            sent_before[nodes[ancestor][_LAST_STEP]] = node
            ancestor = nodes[ancestor][_PARENT]
        for step in rivals:
            if sent_before[step] == node:
                continue
            if codes[step] == IDLE:  # idle twins have the same effect, so one stands for all
                if twin_tried_at[twins[step]] == node:
                    continue
                twin_tried_at[twins[step]] = node
            tried += 1
            outcome = _outcome_of(chance, state, step, members, codes, coins)
            successor = int(after[state, step, outcome])
            label = sent_label ^ labels[step]
            if successor == state or (successor, label) in seen_nodes:
                continue
            if chance[successor, target] <= coin:
                return LOST, _path_through(nodes, node, step), tried + len(hint)
            seen_nodes.add((successor, label))
            if successor in seen_states:
                put_off.append(len(nodes))
            else:
                stack.append(len(nodes))
                seen_states.add(successor)
            nodes.append((successor, node, step, label))
    return SAFE, no_order, tried + len(hint)


@kernel
def find_losing_orders(
    chance: Any,
    after: Any,
    floor: Probabilities,
    twins: Indices,
    labels: Indices,
    members: Indices,
    hint: Indices,
    starts: Indices,
    codes: Any,
    coins: Probabilities,
    target: int,
    most_steps: int,
) -> tuple[Indices, int]:
    """The verdict of `find_losing_order` in each trial, and the arrivals tried in all of them.

    `starts`, `codes` and `coins` have a row for each trial.
    """
    verdicts = np.empty(len(starts), dtype=np.int64)
    total_tried = 0
    for trial in range(len(starts)):
        verdicts[trial], _, tried = find_losing_order(
            chance, after, floor, twins, labels, members, hint,
            starts[trial], codes[trial], coins[trial], target, most_steps,
        )  # fmt: skip
        total_tried += tried
    return verdicts, total_tried


@either_way
def _outcome_of(chance: Any, state: int, step: int, members: Any, codes: Any, coins: Any) -> int:
    """The outcome of a step that arrives in this state."""
    code: int = codes[step]
    if code == IDLE:
        return IDLE
    element = members[step][code // 2]
    is_accepted = coins[element] < chance[state, element]
    return code + 1 if is_accepted else code


@either_way
def _losing_prefix_length(
    chance: Any, after: Any, members: Any, order: Any, start: int, codes: Any, coins: Any,
    target: int,
) -> int:  # fmt: skip
    """The fewest first steps of `order` after which the target is lost, or `_NOTHING`."""
    coin = coins[target]
    state = start
    for position in range(len(order)):
        if chance[state, target] <= coin:
            return position
        step = order[position]
        state = after[state, step, _outcome_of(chance, state, step, members, codes, coins)]
    return len(order) if chance[state, target] <= coin else _NOTHING


@either_way
def _path_through(nodes: list[tuple[int, int, int, int]], node: int, last_step: int) -> list[int]:
    """The steps that lead from the root to a node, and then `last_step`."""
    backwards = [last_step]
    while node != _ROOT:
        backwards.append(nodes[node][_LAST_STEP])
        node = nodes[node][_PARENT]
    return backwards[::-1]
