"""Monotonicity of an offline CRS: an element's chance never rises when the active set grows."""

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

_MOST_OUTCOMES = 300
_TRIALS = 300
_RISK = 1e-7


def can_be_active(instance: Instance, elements: frozenset[int]) -> bool:
    return all(len(elements.intersection(batch)) <= 1 for batch in instance.batches)


def monotonicity_fault(instance: Instance, scheme: OfflineCRS) -> str | None:
    """Exact where the coins can be enumerated, and otherwise on intervals that must not overlap."""
    selector = BoundCRS(instance, scheme, SchemeGuard(scheme, instance))
    coins = SampledCoins(np.random.default_rng(0))

    @cache
    def bounds(active: frozenset[int]) -> tuple[Probabilities, Probabilities]:
        try:
            chances = selector.chances(active, _MOST_OUTCOMES)
        except NotExactError:
            chosen = [element for _ in range(_TRIALS) for element in selector.select(active, coins)]
            return clopper_pearson(np.bincount(chosen, minlength=instance.n), _TRIALS, _RISK)
        return chances, chances

    for size in range(2, instance.n + 1):
        for larger in map(frozenset, combinations(range(instance.n), size)):
            if not can_be_active(instance, larger):
                continue
            for smaller in (larger - {element} for element in larger):
                for element in smaller:
                    before, after = bounds(smaller)[1][element], bounds(larger)[0][element]
                    if after > before + TOLERANCE:
                        return (
                            f"element {element} is selected from {sorted(smaller)} with "
                            f"probability at most {before:.4g}, and from {sorted(larger)} with "
                            f"at least {after:.4g}."
                        )
    return None
