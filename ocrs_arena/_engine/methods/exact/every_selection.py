"""Scoring an offline CRS on every active set.

For each active set, the scheme's coins are enumerated to give each element's probability of being
selected. The sum over the sets, weighted by their probabilities and divided by x, is the value.
"""

import math
from itertools import product

import numpy as np

from ocrs_arena import _prices as prices
from ocrs_arena._engine.methods.method import ScoringMethod, require
from ocrs_arena._engine.methods.offline_crs import bound_crs_for, crs_scores
from ocrs_arena._engine.methods.tasks import BestResponseTask, Scores
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.steps import NOBODY
from ocrs_arena._errors import NotExactError
from ocrs_arena._model.adversary_classes import ALMIGHTY, OFFLINE, ONLINE, ONLINE_INFORMED, RANDOM

# 2 to this power is past any budget, and a far larger power would overflow a float.
_MAX_PRICED_BITS = 99
# The price cannot foresee the scheme's coins, so a hopeless sum is given up early. It may take the
# first share of the budget at once, and the rest at so many times an even pace, since the largest
# active sets come first and are the dearest.
_HEAD_START_SHARE = 0.2
_PACE = 8


class EverySelection(ScoringMethod[BestResponseTask]):
    """The values of an offline CRS, summed over every active set and every fall of its coins."""

    name = "every selection enumerated"
    task_types = (BestResponseTask,)
    solved_classes = (RANDOM, OFFLINE, ONLINE, ONLINE_INFORMED, ALMIGHTY)
    too_costly = "there are too many active sets and coins to enumerate"

    def price(self, match: Match, task: BestResponseTask) -> float:
        require(match.is_crs, "the scheme is no offline CRS")
        bits = sum(math.log2(len(choices)) for choices in match.steps.choices(match.instance.x))
        return prices.LISTED_SELECTION * 2.0 ** min(bits, _MAX_PRICED_BITS)

    def score(self, match: Match, task: BestResponseTask) -> Scores:
        x = match.instance.x
        crs = bound_crs_for(match)
        always_active = np.flatnonzero(x >= 1).tolist()
        # Reversed, so that the largest sets come first: they show soonest if the budget will do.
        choices_by_step = [choices[::-1] for choices in match.steps.choices(x)]
        set_count = math.prod(map(len, choices_by_step))

        selection_probabilities = np.zeros(match.n)
        for sets_done, picks in enumerate(product(*choices_by_step), 1):
            picked = [element for element, _ in picks if element != NOBODY]
            active = frozenset(always_active + picked)
            probability = math.prod(chance for _, chance in picks)
            selection_probabilities += probability * crs.chances(active, match.budget.setups)
            allowed_share = min(_HEAD_START_SHARE + _PACE * sets_done / set_count, 1)
            if crs.work > match.budget.exact * allowed_share:
                raise NotExactError(self.too_costly)
        return crs_scores(match, selection_probabilities[task.targets] / x[task.targets])
