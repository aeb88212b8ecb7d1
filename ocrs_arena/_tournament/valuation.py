"""The value that a scheme collects, beside the LP bound and the prophet's."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ocrs_arena._errors import InputError, NotExactError
from ocrs_arena._layout.wording import AIMED_ORDERS
from ocrs_arena._model.adversary import Adversary
from ocrs_arena._model.instance import Instance, lp_point, outcomes_of
from ocrs_arena._model.options import Options
from ocrs_arena._model.result import Collected, Result
from ocrs_arena._model.scheme import AnyScheme, OfflineCRS
from ocrs_arena._optimal.prophet import Estimate, prophet


class Valuation:
    def __init__(self, instance: Instance, options: Options) -> None:
        self._instance, self._options = instance, options

    def added_to(self, match: Result, scheme: AnyScheme, adversary: Adversary) -> Result:
        """Needs values, and a score for every element."""
        values, x, scores = self._instance.values, self._instance.x, match.per_element
        if values is None or scores is None or len(scores) - scores.count(None) < np.sum(x > 0):
            return match
        value, low, high = (
            float((values * x) @ np.nan_to_num(np.array(own or scores, dtype=np.float64)))
            for own in (scores, match.per_element_low, match.per_element_high)
        )
        bound, best = self._lp_bound, self._prophet
        collected = Collected(
            value=value,
            low=low,
            high=high,
            arrival_order=_order(self._instance, match, scheme, adversary),
            lp_bound=bound,
            share_of_lp=value / bound if bound else None,
            prophet=best and best.value,
            prophet_low=best and best.low,
            prophet_high=best and best.high,
            share_of_prophet=value / best.value if best and best.value else None,
        )
        return replace(match, collected=collected)

    @cached_property
    def _lp_bound(self) -> float | None:
        outcomes = outcomes_of(self._instance)
        assert outcomes is not None
        try:
            x = lp_point(self._instance, outcomes)
        except InputError:
            return None
        return float(outcomes.mean_when_active(x) @ x)

    @cached_property
    def _prophet(self) -> Estimate | None:
        try:
            found = prophet(self._instance, self._options)
        except NotExactError:
            return None
        return found if self._lp_bound is None else found.at_most(self._lp_bound)


def _order(instance: Instance, match: Result, scheme: AnyScheme, adversary: Adversary) -> str:
    if isinstance(scheme, OfflineCRS):
        return "any order"
    if match.adversary_class == "random":
        return "a uniformly random order"
    if not getattr(adversary, "targeted", True) and match.order is not None:
        places = [min(batch) for batch in dict.fromkeys(map(instance.batch_of, match.order))]
        return "the scenario's order" if places == sorted(places) else "the adversary's one order"
    if match.optimal:
        return "each element's own worst, so no adversary of the class leaves less"
    return AIMED_ORDERS
