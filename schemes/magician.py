"""Alaei's scheme for a uniform matroid.

The scheme knows the law of its own count, over the activity of the earlier elements and its own
coins. It serves each element in exactly the share gamma of those cases, and picks the ones with the
lowest counts. The law has at most k + 1 entries, so it is part of the state, and always exact.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from ocrs_arena import Claim, Coins, Instance, Scheme

from ._laws import check_room
from ._parameters import fraction
from ._uniform import rank_of, uniform_only

Law = tuple[float, ...]  # P[the count is 0], P[it is 1], ...
_State = tuple[int, Law]  # the number accepted, and its law

# All the states of one step share a law, so they share a move. This bounds the memory for those.
_MAX_CACHED_MOVES = 4096


class _MagicianMove(NamedTuple):
    """What the scheme does when an element arrives at some law."""

    accept_probabilities: tuple[float, ...]  # for each count
    next_law: Law


Moves = Callable[[Law, int], _MagicianMove]


class Magician(Scheme):
    """Track the law of the number accepted, and accept on the lowest `gamma` of its mass.

    Every element then scores exactly gamma under any fixed order. The default 1 - 1/√(k + 3) is
    valid on every instance of rank k.

    Source: Alaei, arXiv 1106.0961.
    """

    name = "magician"

    def __init__(self, gamma: float | None = None) -> None:
        self.gamma = fraction("gamma", gamma)

    def supports(self, instance: Instance) -> bool | str:
        return uniform_only(instance)

    def prepare(self, instance: Instance) -> Moves:
        """A function from a law and an arriving element to the scheme's move."""
        gamma = self._gamma(instance)
        rank = rank_of(instance)
        x = instance.x.tolist()

        @lru_cache(maxsize=_MAX_CACHED_MOVES)
        def move(law: Law, element: int) -> _MagicianMove:
            if not x[element]:
                return _MagicianMove((0.0,) * len(law), law)
            check_room("gamma", gamma, sum(law[:rank]), instance.names[element])
            return _serve_lowest_counts(law, rank, gamma, x[element])

        return move

    def start(self, prepared: Moves, coins: Coins) -> _State:
        return 0, (1.0,)

    def accept_probability(self, prepared: Moves, state: _State, element: int) -> float:
        count, law = state
        probabilities = prepared(law, element).accept_probabilities
        # A count past the law's end has a mass too small for a float.
        return probabilities[count] if count < len(probabilities) else 0.0

    def advance(
        self, prepared: Moves, state: _State, element: int, active: bool, accepted: bool
    ) -> _State:
        count, law = state
        if accepted:
            count += 1
        return count, prepared(law, element).next_law

    def claims(self, instance: Instance) -> list[Claim]:
        source = "Alaei, arXiv 1106.0961"
        return [Claim(self._gamma(instance), "offline", "uniform matroid", source)]

    def _gamma(self, instance: Instance) -> float:
        return self.gamma or 1 - 1 / math.sqrt(rank_of(instance) + 3)


def _serve_lowest_counts(law: Law, rank: int, gamma: float, x: float) -> _MagicianMove:
    """The move that accepts on the lowest gamma of the law's mass, for an element with this x."""
    probabilities = [0.0] * len(law)
    next_law = [*law, 0.0]
    still_to_serve = gamma
    for count, mass in enumerate(law[:rank]):
        served = min(mass, still_to_serve)
        still_to_serve -= served
        probabilities[count] = served / mass if mass else 0.0
        next_law[count] -= served * x
        next_law[count + 1] += served * x
    if not next_law[-1]:
        next_law.pop()
    return _MagicianMove(tuple(probabilities), tuple(next_law))
