"""The flows behind the transversal and graphic polytope checks.

Items pour their x into adjacent bins of one common capacity. When an item is stuck, the items
that it reaches are denser than the capacity, which rises to match them: the last such set is the
densest. Amounts are whole numbers, so the search ends without tolerances.
"""

from typing import NamedTuple

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._compile import kernel, plain_while_small


class _Network(NamedTuple):
    item_of: Indices
    bin_of: Indices
    item_starts: Indices
    bin_starts: Indices
    bin_arcs: Indices
    supply: Indices
    flow: Indices
    unplaced: Indices
    load: Indices
    closed: Flags
    entered_by: Indices  # per bin: the arc by which the search came, or -1
    left_by: Indices  # per item: the arc whose flow the search would take back, or -1
    reached_items: Indices
    reached_bins: Indices


def spread_evenly(
    arcs: Indices, item_starts: Indices, bins: int, x: Probabilities
) -> tuple[Indices, Probabilities]:
    """The items with the most x per adjacent bin, and each arc's share in a least-peak split."""
    network = _network(arcs, item_starts, bins, np.where(np.diff(item_starts) > 0, x, 0.0))
    densest = _pour_all(network)
    items = network.item_of
    return densest, network.flow / np.maximum(network.supply[items], 1) * x[items]


def densest_subgraph(ends: Indices, vertices: int, x: Probabilities) -> Indices:
    """The edges of the vertex set S with the highest x(E[S]) / (|S| - 1)."""
    arcs = np.column_stack([np.repeat(np.arange(len(ends)), 2), ends.ravel()])
    network = _network(arcs, 2 * np.arange(len(ends) + 1), vertices, x)
    # Hubs first: deleting them leaves the most slack for the rest.
    return _pour_past_roots(network, np.argsort(-np.diff(network.bin_starts), kind="stable"))


def _network(arcs: Indices, item_starts: Indices, bins: int, x: Probabilities) -> _Network:
    item_of, bin_of = arcs[:, 0].copy(), arcs[:, 1].copy()
    bin_arcs = np.argsort(bin_of, kind="stable")
    supply = np.ceil(x / (x.sum() or 1.0) * 2.0**60).astype(np.int64)
    return _Network(
        item_of,
        bin_of,
        item_starts,
        np.searchsorted(bin_of[bin_arcs], np.arange(bins + 1)),
        bin_arcs,
        supply,
        np.zeros(len(arcs), dtype=np.int64),
        supply.copy(),
        np.zeros(bins, dtype=np.int64),
        np.zeros(bins, dtype=np.bool_),
        np.full(bins, -1),
        np.full(len(x), -1),
        np.zeros(len(x), dtype=np.int64),
        np.zeros(bins, dtype=np.int64),
    )


@kernel
def _push(net: _Network, source: int, last_bin: int, slack: int) -> int:
    """Move as much as the search path from `source` to `last_bin` allows."""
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
def _search(net: _Network, source: int, capacity: int) -> tuple[int, int, int]:
    """Pour along one breadth-first tree. Returns the amount moved, the items and bins reached."""
    net.reached_items[0] = source
    items, bins, head, moved = 1, 0, 0, 0
    while head < items and net.unplaced[source] > 0:
        item = net.reached_items[head]
        head += 1
        for arc in range(net.item_starts[item], net.item_starts[item + 1]):
            target = net.bin_of[arc]
            if net.entered_by[target] >= 0:
                continue
            net.entered_by[target] = arc
            net.reached_bins[bins] = target
            bins += 1
            if not net.closed[target] and net.load[target] < capacity:
                moved += _push(net, source, target, capacity - net.load[target])
            if net.unplaced[source] == 0:
                break
            for position in range(net.bin_starts[target], net.bin_starts[target + 1]):
                back = net.bin_arcs[position]
                other = net.item_of[back]
                if net.flow[back] > 0 and other != source and net.left_by[other] < 0:
                    net.left_by[other] = back
                    net.reached_items[items] = other
                    items += 1
    for position in range(items):
        net.left_by[net.reached_items[position]] = -1
    for position in range(bins):
        net.entered_by[net.reached_bins[position]] = -1
    return moved, items, bins


@kernel
def _pour(
    net: _Network, item: int, capacity: int, spare_bins: int, densest: Indices
) -> tuple[int, Indices]:
    while net.unplaced[item] > 0:
        moved, items, bins = _search(net, item, capacity)
        if moved == 0:
            densest = net.reached_items[:items].copy()
            total = 0
            for member in densest:
                total += net.supply[member]
            capacity = -(-total // (bins - spare_bins))
    return capacity, densest


@kernel
def _first_guess(net: _Network, spare_bins: int) -> tuple[int, Indices]:
    """The density of all items together, which saves many small rises of the capacity."""
    used = np.zeros(len(net.load), dtype=np.int64)
    for arc in range(len(net.flow)):
        if net.supply[net.item_of[arc]] > 0:
            used[net.bin_of[arc]] = 1
    return net.supply.sum() // max(used.sum() - spare_bins, 1), np.nonzero(net.supply)[0]


def _pouring_steps(net: _Network, *_: object) -> int:
    """About one search of the whole network for each of its arcs, items and bins."""
    return (len(net.flow) + len(net.supply) + len(net.load)) ** 2


@plain_while_small(_pouring_steps)
def _pour_all(net: _Network) -> Indices:
    capacity, densest = _first_guess(net, 0)
    for item in range(len(net.supply)):
        capacity, densest = _pour(net, item, capacity, 0, densest)
    return densest


@plain_while_small(_pouring_steps)
def _pour_past_roots(net: _Network, roots: Indices) -> Indices:
    """Close each vertex in turn, which tests the sets that hold it, then delete its edges."""
    capacity, densest = _first_guess(net, 1)
    for item in range(len(net.supply)):
        capacity, densest = _pour(net, item, capacity, 1, densest)
    for root in roots:
        net.closed[root] = True
        arcs = net.bin_arcs[net.bin_starts[root] : net.bin_starts[root + 1]]
        for arc in arcs:
            net.unplaced[net.item_of[arc]] += net.flow[arc]
            net.flow[arc] = 0
        for arc in arcs:
            capacity, densest = _pour(net, net.item_of[arc], capacity, 1, densest)
        for arc in arcs:
            other_end = arc ^ 1
            net.load[net.bin_of[other_end]] -= net.flow[other_end]
            net.flow[other_end] = 0
    return densest
