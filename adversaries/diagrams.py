"""A decision diagram for each realization, with a path for each way to order its arrivals.

A node is a state of the scheme together with the set of arrivals sent so far. An arc out of it says
which of the arrivals that still wait comes first. A node's *safe* value is the highest chance that
any order leaves the target from there, and an arc *gains* the adversary the drop in the safe value
along it. So an order is a path from the root, and leaves the target the root's safe value less the
path's gains. The contest LP in `contests.py` bounds what one order can gain in all the diagrams.

An arrival is named by its *place* among the realization's present rivals. The target has the place
after theirs.
"""

from typing import Any, NamedTuple

import numpy as np

from ocrs_arena import Probabilities, kernel

from . import _prices
from .realizations import MAX_PRESENT, Effects, WeightedRealizations

# A diagram can have a node for every subset of its arrivals. Giving up on the largest saves work.
MAX_NODES = 1000
PLACES = MAX_PRESENT + 1
# The columns of an arc: the nodes that it leaves and enters, the place of the arrival that comes
# first, and a mask of the places of the others that wait.
TAIL, HEAD, FIRST, OTHERS = range(4)
# The columns of a node: the scheme's state, and a mask of the places that were sent.
_STATE, _SENT = range(2)


class Diagrams(NamedTuple):
    """The diagrams of some realizations, end to end, without the arcs that lead to no gain."""

    safe: Probabilities
    """[realization]: the root's safe value.

    A diagram that is too large has no arcs, and here the least chance in any state within reach.
    """
    ends: Any
    """Realization r has the arcs from `ends[r]` up to `ends[r + 1]`, by depth. Its root is 0."""
    arcs: Any
    """[arc, column]"""
    gains: Probabilities
    """[arc]"""
    work: float
    """What it took to build them."""


def diagrams_of(
    effects: Effects, realizations: WeightedRealizations, is_greedy: bool, most_arcs: int
) -> Diagrams:
    """The realizations' diagrams. One that would pass `most_arcs` in all counts as too large."""
    table = effects.table
    count = len(realizations.starts)
    safe = table.floor[realizations.starts]
    ends = np.zeros(count + 1, dtype=np.int64)
    arcs = np.empty((most_arcs, 4), dtype=np.uint16)
    gains = np.empty(most_arcs)
    grown = _fill_diagrams(
        effects.maps, table.stop, table.live, is_greedy, realizations.starts, realizations.present,
        safe, ends, arcs, gains,
    )  # fmt: skip
    work = _prices.DIAGRAM_START * count + _prices.DIAGRAM_ARC * grown
    return Diagrams(safe, ends, arcs[: ends[-1]], gains[: ends[-1]], work)


@kernel
def _fill_diagrams(
    maps: Any, stop: Probabilities, live: int, is_greedy: bool, starts: Any, present: Any,
    safe: Probabilities, ends: Any, arcs: Any, gains: Probabilities,
) -> int:  # fmt: skip
    """Fill in `safe`, `ends`, `arcs` and `gains`. Returns how many arcs were grown, kept or not.

    Most diagrams are tiny, so a call for each of the passes below would slow this measurably.
    """
    # Scratch space for one whole diagram at a time.
    nodes = np.zeros((MAX_NODES, 2), np.int64)
    whole = np.zeros((MAX_NODES * PLACES, 4), np.int64)
    latest_node = np.zeros(1 << PLACES, np.int64)
    lowest = np.empty(MAX_NODES)
    highest = np.empty(MAX_NODES)
    new_number = np.zeros(MAX_NODES, np.int64)
    kept = grown = 0
    for realization in range(len(starts)):
        size = 0
        while size < MAX_PRESENT and present[realization, size] >= 0:
            size += 1
        nodes[0, _STATE] = starts[realization]
        node_count, arc_count = _grow(
            maps, live, is_greedy, present[realization, :size], nodes, latest_node, whole
        )
        grown += arc_count
        if node_count and kept + arc_count <= len(arcs):
            # Find the lowest and the highest chance with which a path from each node can end.
            for node in range(node_count):
                lowest[node] = highest[node] = stop[nodes[node, _STATE]]
                new_number[node] = -1
            for arc in range(arc_count):  # no path ends at a node that has an arc
                lowest[whole[arc, TAIL]], highest[whole[arc, TAIL]] = np.inf, -np.inf
            for arc in range(arc_count - 1, -1, -1):
                tail, head = whole[arc, TAIL], whole[arc, HEAD]
                lowest[tail] = min(lowest[tail], lowest[head])
                highest[tail] = max(highest[tail], highest[head])
            safe[realization] = highest[0]

            # Keep the arcs that lead to some gain, and number the nodes that they reach anew.
            new_number[0] = 0
            reached = 1
            for arc in range(arc_count):
                tail, head = whole[arc, TAIL], whole[arc, HEAD]
                if new_number[tail] >= 0 and lowest[head] < highest[tail]:
                    if new_number[head] < 0:
                        new_number[head] = reached
                        reached += 1
                    arcs[kept, TAIL], arcs[kept, HEAD] = new_number[tail], new_number[head]
                    arcs[kept, FIRST], arcs[kept, OTHERS] = whole[arc, FIRST], whole[arc, OTHERS]
                    gains[kept] = highest[tail] - highest[head]
                    kept += 1
        ends[realization + 1] = kept
    return grown


@kernel
def _grow(
    maps: Any, live: int, is_greedy: bool, present: Any, nodes: Any, latest_node: Any, arcs: Any
) -> tuple[int, int]:
    """Grow one diagram breadth first from `nodes[0]`, into `nodes` and `arcs`.

    Returns the numbers of its nodes and arcs. That of the nodes is 0 if they are too many.

    `latest_node[mask]` is the last node that was made with that mask of sent places. An arc joins
    it if the state agrees too. Equal nodes that this misses cost space, and change no value.
    """
    target = len(present)
    node = arc_count = 0
    node_count = 1
    while node < node_count:
        if node_count + target >= MAX_NODES:
            return 0, arc_count
        state, sent = nodes[node, _STATE], nodes[node, _SENT]
        waiting = 0
        if state < live and not sent >> target:
            for place in range(target):
                if sent >> place & 1:
                    continue
                # What does not fit a greedy scheme's set now never will, so it need not wait.
                if not is_greedy or maps[present[place], state] != state:
                    waiting |= 1 << place
        # Under a greedy scheme the target fares worst last, so its place is no choice.
        if waiting and not is_greedy:
            waiting |= 1 << target
        for place in range(target + 1):
            if not waiting >> place & 1:
                continue
            next_state = maps[present[place], state] if place < target else state
            next_sent = sent | 1 << place
            head = latest_node[next_sent]
            if (
                head >= node_count
                or nodes[head, _STATE] != next_state
                or nodes[head, _SENT] != next_sent
            ):
                head = latest_node[next_sent] = node_count
                nodes[head, _STATE], nodes[head, _SENT] = next_state, next_sent
                node_count += 1
            arcs[arc_count, TAIL], arcs[arc_count, HEAD] = node, head
            arcs[arc_count, FIRST] = place
            arcs[arc_count, OTHERS] = waiting ^ 1 << place
            arc_count += 1
        node += 1
    return node_count, arc_count
