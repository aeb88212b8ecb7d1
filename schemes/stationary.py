"""The stationary scheme of arXiv 2603.21532."""

import math
from bisect import bisect
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ocrs_arena import Claim, Coins, InputError, Instance, Matching, Probabilities, Scheme

from ._diagram import Diagram, diagram_of
from ._glauber import sampled_pool
from ._graphs import is_bipartite
from ._laws import allowance, check_room
from ._parameters import fraction, sample_size
from ._rows import columns_of, counting_rows, each_fits_alone, safe_share
from .alaei import single_item_only

SOURCE = "arXiv 2603.21532"
BIPARTITE, GENERAL = (3 - math.sqrt(5)) / 2, (math.sqrt(3) - 1) / 2
_MOST_LISTED, _TRIAL_SWEEPS = 20_000, 200

# Each question about an instance needs its diagram, which may take seconds.
_diagram = lru_cache(1)(diagram_of)


class _Plan(NamedTuple):
    """Sets are bit masks."""

    phantom: Callable[[Coins], int]
    fits: Callable[[int, int], bool]  # a set that holds the element, and is feasible without it
    chances: list[float]


class Stationary(Scheme):
    """Keep the accepted and some phantom elements together in one law, with marginals alpha * x.

    The law gives a feasible set the product of its elements' weights t. An arrival leaves the
    phantom set, and is accepted with t / ((1 + t) x) if it fits beside the rest. Every element then
    scores exactly alpha under any fixed order. The default is 1/2 on a single item, (3 - √5)/2 on a
    bipartite matching, (√3 - 1)/2 on another, and elsewhere the most hundredths found to have room.
    Where a dynamic program is too large, the law comes from `samples` runs of a Markov chain, and
    the claim is lowered by six standard errors. arXiv 2603.21532.
    """

    name = "stationary"
    plays_by_default = False
    call_cost = 3

    def __init__(self, alpha: float | None = None, samples: int = 50_000) -> None:
        self.alpha, self.samples = fraction("alpha", alpha), sample_size(samples)

    def supports(self, instance: Instance) -> bool | str:
        if (answer := each_fits_alone(instance)) is not True:
            return answer
        is_in_reach = counting_rows(instance) is not None or _diagram(instance) is not None
        return is_in_reach or "needs 0/1 rows, or fewer feasible sets"

    def prepare(self, instance: Instance) -> _Plan:
        alpha, diagram = self.alpha or _default(instance), _diagram(instance)
        if diagram is None:
            phantom, room = self._by_chain(instance, alpha)
        else:
            weights, room = diagram.fit(instance.x, alpha)
            _check_room(instance, alpha, room)
            phantom = _exact_draw(diagram, weights)
        # An element is in the set with t / (1 + t) times its room, so this is t / ((1 + t) x).
        chances = (instance.x > 0) * alpha / np.maximum(room, alpha)
        return _Plan(phantom, _fit_test(instance), chances.tolist())

    def start(self, instance: _Plan, coins: Coins) -> int:
        return instance.phantom(coins)

    def accept_probability(self, instance: _Plan, state: int, element: int) -> float:
        return instance.chances[element] if instance.fits(state | 1 << element, element) else 0.0

    def advance(
        self, instance: _Plan, state: int, element: int, active: bool, accepted: bool
    ) -> int:
        return state | 1 << element if accepted else state & ~(1 << element)

    def claims(self, instance: Instance) -> list[Claim]:
        alpha, conditions = self.alpha or _default(instance), "alpha has room on the instance"
        if _diagram(instance) is None:
            alpha = max(alpha - self._allowance(alpha), 0.0)
            conditions += "; less the sampling error, if the Markov chain has mixed"
        return [Claim(alpha, "offline", conditions, SOURCE)]

    def _allowance(self, alpha: float) -> float:
        """The fit and the phantom sets each have the error of one sample."""
        return allowance(alpha, self.samples / 2)

    def _by_chain(
        self, instance: Instance, alpha: float
    ) -> tuple[Callable[[Coins], int], Probabilities]:
        pool = sampled_pool(instance, counting_rows(instance) or (), alpha, self.samples)
        # Where alpha is known to have room, an estimate just below it is noise.
        slack = self._allowance(alpha) / 2 if alpha <= _default(instance) else 0.0
        if pool.room.min() + slack < alpha:
            _check_room(instance, alpha, pool.room)
        scores = alpha / np.maximum(pool.room, alpha) * pool.last_room
        if scores.min() < alpha - self._allowance(alpha) - 1e-12:
            raise InputError(f"the Markov chain for alpha = {alpha:.9g} does not settle. Lower it.")
        return lambda coins: pool.draw(coins.uniform), pool.room


@lru_cache(1)
def _default(instance: Instance) -> float:
    if single_item_only(instance) is True:
        return 1 / 2
    if isinstance(instance.constraint, Matching):
        return BIPARTITE if is_bipartite(instance) else GENERAL
    if (diagram := _diagram(instance)) is None:
        return safe_share(instance)

    def lacks_room(hundredths: int) -> bool:
        try:
            room = diagram.fit(instance.x, hundredths / 100, _TRIAL_SWEEPS).room
        except InputError:
            return True
        return bool(room.min() < hundredths / 100 - 1e-10)

    return max(bisect(range(1, 101), False, key=lacks_room) / 100, safe_share(instance))


def _check_room(instance: Instance, alpha: float, room: Probabilities) -> None:
    check_room("alpha", alpha, float(room.min()), instance.names[int(room.argmin())])


def _exact_draw(diagram: Diagram, weights: Probabilities) -> Callable[[Coins], int]:
    """By coins that can be enumerated, if the sets can be listed."""
    if (listed := diagram.listed(weights, _MOST_LISTED)) is None:
        sampler = diagram.sampler(weights)
        return lambda coins: sampler(coins.uniform)
    # Two short choices are much quicker to enumerate than one long one.
    width = max(math.isqrt(len(listed)), 64)
    blocks = np.split(np.array([weight for _, weight in listed]), range(width, len(listed), width))
    totals = np.array([block.sum() for block in blocks])

    def draw(coins: Coins) -> int:
        block = coins.choice(totals)
        return listed[block * width + coins.choice(blocks[block])][0]

    return draw


def _fit_test(instance: Instance) -> Callable[[int, int], bool]:
    if (rows := counting_rows(instance)) is None:
        diagram = _diagram(instance)
        assert diagram is not None
        return lambda chosen, element: diagram.allows(chosen)
    limits = [(sum(1 << e for e in row.members.tolist()), row.capacity) for row in rows]
    columns = [[limits[row] for row, _ in column] for column in columns_of(rows, instance.n)]

    def fits(chosen: int, element: int) -> bool:
        return all((chosen & members).bit_count() <= most for members, most in columns[element])

    return fits
