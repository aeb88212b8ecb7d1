"""Scoring a large match in parts, each by the method that suits its plays.

An adversary cannot search for each of thousands of targets. It gives a few of them adaptive plays,
some more their own orders, and leaves the rest to shared orders. One game answers for all who share
an order, and an order may have an exact value where an adaptive play has none.
"""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._engine.methods.tasks import Scores
from ocrs_arena._engine.rules.referee import Strategy
from ocrs_arena._engine.scoring.runners import is_order

_ADAPTIVE, _SEARCHED, _SHARED = range(3)
# The parts' weights in the simulation. The worst target is likeliest to be in the first.
_WEIGHTS = np.array([2, 1, 1])


class Part(NamedTuple):
    """Some targets, and their share of the work for the simulation."""

    targets: Indices
    share: float
    has_shared_orders: bool


def parts_of(targets: Indices, plays: Mapping[int, Any]) -> list[Part]:
    """The targets with adaptive plays, with their own orders and with shared ones, if any."""
    uses = Counter(id(plays[target]) for target in targets.tolist())

    def sort_of(play: Any) -> int:
        if not is_order(play):
            return _ADAPTIVE
        return _SHARED if uses[id(play)] > 1 else _SEARCHED

    sorts = np.array([sort_of(plays[target]) for target in targets.tolist()])
    found = np.unique(sorts).tolist()
    shares = _WEIGHTS / _WEIGHTS[found].sum()
    return [Part(targets[sorts == sort], shares[sort], sort == _SHARED) for sort in found]


def joined(targets: Indices, parts: list[Part], scores: list[Scores]) -> Scores:
    """The scores of all the sorted `targets`. An exact part's intervals are its values."""
    if len(parts) == 1:
        return scores[0]
    pairs = list(zip(parts, scores, strict=True))
    scores_of = {target: found for part, found in pairs for target in part.targets.tolist()}

    def merged(field: str) -> Probabilities:
        numbers = np.empty(len(targets))
        for part, found in pairs:
            given = getattr(found, field)
            numbers[targets.searchsorted(part.targets)] = found.values if given is None else given
        return numbers

    def strategy(target: int) -> Strategy:
        return scores_of[target].strategy(target)

    def order(target: int) -> Indices:
        order_for = scores_of[target].order
        assert order_for is not None
        return order_for(target)

    trials, note = max(found.trials or 0 for found in scores) or None, scores[0].note
    if parts[-1].has_shared_orders:
        note += f"; {len(parts[-1].targets)} of the targets met only shared orders"
    return Scores(
        values=merged("values"),
        low=merged("low") if trials else None,
        high=merged("high") if trials else None,
        trials=trials,
        strategy=strategy,
        order=order if all(found.order for found in scores) else None,
        note=note,
    )
