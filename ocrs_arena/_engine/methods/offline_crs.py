"""Scoring an offline CRS: what the exact and the sampled method share.

An offline CRS sees the whole active set at once. So no order matters, and every class of adversary
gets the same values.
"""

from ocrs_arena._arrays import Probabilities
from ocrs_arena._engine.methods.tasks import Scores
from ocrs_arena._engine.rules.bound_crs import BoundCRS
from ocrs_arena._engine.rules.match import Match, per_match
from ocrs_arena._engine.rules.referee import fixed_order_strategy
from ocrs_arena._model.scheme import OfflineCRS


@per_match
def bound_crs_for(match: Match) -> BoundCRS:
    """The match's offline CRS, prepared for its instance."""
    assert isinstance(match.scheme, OfflineCRS)
    return BoundCRS(match.instance, match.scheme, match.guard.scheme)


def crs_scores(match: Match, values: Probabilities) -> Scores:
    """The scores of an offline CRS, against which any order is a best response."""
    any_order = fixed_order_strategy(range(match.n))
    note = "the order makes no difference to an offline CRS"
    return Scores(values=values, strategy=lambda _: any_order, note=note, optimal=True)
