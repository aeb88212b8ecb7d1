"""A polytope as a complete list of exact inequalities, and its points as mixtures of feasible sets.

The engine only ever asks which inequality a point violates most. A descent and a certificate need
them all at once, which is affordable at the small sizes of a search for a bound.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._bounds.objectives.base import TooLargeError
from ocrs_arena._constraints.base import Constraint, polytope_rows_of
from ocrs_arena._constraints.graphs import Matching
from ocrs_arena._constraints.intersection import Intersection
from ocrs_arena._errors import UnsupportedError
from ocrs_arena._optimal.subsets import feasible_masks, heaviest_subsets

# The hull of the matchings lists every subset of the vertices.
_MAX_HULL_VERTICES = 14


@dataclass(frozen=True)
class InequalitySystem:
    """The points from 0 to 1 with `rows @ x <= capacities`, in integers or fractions."""

    rows: NDArray[Any]
    capacities: NDArray[Any]

    def normalized_rows(self) -> Probabilities:
        """The rows that are not all 0, in floating point, scaled so that each capacity is 1."""
        used = self.rows.any(axis=1)
        return self.rows[used].astype(np.float64) / self.capacities[used, None].astype(np.float64)


def inequality_system(constraint: Constraint, is_hull: bool) -> InequalitySystem:
    """A constraint's polytope. With `is_hull`, that of a matching is the hull of the matchings."""
    if isinstance(constraint, Intersection):
        return _joined([inequality_system(member, is_hull) for member in constraint.members])
    rows = polytope_rows_of(constraint)
    if rows is None:
        return _rank_inequalities(constraint)
    sizes = np.array([row for row, _ in rows]).reshape(-1, constraint.n)
    system = InequalitySystem(sizes, np.array([capacity for _, capacity in rows]))
    if is_hull and isinstance(constraint, Matching):
        return _joined([system, _odd_set_inequalities(system.rows)])
    return system


def mixture_of(
    constraint: Constraint, hull: InequalitySystem, x: list[Fraction]
) -> list[tuple[Fraction, list[int]]]:
    """Write a point of the hull of the feasible sets as pairs of a share and a feasible set.

    This is Carathéodory's method. Take a set that meets every tight inequality with equality, and
    peel off as much of it as leaves the rest in the hull. Then one more inequality is tight.
    """
    n, unit = constraint.n, np.eye(constraint.n, dtype=np.int64)
    rows = np.vstack([hull.rows, unit, -unit])  # with x <= 1 and -x <= 0
    capacities = np.hstack([hull.capacities, np.repeat([1, 0], n)])
    slack = capacities - rows @ np.array(x)
    sets = _feasible_sets(constraint)
    share_left, parts = Fraction(1), []
    while share_left:
        is_tight = slack == 0
        sets = sets[(sets @ rows[is_tight].T == capacities[is_tight]).all(axis=1)]
        peeled = sets[-1]
        set_slack = (capacities - rows @ peeled).astype(object)
        share = min(share_left, *(slack[set_slack > 0] / set_slack[set_slack > 0]))
        parts.append((share, np.flatnonzero(peeled).tolist()))
        slack = slack - share * set_slack
        share_left -= share
    return parts


def _joined(systems: list[InequalitySystem]) -> InequalitySystem:
    rows = np.vstack([system.rows for system in systems])
    return InequalitySystem(rows, np.hstack([system.capacities for system in systems]))


def _indicators(masks: NDArray[Any], size: int) -> Indices:
    """Sets that are given as bit masks, as rows of 0 and 1."""
    return np.asarray(masks[:, None] >> np.arange(size) & 1, dtype=np.int64)


def _feasible_sets(constraint: Constraint) -> Indices:
    """Every feasible set, as a row of 0 and 1."""
    found = [(0, constraint.empty_load())]
    for element in range(constraint.n):
        grown = [(mask | 1 << element, constraint.load_with(load, element)) for mask, load in found]
        found += [(mask, load) for mask, load in grown if load is not None]
    return _indicators(np.array([mask for mask, _ in found]), constraint.n)


def _rank_inequalities(matroid: Constraint) -> InequalitySystem:
    """x(S) <= rank(S) for the cyclic flats S, from which that of every other set follows.

    A set is a cyclic flat if dropping any member keeps its rank, and adding any other raises it.
    """
    if not matroid.is_known_matroid():
        raise UnsupportedError(
            f"a bound needs a matroid or linear rows, and the kind {matroid.kind} offers neither"
        )
    n = matroid.n
    ranks = np.bitwise_count(heaviest_subsets(feasible_masks(matroid, range(n)), np.ones(n)))
    masks = np.arange(1 << n)
    toggled = masks[:, None] ^ (1 << np.arange(n))
    keeps_rank = ranks[toggled] == ranks[:, None]
    members = _indicators(masks, n)
    is_cyclic_flat = (keeps_rank == (members == 1)).all(axis=1)
    return InequalitySystem(members[is_cyclic_flat], ranks[is_cyclic_flat].astype(np.int64))


def _odd_set_inequalities(incidence: Indices) -> InequalitySystem:
    """Edmonds' inequalities: 2k + 1 vertices hold at most k edges. `incidence` is vertex by edge.

    A set is left out if one of its vertices has fewer than two edges inside: others then imply it.
    """
    if len(incidence) > _MAX_HULL_VERTICES:
        raise TooLargeError
    # Floating point is exact on these small counts, and multiplies faster.
    inner = incidence[incidence.sum(axis=1) > 1].astype(np.float32)
    masks = np.arange(1 << len(inner))
    odd_sets = _indicators(masks[np.bitwise_count(masks) % 2 == 1], len(inner)).astype(np.float32)
    edges_inside = (odd_sets @ inner == 2).astype(np.float32)
    degrees_inside = edges_inside @ inner.T
    is_needed = (degrees_inside >= 2 * odd_sets).all(axis=1)
    capacities = odd_sets[is_needed].sum(axis=1).astype(int) // 2
    return InequalitySystem(edges_inside[is_needed].astype(np.int64), capacities)
