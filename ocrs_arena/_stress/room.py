"""The chance that an element still fits when it arrives, in the instance's own order.

A scheme that gives every element the same share scores the same everywhere, until it runs out of
room. Its score then shows a search no way, and this chance does.
"""

from collections import defaultdict
from collections.abc import Hashable
from functools import cache, partial
from numbers import Real
from typing import Any, NamedTuple, cast

import numpy as np

from ocrs_arena._arrays import Probabilities
from ocrs_arena._engine.rules.game import AttenuationGame, game_sort
from ocrs_arena._engine.rules.work import PLUGIN_CALL
from ocrs_arena._errors import NotExactError
from ocrs_arena._model.coins import ROUNDING, Coins, enumerate_outcomes
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.scheme import AttenuationScheme, Scheme

_MOST_SETUPS, _MOST_VISITS = 200, 5_000


class Walk(NamedTuple):
    """For each element; infinite where x is 0."""

    scores: Probabilities
    rooms: Probabilities
    work: float


class _ByMemory(Scheme):
    """An attenuation scheme whose state is its memory alone, since the walk follows the load."""

    def __init__(self, scheme: AttenuationScheme) -> None:
        self._scheme, self.call_cost = scheme, scheme.call_cost

    def start(self, instance: Any, coins: Coins) -> Hashable:
        return self._scheme.first_memory(instance, coins)

    def accept_probability(self, instance: Any, state: Any, element: int) -> float:
        return self._scheme.keep_probability(instance, state, element)

    def advance(
        self, instance: Any, state: Any, element: int, active: bool, accepted: bool
    ) -> Hashable:
        return self._scheme.remember(instance, state, element)


def walk(instance: Instance, scheme: Scheme) -> Walk | None:
    """None if the states are too many, or if a move looks illegal: the engine then has the word."""
    prepared, x = scheme.prepare(instance), instance.x.tolist()
    if attenuates := game_sort(instance, scheme, prepared) is AttenuationGame:
        scheme = _ByMemory(cast(AttenuationScheme, scheme))
    load_with, empty = cache(instance.constraint.load_with), instance.constraint.empty_load()
    law = defaultdict[tuple[Hashable, Hashable], float](float)
    try:
        for state, mass in enumerate_outcomes(partial(scheme.start, prepared), _MOST_SETUPS, ""):
            law[state, empty] += mass
    except NotExactError:
        return None
    scores = np.where(instance.x > 0, 0.0, np.inf)
    rooms, visits, left = scores.copy(), 0, instance.n

    def after(state: Hashable, batch: tuple[int, ...], active: int, accepted: bool) -> Hashable:
        for each in batch:
            state = scheme.advance(
                prepared, state, each, each == active, accepted and each == active
            )
        return state

    for batch in dict.fromkeys(map(instance.batch_of, range(instance.n))):
        if visits + len(law) * left * len(batch) > _MOST_VISITS:
            return None
        visits, left = visits + len(law) * len(batch) ** 2, left - len(batch)
        before, law = law, defaultdict(float)
        for (state, load), mass in before.items():
            moves = [(-1, False, load, 1 - sum(x[element] for element in batch))]
            for element in filter(x.__getitem__, batch):
                grown = load_with(load, element)
                is_asked = grown is not None or not attenuates
                chance = scheme.accept_probability(prepared, state, element) if is_asked else 0.0
                most = 0 if grown is None else 1 + ROUNDING
                if not (isinstance(chance, float | Real | np.bool_) and 0 <= chance <= most):
                    return None
                chance = min(float(chance), 1.0)
                scores[element] += mass * chance
                rooms[element] += mass * (grown is not None)
                moves.append((element, True, grown, x[element] * chance))
                moves.append((element, False, load, x[element] * (1 - chance)))
            for active, accepted, onward, weight in moves if left else ():
                if weight > 0:
                    law[after(state, batch, active, accepted), onward] += mass * weight
    return Walk(scores, rooms, visits * PLUGIN_CALL * (10 + scheme.call_cost))
