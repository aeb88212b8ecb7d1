"""Refereeing and scoring an offline CRS. It sees the whole active set, so no order matters."""

import operator
import reprlib
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import compress, product

import numpy as np

from ocrs_arena._arrays import Probabilities
from ocrs_arena._engine.match import Match, Scores
from ocrs_arena._engine.purity import PurityCheck
from ocrs_arena._engine.referee import following
from ocrs_arena._engine.sampling import Sample, Tally, simulate
from ocrs_arena._engine.work import PLUGIN_CALL
from ocrs_arena._errors import IllegalMoveError, NotExactError
from ocrs_arena._model.coins import Coins, enumerate_outcomes
from ocrs_arena._model.identity import name_of
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.scheme import OfflineCRS

_NOTE = "the order makes no difference to an offline CRS"


class Selector:
    """An offline CRS bound to an instance, with every selection checked."""

    def __init__(self, instance: Instance, scheme: OfflineCRS) -> None:
        self._instance, self._scheme = instance, scheme
        self._player = f"scheme {name_of(scheme)!r}"
        self._prepared = scheme.prepare(instance)
        self._purity = PurityCheck(self._player)
        self.work = 0.0

    def select(self, active: frozenset[int], coins: Coins) -> frozenset[int]:
        def draw(prepared: object, own: Coins) -> frozenset[int]:
            return self._as_set(self._scheme.select(prepared, active, own))

        self.work += PLUGIN_CALL * (10 + 8 * len(active))
        chosen = self._purity.draw(f"select on {min(len(active), 4)}", draw, self._prepared, coins)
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


def score_crs(match: Match, scheme: OfflineCRS) -> Scores:
    selector, note = Selector(match.instance, scheme), _NOTE
    moves = following(range(match.n))
    if match.options.method != "simulate":
        try:
            values = _enumerated(match, selector)
            return Scores(values=values, strategy=lambda _: moves, note=note, optimal=True)
        except NotExactError as refusal:
            if match.options.method == "exact":
                raise
            note += f"; simulated because {refusal}"
    return simulate(match, partial(_count, selector), lambda _: moves, note, optimal=True)


def _enumerated(match: Match, selector: Selector) -> Probabilities:
    x, budget = match.instance.x, match.budget.exact
    uncertain = np.flatnonzero((x > 0) & (x < 1)).tolist()
    too_many = NotExactError("there are too many active sets and coins to enumerate")
    if len(uncertain) > 40 or 2 ** len(uncertain) * 20 * PLUGIN_CALL > budget:
        raise too_many
    sure, values = np.flatnonzero(x >= 1).tolist(), np.zeros(match.n)
    # The largest sets come first, since they show soonest whether the budget will do.
    for done, flags in enumerate(product((True, False), repeat=len(uncertain)), 1):
        weight = np.where(flags, x[uncertain], 1 - x[uncertain]).prod()
        active = frozenset([*sure, *compress(uncertain, flags)])
        values += weight * selector.chances(active, match.budget.setups)
        if selector.work > budget * min(0.2 + 8 * done / 2 ** len(uncertain), 1):
            raise too_many
    return values[match.targets] / x[match.targets]


def _count(selector: Selector, sample: Sample) -> Tally:
    """One selection answers for the targets that are active anyway; the others are forced in."""
    targets, coins, before = sample.match.targets.tolist(), sample.setup_coins(), selector.work
    wins = [0] * len(targets)
    for flags in sample.active:
        active = frozenset(np.flatnonzero(flags).tolist())
        chosen = selector.select(active, coins) if flags[targets].any() else frozenset()
        for index, target in enumerate(targets):
            own = chosen if target in active else selector.select(active | {target}, coins)
            wins[index] += target in own
    return Tally(np.array(wins), selector.work - before)
