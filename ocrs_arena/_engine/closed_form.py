"""Closed forms for thinning schemes.

Each element is *present* (active and kept) independently. On a partition the target fits just
when fewer than its part's capacity are present before it. On a matching an adversary that sends
the adjacent edges first blocks the target whenever one of them is present.
"""

import numpy as np

from ocrs_arena._constraints.base import Indices, Probabilities
from ocrs_arena._constraints.graphs import Matching
from ocrs_arena._constraints.partition import Partition
from ocrs_arena._engine.game import Game, ThinningGame
from ocrs_arena._errors import NotExactError

_MOST_CELLS = 50_000_000
# Enough for 1e-13 when at most one element is present on average: the integrand is then as
# smooth as an exponential of rate 1.
_FEW_NODES = 12


def against_worst_order(game: Game) -> Probabilities | None:
    """Every element's value against the offline, online and almighty adversaries alike."""
    if not isinstance(game, ThinningGame):
        return None
    present = game.instance.x * game.keep
    if isinstance(game.constraint, Matching):
        return game.keep * _no_adjacent_edge(game.constraint, present)
    if not isinstance(game.constraint, Partition):
        return None
    fits = np.empty(game.n)
    for row in game.constraint._rows():
        fits[row.members] = _room_among_others(present[row.members], row.capacity)
    return game.keep * fits


def against_order(game: Game, order: Indices) -> Probabilities | None:
    """Every element's value under one order."""
    if not (isinstance(game, ThinningGame) and isinstance(game.constraint, Partition)):
        return None
    present, position = game.instance.x * game.keep, np.argsort(order)
    fits = np.empty(game.n)
    for row in game.constraint._rows():
        members = row.members[np.argsort(position[row.members])]
        fits[members] = count_laws(present[members], row.capacity)[:-1].sum(axis=1)
    return game.keep * fits


def against_random_order(game: Game) -> Probabilities | None:
    """If the target arrives at time t, each other element comes before it with probability t."""
    if not (isinstance(game, ThinningGame) and isinstance(game.constraint, Partition)):
        return None
    present = game.instance.x * game.keep
    fits = np.zeros(game.n)
    for row in game.constraint._rows():
        own = present[row.members]
        nodes = len(own) // 2 + 1  # exact for a polynomial of degree len(own) - 1
        if row.capacity <= 1:
            nodes = min(nodes, _FEW_NODES)
        if nodes > 1500 or nodes * len(own) * row.capacity > 10 * _MOST_CELLS:
            raise NotExactError("the closed form is too large")
        times, weights = np.polynomial.legendre.leggauss(nodes)
        for time, weight in zip((times + 1) / 2, weights / 2, strict=True):
            fits[row.members] += weight * _room_among_others(time * own, row.capacity)
    return game.keep * fits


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
    before = count_laws(present, capacity)[:-1]
    at_most_after = count_laws(present[::-1], capacity)[-2::-1].cumsum(axis=1)
    room: Probabilities = np.einsum("ic,ic->i", before, at_most_after[:, ::-1])
    return room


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
