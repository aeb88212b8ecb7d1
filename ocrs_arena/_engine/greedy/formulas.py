"""Closed forms for thinning schemes.

Each element is *present* (active and kept) independently. On a partition the target fits just
when fewer than its part's capacity are present before it. On a matching an adversary that sends
the adjacent edges first blocks the target whenever one of them is present.
"""

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._constraints.graphs import Matching
from ocrs_arena._constraints.laminar import NO_SET, Laminar, nesting
from ocrs_arena._constraints.normal_form import NormalForm
from ocrs_arena._constraints.partition import Partition, Uniform
from ocrs_arena._errors import NotExactError

_MOST_CELLS = 50_000_000
# Enough for 1e-13 when at most one element is present on average: the integrand is then as
# smooth as an exponential of rate 1.
_FEW_NODES = 12


def fit_at_worst(form: NormalForm, present: Probabilities) -> Probabilities:
    """Every element's chance to fit, against the offline, online and almighty adversaries alike."""
    if isinstance(form, Matching):
        return _no_adjacent_edge(form, present)
    if isinstance(form, Laminar):
        return _room_in_every_set(form, present)
    if isinstance(form, Uniform):
        return _room_among_others(present, form.capacities[0])
    fits = np.empty(form.n)
    for row in form.linear_rows():
        fits[row.members] = _room_among_others(present[row.members], row.capacity)
    return fits


def fit_in_order(partition: Partition, present: Probabilities, order: Indices) -> Probabilities:
    position, fits = np.argsort(order), np.empty(partition.n)
    for row in partition.linear_rows():
        members = row.members[np.argsort(position[row.members])]
        fits[members] = count_laws(present[members], row.capacity)[:-1].sum(axis=1)
    return fits


def fit_in_random_order(partition: Partition, present: Probabilities) -> Probabilities:
    """If the target arrives at time t, each other element comes before it with probability t."""
    fits = np.zeros(partition.n)
    for row in partition.linear_rows():
        own = present[row.members]
        nodes = len(own) // 2 + 1  # exact for a polynomial of degree len(own) - 1
        if row.capacity <= 1:
            nodes = min(nodes, _FEW_NODES)
        if nodes > 1500 or nodes * len(own) * row.capacity > 10 * _MOST_CELLS:
            raise NotExactError("the closed form is too large")
        times, weights = np.polynomial.legendre.leggauss(nodes)
        for time, weight in zip((times + 1) / 2, weights / 2, strict=True):
            fits[row.members] += weight * _room_among_others(time * own, row.capacity)
    return fits


def count_laws(present: Probabilities, capacity: int) -> Probabilities:
    """laws[i, c]: the chance that c of the first i elements are present, for c below capacity."""
    width = min(capacity, len(present) + 1)
    if width * len(present) > _MOST_CELLS:
        raise NotExactError("the closed form is too large")
    laws = np.zeros((len(present) + 1, width))
    if width:
        laws[:, 0] = np.cumprod(np.concatenate([[1.0], 1 - present]))
    if width > 1:
        for index, chance in enumerate(present.tolist()):
            laws[index + 1, 1:] = laws[index, 1:] * (1 - chance) + laws[index, :-1] * chance
    return laws


def _room_among_others(present: Probabilities, capacity: int) -> Probabilities:
    """For each element, the chance that fewer than `capacity` of the others are present."""
    if capacity >= len(present):
        return np.ones(len(present))
    if capacity == 1:  # in place, since this is the case with a million elements
        idle = np.ones(len(present))
        absent = 1 - present
        np.cumprod(absent[:-1], out=idle[1:])
        idle[-2::-1] *= np.cumprod(absent[:0:-1], out=absent[:0:-1])
        return idle
    before = count_laws(present, capacity)[:-1]
    at_most_after = count_laws(present[::-1], capacity)[-2::-1].cumsum(axis=1)
    room: Probabilities = np.einsum("ic,ic->i", before, at_most_after[:, ::-1])
    return room


def _room_in_every_set(laminar: Laminar, present: Probabilities) -> Probabilities:
    """Pass the law of each set's rank up the tree, and the law of the room that is left down it."""
    n, (parents, innermost) = laminar.n, nesting(laminar)
    limits = {s: min(laminar.capacities[s], len(laminar.sets[s])) for s in parents}
    if sum(len(laminar.sets[s]) * limits[s] for s in parents) > _MOST_CELLS:
        raise NotExactError("the closed form is too large")
    # The nodes are the elements, and then the sets.
    children: dict[int, list[int]] = {index: [] for index in (NO_SET, *parents)}
    ranks = {element: np.array([1 - chance, chance]) for element, chance in enumerate(present)}
    for element, index in enumerate(innermost.tolist()):
        children[index].append(element)
    before: dict[int, list[Probabilities]] = {}
    for index in reversed(parents):
        before[index] = [np.ones(1)]
        for child in children[index]:
            before[index].append(
                _capped(np.convolve(before[index][-1], ranks[child]), limits[index])
            )
        ranks[n + index] = before[index].pop()
        children[parents[index]].append(n + index)
    rooms = {
        n + s: np.bincount([limits[s]], [1.0]).astype(np.float64)
        for s in parents
        if parents[s] == NO_SET
    }
    fits = np.ones(n)
    for index in parents:
        room = _capped(rooms[n + index], limits[index])
        for child, earlier in zip(children[index][::-1], before[index][::-1], strict=True):
            rooms[child], room = _less(room, earlier), _less(room, ranks[child])
            if child < n:
                fits[child] = rooms.pop(child)[1:].sum()
    return fits


def _capped(law: Probabilities, most: int) -> Probabilities:
    return law if len(law) <= most + 1 else np.append(law[:most], law[most:].sum())


def _less(room: Probabilities, used: Probabilities) -> Probabilities:
    """The law of the room less what is used. Mass below 0 is dropped, as it cannot matter."""
    left: Probabilities = np.convolve(room, used[::-1])[len(used) - 1 :]
    return left


def _no_adjacent_edge(matching: Matching, present: Probabilities) -> Probabilities:
    """Sums logarithms at both ends, less the parallel edges, which were counted twice."""
    u, v = np.sort(matching.ends, axis=1).T
    _, bundle = np.unique(u * len(matching.vertices) + v, return_inverse=True)
    present = np.where(u == v, 0.0, present)

    def around(terms: Probabilities) -> Probabilities:
        at_vertex = np.bincount(np.concatenate([u, v]), np.concatenate([terms, terms]))
        total: Probabilities = at_vertex[u] + at_vertex[v] - np.bincount(bundle, terms)[bundle]
        return total - terms

    sure = present >= 1
    free = np.exp(around(np.log1p(-np.where(sure, 0.0, present))))
    return np.where((u == v) | (around(sure.astype(np.float64)) > 0.5), 0.0, free)
