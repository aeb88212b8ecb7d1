"""The referee of an offline CRS. It sees the whole active set at once, so no order matters."""

import operator
import reprlib
from collections.abc import Iterable, Mapping
from functools import partial

import numpy as np

from ocrs_arena import _prices as prices
from ocrs_arena._arrays import Probabilities
from ocrs_arena._engine.guard.scheme_guard import SchemeGuard
from ocrs_arena._errors import IllegalMoveError
from ocrs_arena._model.coins import Coins, enumerate_outcomes
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.scheme import OfflineCRS


class BoundCRS:
    """An offline CRS bound to an instance, with every selection checked."""

    def __init__(self, instance: Instance, scheme: OfflineCRS, guard: SchemeGuard) -> None:
        self._instance, self._scheme = instance, scheme
        self._guard, self._player = guard, guard.player
        self._prepared = guard.prepare("prepare", scheme.prepare, instance)
        self.work = 0.0
        """What its selections have cost so far."""

    def select(self, active: frozenset[int], coins: Coins) -> frozenset[int]:
        """The scheme's selection, unless it is infeasible or holds an inactive element."""

        def draw(lent: Coins) -> frozenset[int]:
            return self._as_set(self._scheme.select(self._prepared, active, lent))

        self.work += prices.SELECTION + prices.SELECTION_ELEMENT * len(active)
        chosen = self._guard.draw("select", draw, coins)
        if chosen <= active and self._instance.constraint.is_feasible(chosen):
            return chosen
        fault = "an infeasible set" if chosen <= active else "not a subset of it"
        raise IllegalMoveError(
            f"{self._player} selects {sorted(chosen)} from the active set {sorted(active)}, "
            f"which is {fault}."
        )

    def chances(self, active: frozenset[int], most_outcomes: int) -> Probabilities:
        """Each element's exact chance of being selected from this active set."""
        chances = np.zeros(self._instance.n)
        draw = partial(self.select, active)
        for chosen, weight in enumerate_outcomes(draw, most_outcomes, "the scheme's coins"):
            chances[list(chosen)] += weight
        return chances

    def _as_set(self, chosen: Iterable[int]) -> frozenset[int]:
        if isinstance(chosen, Iterable) and not isinstance(chosen, Mapping):
            chosen = list(chosen)
            if all(hasattr(e, "__index__") and not isinstance(e, bool) for e in chosen):
                return frozenset(map(operator.index, chosen))
        raise IllegalMoveError(
            f"{self._player} returns {reprlib.repr(chosen)} from select, not a set of elements."
        )
