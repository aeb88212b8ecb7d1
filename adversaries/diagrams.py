"""A decision diagram for each realization: which of the waiting arrivals comes first.

A node is a state and the arrivals sent. Its *safe* value is the most that any order leaves the
target from there. An arc says that one arrival precedes all the others that wait, and *gains* the
drop in the safe value. So an order is a path, and leaves the root's safe value less its gains.
"""

from typing import Any, NamedTuple

import numpy as np

from ocrs_arena import Probabilities, kernel

from .realizations import MOST_PRESENT, Effects, Realizations

MOST_NODES = 1000
# The columns of an arc. FIRST is a place in the realization, and OTHERS has a bit for each place.
TAIL, HEAD, FIRST, OTHERS = range(4)
_STATE, _SENT = range(2)
_WORK_PER_ARC = 25


class Diagrams(NamedTuple):
    """Realization r has the arcs from `ends[r]` to `ends[r + 1]`, sorted by depth. Its root is 0.

    Arcs that lead to no gain are left out. A diagram that is too large has no arcs, and the least
    value of any state in reach stands for its safe value.
    """

    safe: Probabilities
    ends: Any
    arcs: Any
    gains: Probabilities
    work: float


def diagrams_of(effects: Effects, games: Realizations, is_greedy: bool, most_arcs: int) -> Diagrams:
    table = effects.table
    safe, ends = table.floor[games.starts], np.zeros(len(games.starts) + 1, dtype=np.int64)
    arcs, gains = np.empty((most_arcs, 4), dtype=np.uint16), np.empty(most_arcs)
    tried = _fill(
        effects.maps, table.stop, table.live, is_greedy, games.starts, games.present,
        safe, ends, arcs, gains,
    )  # fmt: skip
    return Diagrams(safe, ends, arcs[: ends[-1]], gains[: ends[-1]], _WORK_PER_ARC * tried)


@kernel
def _branch(
    maps: Any, live: int, is_greedy: bool, present: Any, nodes: Any, latest: Any, arcs: Any
) -> tuple[int, int]:
    """Grow the whole diagram from its root. Returns its numbers of nodes, 0 if too many, and arcs.

    The target has the place after the present arrivals. A greedy scheme needs no choice of it,
    since it fares worst last, nor of an arrival that does not fit, since it never will again.
    """
    target, node, count, length = len(present), 0, 1, 0
    while node < count:
        if count + target >= MOST_NODES:
            return 0, length
        state, sent, waiting = nodes[node, _STATE], nodes[node, _SENT], 0
        if state < live and not sent >> target:
            for place in range(target):
                if not sent >> place & 1 and not (
                    is_greedy and maps[present[place], state] == state
                ):
                    waiting |= 1 << place
        if waiting and not is_greedy:
            waiting |= 1 << target
        for place in range(target + 1):
            if waiting >> place & 1:
                onward = maps[present[place], state] if place < target else state
                grown = sent | 1 << place
                head = latest[grown]
                if head >= count or nodes[head, _STATE] != onward or nodes[head, _SENT] != grown:
                    head, latest[grown], count = count, count, count + 1
                    nodes[head, _STATE], nodes[head, _SENT] = onward, grown
                arcs[length, TAIL], arcs[length, HEAD] = node, head
                arcs[length, FIRST], arcs[length, OTHERS] = place, waiting ^ 1 << place
                length += 1
        node += 1
    return count, length


@kernel
def _fill(
    maps: Any, stop: Probabilities, live: int, is_greedy: bool, starts: Any, present: Any,
    safe: Probabilities, ends: Any, arcs: Any, gains: Probabilities,
) -> int:  # fmt: skip
    nodes, latest = np.zeros((MOST_NODES, 2), np.int64), np.zeros(2 << MOST_PRESENT, np.int64)
    own = np.zeros((MOST_NODES * (MOST_PRESENT + 1), 4), np.int64)
    low, high = np.empty(MOST_NODES), np.empty(MOST_NODES)
    number, used, tried = np.zeros(MOST_NODES, np.int64), 0, 0
    for game in range(len(starts)):
        size, nodes[0, _STATE] = 0, starts[game]
        while size < MOST_PRESENT and present[game, size] >= 0:
            size += 1
        count, length = _branch(maps, live, is_greedy, present[game, :size], nodes, latest, own)
        if count and used + length <= len(arcs):
            for node in range(count):
                low[node] = high[node] = stop[nodes[node, _STATE]]
                number[node] = -1
            for arc in range(length):
                low[own[arc, TAIL]], high[own[arc, TAIL]] = np.inf, -np.inf
            for arc in range(length - 1, -1, -1):
                tail, head = own[arc, TAIL], own[arc, HEAD]
                low[tail], high[tail] = min(low[tail], low[head]), max(high[tail], high[head])
            safe[game], number[0], count = high[0], 0, 1
            for arc in range(length):
                tail, head = own[arc, TAIL], own[arc, HEAD]
                if number[tail] >= 0 and low[head] < high[tail]:
                    if number[head] < 0:
                        number[head], count = count, count + 1
                    arcs[used, TAIL], arcs[used, HEAD] = number[tail], number[head]
                    arcs[used, FIRST], arcs[used, OTHERS] = own[arc, FIRST], own[arc, OTHERS]
                    gains[used] = high[tail] - high[head]
                    used += 1
        ends[game + 1], tried = used, tried + length + 10
    return tried
