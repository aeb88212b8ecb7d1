"""The best possible knapsack scheme against the offline adversary.

The scheme knows the law of its own load, over the activity of the earlier items and its own coins.
It serves each item in exactly the share gamma of those cases, and picks the ones where the knapsack
is fullest. That leaves the emptier cases for large items to come. `_best_fit_laws.py` has the law.
"""

import math

from ocrs_arena import Claim, Coins, Instance, Knapsack, Scheme

from . import _prices as prices
from ._best_fit_laws import MAX_REMEMBERED_LOADS, BestFitTracker, has_few_loads, whole_sizes
from ._laws import NO_ARRIVALS, STANDARD_ERRORS, Arrivals, extended
from ._parameters import fraction, sample_size

SOURCE = "Jiang, Ma, Zhang, arXiv 2107.02058"

_State = tuple[Arrivals, int]  # the order so far, and the load


class BestFit(Scheme):
    """Track the law of the load, and accept on `gamma` of its mass, fullest knapsacks first.

    Every element then scores exactly gamma under any fixed order, and the default 1 / (3 + e^-2)
    is always valid. Past 5,000 possible loads the law comes from `samples` simulated runs, and the
    claim is lowered by six standard errors.

    Source: Jiang, Ma and Zhang, arXiv 2107.02058.
    """

    name = "best-fit"
    call_cost = prices.BEST_FIT_MOVE

    def __init__(self, gamma: float | None = None, samples: int = 20_000) -> None:
        self.gamma = fraction("gamma", gamma)
        self.samples = sample_size(samples)
        self._gamma = self.gamma or 1 / (3 + math.exp(-2))

    def supports(self, instance: Instance) -> bool | str:
        if not isinstance(instance.constraint, Knapsack):
            return "needs a knapsack"
        sizes, capacity = whole_sizes(instance)
        return max(sizes) <= capacity or "needs every item to fit alone"

    def prepare(self, instance: Instance) -> BestFitTracker:
        samples = None if has_few_loads(instance) else self.samples
        return BestFitTracker(instance, self._gamma, samples)

    def start(self, prepared: BestFitTracker, coins: Coins) -> _State:
        return NO_ARRIVALS, 0

    def accept_probability(self, prepared: BestFitTracker, state: _State, element: int) -> float:
        arrivals, load = state
        return prepared.accept_probability(arrivals, load, element)

    def advance(
        self, prepared: BestFitTracker, state: _State, element: int, active: bool, accepted: bool
    ) -> _State:
        arrivals, load = state
        if accepted:
            load += prepared.sizes[element]
        return extended(arrivals, element), load

    def claims(self, instance: Instance) -> list[Claim]:
        if has_few_loads(instance):
            return [Claim(self._gamma, "offline", "knapsack", SOURCE)]
        # The standard error of a share of the runs is at most 1 / (2 √samples).
        value = max(self._gamma - STANDARD_ERRORS / 2 / math.sqrt(self.samples), 0.0)
        return [Claim(value, "offline", "knapsack; less the sampling error", SOURCE)]

    def call_cost_on(self, instance: Instance) -> float:
        remembers_a_whole_order = instance.n * self.samples <= MAX_REMEMBERED_LOADS
        if remembers_a_whole_order or has_few_loads(instance):
            return self.call_cost
        return prices.BEST_FIT_MOVE_WITH_FORGOTTEN_LAWS

    def cost_so_far(self, prepared: BestFitTracker) -> float:
        return prepared.cost
