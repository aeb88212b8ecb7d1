"""The polytope of any matroid, from its independence test alone.

Wolfe's nearest-point algorithm seeks a mixture of bases above x / r, where r is the highest ratio
of x to rank seen so far. Each greedy step may show a denser set, which raises r. The set and the
mixture then certify each other.
"""

import math
from dataclasses import dataclass

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._constraints.limits import Inequality, Loads

_ROUNDING = 1e-14
_CLOSE_ENOUGH = 1e-13
_TOLERATED = 5e-10


@dataclass(frozen=True)
class Cover:
    densest: Inequality
    shares: Probabilities
    bases: Probabilities  # a row of 0 and 1 for each share


def cover(matroid: Loads, x: Probabilities) -> Cover:
    """`x` is 0 on loops, and not everywhere."""
    support = np.flatnonzero(x > 0)
    point = x[support] / x.max()
    basis, densest, rank = _greedy(matroid, support, point, -point)
    bases, shares = basis[None], np.ones(1)
    for _ in range(200 * len(support) + 500):
        ratio = math.fsum(point[densest]) / rank
        shares, bases = _nearest(shares, bases, point / ratio)
        surplus = shares @ bases - point / ratio
        if np.minimum(surplus, 0).sum() > -_CLOSE_ENOUGH:
            break
        basis, dense, its_rank = _greedy(matroid, support, point, surplus)
        if math.fsum(point[dense]) / its_rank > ratio * (1 + _ROUNDING):
            densest, rank = dense, its_rank
        elif (bases == basis).all(axis=1).any():
            break
        if not (bases == basis).all(axis=1).any():
            bases, shares = np.vstack([bases, basis]), np.append(shares, 0.0)
    shortfall = float(np.maximum(point / ratio - shares @ bases, 0).sum())
    total = math.fsum(x[support[densest]])
    # No set has a rank below 1, so the shortfall bounds how far the ratio can be off.
    ceiling = total / rank * (1 + shortfall) if shortfall > _TOLERATED else None
    spread = np.zeros((len(bases), len(x)))
    spread[:, support] = bases
    return Cover(Inequality(support[densest], total, rank, ceiling=ceiling), shares, spread)


def decompose(matroid: Loads, x: Probabilities) -> list[tuple[float, frozenset[int]]]:
    """Take each element out of the covering bases until only its own x is left."""
    found = cover(matroid, x)
    members = (frozenset(np.flatnonzero(basis).tolist()) for basis in found.bases)
    mixture = list(zip(found.shares.tolist(), members, strict=True))
    for element in np.flatnonzero(x > 0).tolist():
        wanted, trimmed = float(x[element]), []
        for share, chosen in mixture:
            kept = min(share, wanted) if element in chosen else share
            wanted -= kept if element in chosen else 0.0
            trimmed += [(kept, chosen), (share - kept, chosen - {element})]
        trimmed.append((wanted if wanted == x[element] else 0.0, frozenset([element])))
        merged: dict[frozenset[int], float] = {}
        for share, chosen in trimmed:
            if share > 0:
                merged[chosen] = merged.get(chosen, 0.0) + share
        mixture = [(share, chosen) for chosen, share in merged.items()]
    return mixture


def _greedy(
    matroid: Loads, support: Indices, point: Probabilities, costs: Probabilities
) -> tuple[Probabilities, Indices, int]:
    """The cheapest basis, and the densest start of the order by cost, with its rank."""
    order, basis, load = (
        np.argsort(costs, kind="stable"),
        np.zeros(len(point)),
        matroid.empty_load(),
    )
    for place in order.tolist():
        if (grown := matroid.load_with(load, int(support[place]))) is not None:
            load, basis[place] = grown, 1.0
    ranks = basis[order].cumsum()
    last = int(np.argmax(point[order].cumsum() / ranks))
    return basis, order[: last + 1], int(ranks[last])


def _nearest(
    shares: Probabilities, bases: Probabilities, goal: Probabilities
) -> tuple[Probabilities, Probabilities]:
    """Move towards the affine hull's nearest point, and drop the bases whose share runs out."""
    from scipy.linalg import lstsq

    while len(bases) > 1:
        others = lstsq((bases[1:] - bases[0]).T, goal - bases[0], lapack_driver="gelsy")[0]
        aim = np.concatenate([[1 - others.sum()], others])
        if aim.min() > 0:
            return aim, bases
        steps = np.where(aim <= 0, shares / np.maximum(shares - aim, 1e-300), np.inf)
        shares = shares + steps.min() * (aim - shares)
        kept = (shares > 0) & (np.arange(len(shares)) != steps.argmin())
        shares, bases = shares[kept], bases[kept]
    return np.ones(1), bases
