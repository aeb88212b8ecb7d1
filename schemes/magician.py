"""Alaei's scheme for a uniform matroid."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from ocrs_arena import Claim, Coins, Instance, Scheme

from ._laws import check_room
from ._parameters import fraction
from .hks import rank_of, uniform_only

Law = tuple[float, ...]  # P[the count is 0], P[it is 1], ...


class _Move(NamedTuple):
    chances: Law
    onward: Law


Moves = Callable[[Law, int], _Move]


class Magician(Scheme):
    """Track the law of the number accepted, and accept on the lowest `gamma` of its mass.

    Every element then scores exactly gamma under any fixed order. The default 1 - 1/√(k + 3) is
    valid on every instance of rank k. Alaei, arXiv 1106.0961. The law has at most k + 1 entries,
    so it is always tracked exactly.
    """

    name = "magician"

    def __init__(self, gamma: float | None = None) -> None:
        self.gamma = fraction("gamma", gamma)

    def supports(self, instance: Instance) -> bool | str:
        return uniform_only(instance)

    def prepare(self, instance: Instance) -> Moves:
        gamma, rank, xs = self._gamma(instance), rank_of(instance), instance.x.tolist()

        @lru_cache(maxsize=4096)
        def move(law: Law, element: int) -> _Move:
            if not xs[element]:
                return _Move((0.0,) * len(law), law)
            check_room("gamma", gamma, sum(law[:rank]), instance.names[element])
            chances, onward, wanted = [0.0] * len(law), [*law, 0.0], gamma
            for count, mass in enumerate(law[:rank]):
                opened = min(mass, wanted)
                chances[count], wanted = opened / mass if mass else 0.0, wanted - opened
                onward[count] -= opened * xs[element]
                onward[count + 1] += opened * xs[element]
            return _Move(tuple(chances), tuple(onward if onward[-1] else onward[:-1]))

        return move

    def start(self, instance: Moves, coins: Coins) -> tuple[int, Law]:
        return 0, (1.0,)

    def accept_probability(self, instance: Moves, state: tuple[int, Law], element: int) -> float:
        count, law = state
        chances = instance(law, element).chances
        # A count past the law's end has a mass too small for a float.
        return chances[count] if count < len(chances) else 0.0

    def advance(
        self, instance: Moves, state: tuple[int, Law], element: int, active: bool, accepted: bool
    ) -> tuple[int, Law]:
        count, law = state
        return count + accepted, instance(law, element).onward

    def claims(self, instance: Instance) -> list[Claim]:
        return [
            Claim(self._gamma(instance), "offline", "uniform matroid", "Alaei, arXiv 1106.0961")
        ]

    def _gamma(self, instance: Instance) -> float:
        return self.gamma or 1 - 1 / math.sqrt(rank_of(instance) + 3)
