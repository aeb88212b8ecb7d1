"""The chain of layers behind the matroid scheme of Feldman, Svensson and Zenklusen."""

import math

import numpy as np

from ocrs_arena import Constraint, InputError, Matroid, Probabilities

_EXACT_ELEMENTS = 12
# The chance, over the fixed sample, that some estimate is off by more than `sampling_error`.
RISK = 1e-6
# So many elements of a sampled set are drawn and tested for one unit of `call_cost`.
_ELEMENTS_PER_CALL = 150


def chain_cost(x: Probabilities, samples: int) -> float:
    """The cost of the usual chain, which has one layer and so needs one sample."""
    return len(x) * samples / _ELEMENTS_PER_CALL if sampling_error(x, samples) else 0.0


def sampling_error(x: Probabilities, samples: int) -> float:
    """Hoeffding's bound, for the at most n^3 estimates that one chain needs."""
    n = int(np.count_nonzero(x))
    return 0.0 if n <= _EXACT_ELEMENTS else math.sqrt(math.log(2 * n**3 / RISK) / (2 * samples))


def chain(matroid: Matroid, x: Probabilities, b: float, samples: int) -> Constraint:
    """For x in b times the polytope: a family that blocks no element with a chance above b."""
    error, rng = sampling_error(x, samples), np.random.default_rng(0)

    def span_chances(chances: Probabilities) -> Probabilities:
        if error:
            chunks = np.diff([*range(0, samples, 2000), samples])
            draws = (rng.random((size, len(x))) < chances for size in chunks)
            total: Probabilities = np.sum([matroid.spanned(own).sum(axis=0) for own in draws], 0)
            return total / samples
        unsure = np.flatnonzero((chances > 0) & (chances < 1))
        bits = np.arange(1 << len(unsure))[:, None] >> np.arange(len(unsure)) & 1
        present = np.repeat([chances >= 1], len(bits), axis=0)
        present[:, unsure] = bits
        weights = np.where(bits, chances[unsure], 1 - chances[unsure]).prod(axis=1)
        exact: Probabilities = weights @ matroid.spanned(present)
        return exact

    layers, rest = [], x > 0
    while rest.any():
        protected = np.zeros_like(rest)
        # Ties at b are common, and must not protect an element.
        while (
            exposed := rest
            & ~protected
            & (span_chances(np.maximum(x * rest, protected)) > b + error + 1e-10)
        ).any():
            protected |= exposed
        if (protected == rest).all():
            raise InputError("the chain does not end, so x is not within b times the polytope")
        layers.append(np.flatnonzero(rest & ~protected))
        rest = protected
    return matroid.layered(layers)
