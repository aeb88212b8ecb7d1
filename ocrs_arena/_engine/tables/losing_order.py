"""The almighty adversary within one realization: a search for an order that loses the target."""

from typing import Any

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._compile import either_way, kernel
from ocrs_arena._engine.rules.steps import IDLE

LOST, SAFE, UNSURE = 0, 1, 2


@either_way
def outcome_of(chance: Any, state: int, step: int, members: Any, codes: Any, coins: Any) -> int:
    if not codes[step]:
        return IDLE
    element = members[step][codes[step] // 2]
    return int(codes[step] + (coins[element] < chance[state, element]))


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
    """Returns the verdict, the arrivals before the target if it is lost, and the steps taken.

    `hint` orders the other steps and is tried first. The search is then depth-first, and puts
    off nodes whose state it has met before, so that a search cut short has seen many states.
    `labels` are random numbers whose exclusive or stands for a set of elements.
    """
    coin, state, steps = coins[target], start, 0
    for position in range(len(hint) + 1):
        if chance[state, target] <= coin:
            return LOST, [hint[earlier] for earlier in range(position)], position + 1
        if position < len(hint):
            element = hint[position]
            state = after[state, element, outcome_of(chance, state, element, members, codes, coins)]

    nodes = [(start, -1, -1, 0)]  # state, parent, element, label of the elements sent
    visited = {(start, 0)}
    met = {start}
    fresh, stale = [0], [0]
    stale.pop()
    # Inactive elements go first: they change the state and keep every active one in hand.
    choices = [element for element in hint if codes[element]]
    choices += [element for element in hint[::-1] if not codes[element]]
    sent_at, twin_at = [-1] * len(labels), [-1] * len(labels)
    while fresh or stale:
        node = fresh.pop() if fresh else stale.pop()
        state, _, _, label = nodes[node]
        if floor[state] > coin:
            continue
        if steps > most_steps:
            return UNSURE, choices[:0], steps + len(hint)
        earlier = node
        while earlier > 0:
            sent_at[nodes[earlier][2]] = node
            earlier = nodes[earlier][1]
        for element in choices:
            if sent_at[element] == node:
                continue
            if not codes[element]:
                if twin_at[twins[element]] == node:
                    continue
                twin_at[twins[element]] = node
            steps += 1
            successor = int(
                after[state, element, outcome_of(chance, state, element, members, codes, coins)]
            )
            key = (successor, label ^ labels[element])
            if successor == state or key in visited:
                continue
            if chance[successor, target] <= coin:
                path = [element]
                while node > 0:
                    path.append(nodes[node][2])
                    node = nodes[node][1]
                return LOST, path[::-1], steps + len(hint)
            visited.add(key)
            (stale if successor in met else fresh).append(len(nodes))
            met.add(successor)
            nodes.append((successor, node, element, key[1]))
    return SAFE, choices[:0], steps + len(hint)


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
    """Returns each game's verdict, and the steps taken."""
    verdicts, total_steps = np.empty(len(starts), dtype=np.int64), 0
    for trial in range(len(starts)):
        verdicts[trial], _, steps = find_losing_order(
            chance, after, floor, twins, labels, members, hint,
            starts[trial], codes[trial], coins[trial], target, most_steps,
        )  # fmt: skip
        total_steps += steps
    return verdicts, total_steps
