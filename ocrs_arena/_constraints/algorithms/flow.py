"""The densest set of a transversal or a graphic matroid, found by a maximum flow.

Each *item*, an element, pours its x along arcs into *bins*, its vertices. All bins have one
capacity. If an item's bins are full, an augmenting path moves other items' flow aside. If there is
no such path, the items that the search reached hold more x than their bins can take. The capacity
then rises to just what they need, and the last such set is the densest: it has the most x per bin.

A graph's edges on a vertex set S have rank |S| - 1, so there one bin of each set does not count.
Each vertex in turn is closed and must pass its flow on, which tests all the sets that hold it.

Amounts are scaled to whole numbers, so the search ends without tolerances.
"""

from typing import NamedTuple

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._compile import kernel, plain_while_small

_TOTAL_SUPPLY = 2.0**60  # what x sums to once scaled: fine, yet no sum overflows 64 bits


class _FlowNetwork(NamedTuple):
    """The arcs from items to bins, the flow on them, and the scratch space of a search."""

    item_of: Indices  # [arc], sorted
    bin_of: Indices  # [arc]
    item_starts: Indices  # item i has the arcs from item_starts[i] up to item_starts[i + 1]
    bin_starts: Indices  # likewise, each bin's stretch of `bin_arcs`
    bin_arcs: Indices  # the arcs, sorted by bin
    supply: Indices  # [item]: its x, scaled
    flow: Indices  # [arc]
    unplaced: Indices  # [item]: what is left of its supply
    load: Indices  # [bin]: the flow into it
    closed: Flags  # [bin]: whether it takes no more flow
    entered_by: Indices  # [bin]: the arc by which the search came, or -1
    left_by: Indices  # [item]: the arc whose flow the search would take back, or -1
    reached_items: Indices  # the search's queue
    reached_bins: Indices


def spread_evenly(
    arcs: Indices, item_starts: Indices, bins: int, x: Probabilities
) -> tuple[Indices, Probabilities]:
    """Split x over the arcs, rows of (item, bin), so that the fullest bin gets the least.

    Returns the items with the most x per adjacent bin, and the part of x on each arc.
    """
    has_arcs = np.diff(item_starts) > 0
    network = _empty_network(arcs, item_starts, bins, np.where(has_arcs, x, 0.0))
    densest = _pour_all(network)
    items = network.item_of
    shares = network.flow / np.maximum(network.supply[items], 1)
    return densest, shares * x[items]


def densest_subgraph(ends: Indices, vertices: int, x: Probabilities) -> Indices:
    """The edges of the vertex set S with the highest x(E[S]) / (|S| - 1)."""
    # Edge e has the arcs 2e and 2e + 1, to its two ends.
    arcs = np.column_stack([np.repeat(np.arange(len(ends)), 2), ends.ravel()])
    network = _empty_network(arcs, 2 * np.arange(len(ends) + 1), vertices, x)
    degrees = np.diff(network.bin_starts)
    # Hubs first: deleting them leaves the most slack for the rest.
    return _pour_closing_each_vertex(network, np.argsort(-degrees, kind="stable"))


def _empty_network(
    arcs: Indices, item_starts: Indices, bins: int, x: Probabilities
) -> _FlowNetwork:
    bin_of = arcs[:, 1].copy()
    bin_arcs = np.argsort(bin_of, kind="stable")
    supply = np.ceil(x / (x.sum() or 1.0) * _TOTAL_SUPPLY).astype(np.int64)
    return _FlowNetwork(
        item_of=arcs[:, 0].copy(),
        bin_of=bin_of,
        item_starts=item_starts,
        bin_starts=np.searchsorted(bin_of[bin_arcs], np.arange(bins + 1)),
        bin_arcs=bin_arcs,
        supply=supply,
        flow=np.zeros(len(arcs), dtype=np.int64),
        unplaced=supply.copy(),
        load=np.zeros(bins, dtype=np.int64),
        closed=np.zeros(bins, dtype=np.bool_),
        entered_by=np.full(bins, -1),
        left_by=np.full(len(x), -1),
        reached_items=np.zeros(len(x), dtype=np.int64),
        reached_bins=np.zeros(bins, dtype=np.int64),
    )


@kernel
def _push(net: _FlowNetwork, source: int, last_bin: int, slack: int) -> int:
    """Augment along the search's path from the item `source` to a bin that can take `slack` more.

    One pass back along the path finds the amount, which is returned, and a second moves it.
    """
    moved = min(slack, net.unplaced[source])
    item = net.item_of[net.entered_by[last_bin]]
    while item != source and moved > 0:
        moved = min(moved, net.flow[net.left_by[item]])
        item = net.item_of[net.entered_by[net.bin_of[net.left_by[item]]]]
    arc = net.entered_by[last_bin]
    while moved > 0:
        net.flow[arc] += moved
        if net.item_of[arc] == source:
            break
        back = net.left_by[net.item_of[arc]]
        net.flow[back] -= moved
        arc = net.entered_by[net.bin_of[back]]
    net.load[last_bin] += moved
    net.unplaced[source] -= moved
    return int(moved)


