"""The polytope of any matroid, from its independence test alone.

A set's *density* is its sum of x over its rank. The highest density r says how far x can be
scaled: x / r is on the polytope's boundary, and so lies below some mixture of bases.

Wolfe's nearest-point algorithm seeks that mixture, for the highest density seen so far. In each
round the greedy algorithm finds the basis that best fills what the mixture lacks, and the shares
are then fitted again by least squares. The greedy order may also show a denser set, which raises
r. In the end the set and the mixture certify each other.
"""

import math
from dataclasses import dataclass

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._constraints.limits import Inequality, LoadOracle

_DENSITY_ROUNDING = 1e-14  # a set must be denser by this share to count as denser
_CLOSE_ENOUGH = 1e-13  # the search ends once the mixture falls short by less, which is rounding
_TOLERATED_SHORTFALL = 5e-10  # half the polytope's tolerance; a larger one is reported
_TINY = 1e-300  # keeps a divisor above 0
# Rounding could keep the algorithm from ending, so the rounds are limited.
_ROUNDS_PER_ELEMENT = 200
_EXTRA_ROUNDS = 500

Mixture = list[tuple[float, frozenset[int]]]  # pairs of a share and an independent set


@dataclass(frozen=True)
class Cover:
    """The densest set at x, and a mixture of bases that lies above x divided by its density."""

    densest: Inequality
    shares: Probabilities  # [basis], with a sum of 1
    bases: Probabilities  # [basis, element]: 1 for a member, and else 0


def cover(matroid: LoadOracle, x: Probabilities) -> Cover:
    """Run Wolfe's algorithm. `x` must be 0 on loops, and positive somewhere."""
    support = np.flatnonzero(x > 0)  # until the end, elements are positions in this
    point = x[support] / x.max()
    basis, densest, rank = _greedy_basis(matroid, support, point, -point)
    bases = basis[np.newaxis]
    shares = np.ones(1)
    for _ in range(_ROUNDS_PER_ELEMENT * len(support) + _EXTRA_ROUNDS):
        density = math.fsum(point[densest]) / rank
        goal = point / density
        shares, bases = _nearest_mixture(shares, bases, goal)
        surplus = shares @ bases - goal
        if np.minimum(surplus, 0).sum() > -_CLOSE_ENOUGH:
            break
        basis, candidate, its_rank = _greedy_basis(matroid, support, point, surplus)
        is_denser = math.fsum(point[candidate]) / its_rank > density * (1 + _DENSITY_ROUNDING)
        is_new = not (bases == basis).all(axis=1).any()
        if not (is_denser or is_new):
            break
        if is_denser:
            densest = candidate
            rank = its_rank
        if is_new:
            bases = np.vstack([bases, basis])
            shares = np.append(shares, 0.0)

    shortfall = float(np.maximum(goal - shares @ bases, 0).sum())
    total = math.fsum(x[support[densest]])
    # No set has a rank below 1, so the shortfall bounds how far the density can be off.
    ceiling = total / rank * (1 + shortfall) if shortfall > _TOLERATED_SHORTFALL else None
    on_all_elements = np.zeros((len(bases), len(x)))
    on_all_elements[:, support] = bases
    inequality = Inequality(support[densest], total, rank, ceiling=ceiling)
    return Cover(inequality, shares, on_all_elements)


def decompose(matroid: LoadOracle, x: Probabilities) -> Mixture:
    """A mixture of independent sets that holds each element e with probability x[e].

    The bases of the cover hold each element at least that often, and are then trimmed.
    """
    covering = cover(matroid, x)
    members = (frozenset(np.flatnonzero(basis).tolist()) for basis in covering.bases)
    mixture = list(zip(covering.shares.tolist(), members, strict=True))
    for element in np.flatnonzero(x > 0).tolist():
        mixture = _merged(_trimmed(mixture, element, float(x[element])))
    return mixture


def _trimmed(mixture: Mixture, element: int, probability: float) -> Mixture:
    """The mixture, with the element taken out of sets until it has only this probability."""
    missing = probability
    trimmed = []
    for share, chosen in mixture:
        if element in chosen:
            kept = min(share, missing)
            missing -= kept
            trimmed += [(kept, chosen), (share - kept, chosen - {element})]
        else:
            trimmed.append((share, chosen))
    if missing == probability:  # so small that the cover lost it in rounding
        trimmed.append((probability, frozenset([element])))
    return trimmed


def _merged(mixture: Mixture) -> Mixture:
    """The mixture with each set listed once, and no share of 0."""
    share_of: dict[frozenset[int], float] = {}
    for share, chosen in mixture:
        if share > 0:
            share_of[chosen] = share_of.get(chosen, 0.0) + share
    return [(share, chosen) for chosen, share in share_of.items()]


def _greedy_basis(
    matroid: LoadOracle, support: Indices, point: Probabilities, costs: Probabilities
) -> tuple[Probabilities, Indices, int]:
    """The cheapest basis as 0 and 1, the densest prefix of the order by cost, and its rank."""
    order = np.argsort(costs, kind="stable")
    basis = np.zeros(len(point))
    load = matroid.empty_load()
    for position in order.tolist():
        if (grown := matroid.load_with(load, int(support[position]))) is not None:
            load = grown
            basis[position] = 1.0
    prefix_ranks = basis[order].cumsum()
    last = int(np.argmax(point[order].cumsum() / prefix_ranks))
    return basis, order[: last + 1], int(prefix_ranks[last])


def _nearest_mixture(
    shares: Probabilities, bases: Probabilities, goal: Probabilities
) -> tuple[Probabilities, Probabilities]:
    """Wolfe's minor cycle: new shares that come nearer to `goal`, and the bases that keep one.

    Least squares gives the best shares that sum to 1. If some are not positive, the shares move
    towards them until one reaches 0. That basis is dropped, and the rest are fitted again.
    """
    from scipy.linalg import lstsq

    while len(bases) > 1:
        differences = (bases[1:] - bases[0]).T
        later_shares = lstsq(differences, goal - bases[0], lapack_driver="gelsy")[0]
        best = np.concatenate([[1 - later_shares.sum()], later_shares])
        if best.min() > 0:
            return best, bases
        step_to_zero = np.where(best <= 0, shares / np.maximum(shares - best, _TINY), np.inf)
        shares = shares + step_to_zero.min() * (best - shares)
        stays = shares > 0
        stays[step_to_zero.argmin()] = False
        shares = shares[stays]
        bases = bases[stays]
    return np.ones(1), bases
