"""Checking that an offline CRS is monotone: no element's chance rises when the active set grows.

Every active set is compared with each that has one element less. The chances are exact where the
scheme's coins can be enumerated. Otherwise they are sampled, and a fault needs two confidence
intervals that do not overlap.
"""

from collections.abc import Iterator
from functools import cache
from itertools import combinations

import numpy as np

from ocrs_arena._arrays import Probabilities
from ocrs_arena._engine.guard.scheme_guard import SchemeGuard
from ocrs_arena._engine.rules.bound_crs import BoundCRS
from ocrs_arena._engine.simulation.intervals import clopper_pearson
from ocrs_arena._errors import NotExactError
from ocrs_arena._model.claim import TOLERANCE
from ocrs_arena._model.coins import SampledCoins
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.scheme import OfflineCRS

# One active set gets at most so many outcomes of the coins, or else so many samples, for speed.
_MAX_OUTCOMES = 300
_TRIALS = 300
# The risk of each interval is tiny, since a check has thousands and must not blame a good scheme.
_RISK = 1e-7


def can_be_active(instance: Instance, elements: frozenset[int]) -> bool:
    """Whether these elements can be active together: no batch has two of them."""
    return all(len(elements.intersection(batch)) <= 1 for batch in instance.batches)


def monotonicity_fault(instance: Instance, scheme: OfflineCRS) -> str | None:
    """A sentence with an example of a chance that rises on this game, or None if none is found."""
    crs = BoundCRS(instance, scheme, SchemeGuard(scheme, instance))
    coins = SampledCoins(np.random.default_rng(0))

    @cache
    def bounds(active: frozenset[int]) -> tuple[Probabilities, Probabilities]:
        """A lower and an upper bound on each element's chance of being selected from this set."""
        try:
            chances = crs.chances(active, _MAX_OUTCOMES)
        except NotExactError:
            chosen = [element for _ in range(_TRIALS) for element in crs.select(active, coins)]
            return clopper_pearson(np.bincount(chosen, minlength=instance.n), _TRIALS, _RISK)
        return chances, chances

    for smaller, larger in _nested_active_sets(instance):
        _, at_most = bounds(smaller)
        at_least, _ = bounds(larger)
        for element in smaller:
            if at_least[element] > at_most[element] + TOLERANCE:
                return (
                    f"element {element} is selected from {sorted(smaller)} with "
                    f"probability at most {at_most[element]:.4g}, and from {sorted(larger)} with "
                    f"at least {at_least[element]:.4g}."
                )
    return None


def _nested_active_sets(instance: Instance) -> Iterator[tuple[frozenset[int], frozenset[int]]]:
    """Each pair of a nonempty active set and an active set with one element more, small first."""
    for size in range(2, instance.n + 1):
        for larger in map(frozenset, combinations(range(instance.n), size)):
            if can_be_active(instance, larger):
                for element in larger:
                    yield larger - {element}, larger