@kernel
def _search(net: _FlowNetwork, source: int, capacity: int) -> tuple[int, int, int]:
    """Search breadth first from one item, and push its supply into every open bin on the way.

    From a bin, the search goes on to the items that have flow in it, since they could move.
    Returns the amount moved, and how many items and bins were reached.
    """
    net.reached_items[0] = source
    items = 1
    bins = 0
    head = 0
    moved = 0
    while head < items and net.unplaced[source] > 0:
        item = net.reached_items[head]
        head += 1
        for arc in range(net.item_starts[item], net.item_starts[item + 1]):
            next_bin = net.bin_of[arc]
            if net.entered_by[next_bin] >= 0:
                continue
            net.entered_by[next_bin] = arc
            net.reached_bins[bins] = next_bin
            bins += 1
            if not net.closed[next_bin] and net.load[next_bin] < capacity:
                moved += _push(net, source, next_bin, capacity - net.load[next_bin])
            if net.unplaced[source] == 0:
                break
            for position in range(net.bin_starts[next_bin], net.bin_starts[next_bin + 1]):
                back = net.bin_arcs[position]
                other = net.item_of[back]
                if net.flow[back] > 0 and other != source and net.left_by[other] < 0:
                    net.left_by[other] = back
                    net.reached_items[items] = other
                    items += 1
    # Leave the marks clear for the next search.
    for position in range(items):
        net.left_by[net.reached_items[position]] = -1
    for position in range(bins):
        net.entered_by[net.reached_bins[position]] = -1
    return moved, items, bins


@kernel
def _pour(
    net: _FlowNetwork, item: int, capacity: int, spare_bins: int, densest: Indices
) -> tuple[int, Indices]:
    """Place all of one item's supply. Returns the capacity and the densest set, which may change.

    `spare_bins` of a set's bins do not count: 1 in a graphic matroid, and 0 in a transversal one.
    """
    while net.unplaced[item] > 0:
        moved, items, bins = _search(net, item, capacity)
        if moved == 0:
            densest = net.reached_items[:items].copy()
            total = 0
            for member in densest:
                total += net.supply[member]
            capacity = -(-total // (bins - spare_bins))  # rounded up
    return capacity, densest


@kernel
def _first_guess(net: _FlowNetwork, spare_bins: int) -> tuple[int, Indices]:
    """A first capacity and densest set, those of all the items. It saves many small rises."""
    used = np.zeros(len(net.load), dtype=np.int64)
    for arc in range(len(net.flow)):
        if net.supply[net.item_of[arc]] > 0:
            used[net.bin_of[arc]] = 1
    capacity = net.supply.sum() // max(used.sum() - spare_bins, 1)
    return capacity, np.nonzero(net.supply)[0]


def _pouring_steps(net: _FlowNetwork, *_: object) -> int:
    """About one search of the whole network for each of its arcs, items and bins."""
    return (len(net.flow) + len(net.supply) + len(net.load)) ** 2


@plain_while_small(_pouring_steps)
def _pour_all(net: _FlowNetwork) -> Indices:
    """Place every item, and return the densest set of a transversal matroid."""
    capacity, densest = _first_guess(net, 0)
    for item in range(len(net.supply)):
        capacity, densest = _pour(net, item, capacity, 0, densest)
    return densest


@plain_while_small(_pouring_steps)
def _pour_closing_each_vertex(net: _FlowNetwork, vertices: Indices) -> Indices:
    """Place every edge, then close the vertices in this order. Returns the densest set of edges."""
    capacity, densest = _first_guess(net, 1)
    for item in range(len(net.supply)):
        capacity, densest = _pour(net, item, capacity, 1, densest)
    for vertex in vertices:
        net.closed[vertex] = True
        arcs = net.bin_arcs[net.bin_starts[vertex] : net.bin_starts[vertex + 1]]
        for arc in arcs:
            net.unplaced[net.item_of[arc]] += net.flow[arc]
            net.flow[arc] = 0
        for arc in arcs:
            capacity, densest = _pour(net, net.item_of[arc], capacity, 1, densest)
        # All sets with this vertex are now tested, so its edges are deleted.
        for arc in arcs:
            to_other_end = arc ^ 1
            net.load[net.bin_of[to_other_end]] -= net.flow[to_other_end]
            net.flow[to_other_end] = 0
    return densest
