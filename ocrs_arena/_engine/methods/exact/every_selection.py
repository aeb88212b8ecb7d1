"""An offline CRS on every active set. It sees the whole set, so no order matters."""

import math
from itertools import product

import numpy as np

from ocrs_arena._engine.methods.tasks import Scores, ScoringMethod, Task, needs
from ocrs_arena._engine.rules.bound_crs import BoundCRS
from ocrs_arena._engine.rules.match import Match, per_match
from ocrs_arena._engine.rules.referee import fixed_order_strategy
from ocrs_arena._engine.rules.steps import NOBODY
from ocrs_arena._engine.rules.work import PLUGIN_CALL
from ocrs_arena._errors import NotExactError
from ocrs_arena._model.scheme import OfflineCRS

NOTE = "the order makes no difference to an offline CRS"


@per_match
def bound_crs_for(match: Match) -> BoundCRS:
    assert isinstance(match.scheme, OfflineCRS)
    return BoundCRS(match.instance, match.scheme, match.guard.scheme)


class EverySelection(ScoringMethod):
    name = "every selection enumerated"
    too_costly = "there are too many active sets and coins to enumerate"

    def price(self, match: Match, task: Task) -> float:
        needs(match.is_crs, "the scheme is no offline CRS")
        exponent = sum(math.log2(len(own)) for own in match.steps.choices(match.instance.x))
        return 20 * PLUGIN_CALL * 2.0 ** min(exponent, 99)

    def score(self, match: Match, task: Task) -> Scores:
        x, budget, selector = match.instance.x, match.budget.exact, bound_crs_for(match)
        choices, values = match.steps.choices(x), np.zeros(match.n)
        sure, count = np.flatnonzero(x >= 1).tolist(), math.prod(map(len, choices))
        # The largest sets come first, since they show soonest whether the budget will do.
        for done, picked in enumerate(product(*(own[::-1] for own in choices)), 1):
            active = frozenset([*sure, *(element for element, _ in picked if element != NOBODY)])
            weight = math.prod(chance for _, chance in picked)
            values += weight * selector.chances(active, match.budget.setups)
            if selector.work > budget * min(0.2 + 8 * done / count, 1):
                raise NotExactError(self.too_costly)
        moves, own = fixed_order_strategy(range(match.n)), values[task.targets] / x[task.targets]
        return Scores(values=own, strategy=lambda _: moves, note=NOTE, optimal=True)
