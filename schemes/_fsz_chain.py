"""The chain of layers behind the matroid scheme of Feldman, Svensson and Zenklusen.

An element is blocked if the accepted elements span it. Call it *protected* if the active elements,
together with those protected already, span it with a probability above b. The unprotected elements
are the first layer, and the protected ones are split in the same way again. A layer may accept only
what stays independent with all later layers contracted. So it takes nothing from them, and each
element is blocked with probability at most b.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ocrs_arena import Constraint, InputError, Matroid, Probabilities

from . import _prices as prices

_Flags = NDArray[np.bool_]
# From each element's probability of being present, each one's of being spanned by the others.
_SpanChances = Callable[[Probabilities], Probabilities]

# The probability, over the fixed sample, that some estimate is off by more than `sampling_error`.
RISK = 1e-6
# Up to so many elements with x > 0, all their 4,096 subsets are listed and nothing is sampled.
_MAX_EXACT_ELEMENTS = 12
# Sets are sampled so many at a time, which bounds the memory.
_SETS_PER_CHUNK = 2000
# Ties at b are common, and rounding must not turn one into a protected element.
_TIE_TOLERANCE = 1e-10


def sampling_error(x: Probabilities, samples: int) -> float:
    """The most by which an estimated chance of being spanned is off, or 0 if they are exact.

    This is Hoeffding's bound, for the at most n^3 estimates that one chain needs.
    """
    n = int(np.count_nonzero(x))
    if n <= _MAX_EXACT_ELEMENTS:
        return 0.0
    return math.sqrt(math.log(2 * n**3 / RISK) / (2 * samples))


def chain_cost(x: Probabilities, samples: int) -> float:
    """The cost of the usual chain, which has one layer and so needs one sample."""
    return len(x) * samples / prices.FSZ_SPAN_TESTS_PER_CALL if sampling_error(x, samples) else 0.0


def chain_family(matroid: Matroid, x: Probabilities, b: float, samples: int) -> Constraint:
    """A family that blocks no element with a probability above b, for x in b times the polytope."""
    error = sampling_error(x, samples)
    span_chances: _SpanChances
    if error:
        span_chances = partial(_sampled_span_chances, matroid, samples, np.random.default_rng(0))
    else:
        span_chances = partial(_exact_span_chances, matroid)

    layers = []
    remaining = x > 0
    while remaining.any():
        protected = _protected_among(remaining, x, b + error + _TIE_TOLERANCE, span_chances)
        if (protected == remaining).all():
            raise InputError("the chain does not end, so x is not within b times the polytope")
        layers.append(np.flatnonzero(remaining & ~protected))
        remaining = protected
    return matroid.layered(layers)


def _protected_among(
    remaining: _Flags, x: Probabilities, threshold: float, span_chances: _SpanChances
) -> _Flags:
    """The remaining elements that need protection, added until no other is spanned too often."""
    protected = np.zeros_like(remaining)
    presence = np.where(remaining, x, 0.0)
    while True:
        exposed = remaining & ~protected & (span_chances(presence) > threshold)
        if not exposed.any():
            return protected
        protected |= exposed
        presence[exposed] = 1.0


def _exact_span_chances(matroid: Matroid, presence: Probabilities) -> Probabilities:
    """Each element's probability of being spanned, as a sum over all the sets that can occur."""
    unsure = np.flatnonzero((presence > 0) & (presence < 1))
    masks = np.arange(1 << len(unsure))
    has_unsure = (masks[:, None] >> np.arange(len(unsure)) & 1) == 1  # [set, unsure element]
    sets = np.repeat([presence >= 1], len(masks), axis=0)  # [set, element]
    sets[:, unsure] = has_unsure
    set_chances = np.where(has_unsure, presence[unsure], 1 - presence[unsure]).prod(axis=1)
    chances: Probabilities = set_chances @ matroid.spanned(sets)
    return chances


def _sampled_span_chances(
    matroid: Matroid, samples: int, rng: np.random.Generator, presence: Probabilities
) -> Probabilities:
    """For each element, the share of so many new random sets that span it."""
    spanned_counts = np.zeros(len(presence), dtype=np.int64)
    for done in range(0, samples, _SETS_PER_CHUNK):
        set_count = min(_SETS_PER_CHUNK, samples - done)
        sets = rng.random((set_count, len(presence))) < presence
        spanned_counts += matroid.spanned(sets).sum(axis=0)
    return spanned_counts / samples
