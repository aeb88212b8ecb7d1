"""A polytope as a list of exact inequalities, and its points as mixtures of feasible sets."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ocrs_arena._arrays import Probabilities
from ocrs_arena._constraints.base import Constraint
from ocrs_arena._constraints.graphs import Matching
from ocrs_arena._constraints.intersection import Intersection
from ocrs_arena._constraints.packing import Packing
from ocrs_arena._optimal.subsets import feasible_masks, heaviest_subsets


@dataclass(frozen=True)
class Limits:
    """The points from 0 to 1 with `rows @ x <= capacities`, in integers or fractions."""

    rows: NDArray[Any]
    capacities: NDArray[Any]

    def shares(self) -> Probabilities:
        """The rows over their capacities."""
        used = self.rows.any(axis=1)
        return self.rows[used].astype(np.float64) / self.capacities[used, None].astype(np.float64)


def limits_of(constraint: Constraint, is_hull: bool) -> Limits:
    """`is_hull` matters only for a matching."""
    if isinstance(constraint, Intersection):
        return _joined([limits_of(member, is_hull) for member in constraint.members])
    if isinstance(constraint, Packing):  # its `linear_rows` are rounded to what sets can reach
        return Limits(np.array(constraint.rows), np.array(constraint.capacities))
    if (rows := constraint.linear_rows()) is None:
        return _flats(constraint)
    counted = np.zeros((len(rows), constraint.n), dtype=np.int64)
    for own, row in zip(counted, rows, strict=True):
        own[row.members] = 1
    limits = Limits(counted, np.array([row.capacity for row in rows], dtype=np.int64))
    is_matching = isinstance(constraint, Matching)
    return _joined([limits, _odd_sets(counted)]) if is_hull and is_matching else limits


def _joined(parts: list[Limits]) -> Limits:
    return Limits(np.vstack([p.rows for p in parts]), np.hstack([p.capacities for p in parts]))


def _bits(masks: NDArray[Any], size: int) -> NDArray[np.int64]:
    return np.asarray(masks[:, None] >> np.arange(size) & 1, dtype=np.int64)


def _flats(matroid: Constraint) -> Limits:
    """The closed sets that are unions of circuits."""
    n = matroid.n
    ranks = np.bitwise_count(heaviest_subsets(feasible_masks(matroid, range(n)), np.ones(n)))
    masks = np.arange(1 << n)
    keeps_rank = ranks[masks[:, None] ^ 1 << np.arange(n)] == ranks[:, None]
    members = _bits(masks, n)
    is_cyclic_flat = (keeps_rank == members).all(axis=1)
    return Limits(members[is_cyclic_flat], ranks[is_cyclic_flat].astype(np.int64))


def _odd_sets(touching: NDArray[np.int64]) -> Limits:
    """Edmonds' inequalities, but for sets that have a vertex with fewer than two edges inside."""
    incidence = touching[touching.sum(axis=1) > 1].astype(np.float32)
    masks = np.arange(1 << len(incidence))
    sets = _bits(masks[np.bitwise_count(masks) % 2 == 1], len(incidence)).astype(np.float32)
    inside = (sets @ incidence == 2).astype(np.float32)
    is_needed = (inside @ incidence.T >= 2 * sets).all(axis=1)
    return Limits(inside[is_needed].astype(np.int64), sets[is_needed].sum(axis=1).astype(int) // 2)


def mixture_of(
    constraint: Constraint, limits: Limits, x: list[Fraction]
) -> list[tuple[Fraction, list[int]]]:
    """Peel off a set that meets every tight inequality, until one more is tight. `limits` is the
    hull of the feasible sets."""
    n, found = constraint.n, [(0, constraint.empty_load())]
    for element in range(n):
        grown = ((mask, constraint.load_with(load, element)) for mask, load in found)
        found += [(mask | 1 << element, load) for mask, load in grown if load is not None]
    sets, unit = _bits(np.array([mask for mask, _ in found]), n), np.eye(n, dtype=np.int64)
    rows = np.vstack([limits.rows, unit, -unit])
    capacities = np.hstack([limits.capacities, np.repeat([1, 0], n)])
    slack, left, parts = capacities - rows @ np.array(x), Fraction(1), []
    while left:
        tight = slack == 0
        sets = sets[(sets @ rows[tight].T == capacities[tight]).all(axis=1)]
        gaps = (capacities - rows @ sets[-1]).astype(object)
        share = min(left, *(slack[gaps > 0] / gaps[gaps > 0]))
        parts.append((share, np.flatnonzero(sets[-1]).tolist()))
        slack, left = slack - share * gaps, left - share
    return parts
