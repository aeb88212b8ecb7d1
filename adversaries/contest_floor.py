"""The floor from the contest LP, for one target and within a given work.

An order leaves the target the mean safe value of the realizations' diagrams, less what it gains in
them, and `contests.py` bounds that gain. This module decides which realizations take part. All
those with few present rivals are listed, as far as the work allows, which small pilot samples
predict. The rest are sampled, and a margin for the sampling error comes off the floor.

An adaptive adversary need not keep to one order. So for it there are no contests, and the floor is
the almighty value.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ocrs_arena import TargetTable, Toolkit

from . import _prices
from .contests import Contests, count_needs
from .diagrams import Diagrams, diagrams_of
from .realizations import MAX_PRESENT, Effects, WeightedRealizations

# Limits on memory: the needs or arcs, the realizations, and the cells of the effects' maps.
_MAX_NEEDS = 2e7
_MAX_REALIZATIONS = 1e6
_MAX_EFFECT_CELLS = 1e7
# A pilot only estimates the size of a diagram, so it is small. It has space for all its arcs.
_PILOT_DRAWS = 64
_PILOT_ARCS = 1 << 20
# Listing stops before it would leave less than this share of the work or memory for sampling.
_SAMPLED_SHARE = 0.3
# More work buys more realizations and more rounds. The rounds grow as this power of the work, from
# `_TYPICAL_ROUNDS` at `_TYPICAL_WORK`, so most of it goes to realizations.
_ROUNDS_EXPONENT = 0.35
_TYPICAL_ROUNDS, _TYPICAL_WORK = 100, 1e9
_MIN_ROUNDS, _MAX_ROUNDS = 40, 1000
_OPENING_ROUNDS = 2  # `Contests.gain_bound` evaluates two sets of prices before it moves any
# Contests of three are held only if about so many needs share each. With fewer, the prices overfit
# the sample.
_NEEDS_PER_TRIPLE = 30
# If the unlisted realizations could add less than this to the floor, they count as lost. That
# small loss buys a floor that is exact.
_LEAST_WORTH_SAMPLING = 0.002
# Realizations with too many present rivals count as lost. Past this probability, little is left.
_MAX_DROPPED = 0.5
_NEGLIGIBLE = 1e-13  # a probability of the size of rounding errors


class Floor(NamedTuple):
    """A floor for one target. A sampled one holds only at the run's confidence."""

    value: float
    is_sampled: bool = False


def contest_floor(toolkit: Toolkit, table: TargetTable, work: float) -> Floor:
    """A floor for all fixed orders if the class is `offline`, and else for every adversary."""
    rivals = toolkit.rivals(table.target)
    least_chance = Floor(float(table.opening @ table.floor))
    work_per_rival = _prices.EFFECTS_RIVAL + _prices.EFFECTS_RIVAL_STATE * len(table.stop)
    toolkit.spend(len(rivals) * work_per_rival)
    effects = Effects.of(table, rivals, min(work / _prices.EFFECTS_CELL, _MAX_EFFECT_CELLS))
    if effects is None or effects.probability_of_more(MAX_PRESENT) > _MAX_DROPPED:
        return least_chance
    return max(least_chance, _ContestRelaxation(toolkit, effects, work).floor())


class _ContestRelaxation:
    """The contest LP for one target, cut to the size that the work allows."""

    def __init__(self, toolkit: Toolkit, effects: Effects, work: float) -> None:
        self._toolkit = toolkit
        self._effects = effects
        self._work = work
        self._is_greedy = toolkit.is_greedy
        self._limit = toolkit.spent + work
        self._rounds = 0
        self._contest_size = 1
        if toolkit.adversary_class == "offline":
            rounds = _TYPICAL_ROUNDS * (work / _TYPICAL_WORK) ** _ROUNDS_EXPONENT
            self._rounds = int(np.clip(rounds, _MIN_ROUNDS, _MAX_ROUNDS))
            self._contest_size = 3 if self._can_afford_triples() else 2

    def floor(self) -> Floor:
        effects = self._effects
        most_listed, draws = self._plan()
        realizations = effects.listed(most_listed)
        margin = 0.0
        if draws:
            rng = self._toolkit.rng("contests", effects.table.target)
            realizations = realizations.joined(effects.sampled(most_listed, draws, rng))
            margin = effects.probability_of_more(most_listed) * self._sampling_margin(draws)
        diagrams = self._diagrams(realizations, int(_MAX_NEEDS))
        gain = self._gain_bound(realizations, diagrams)
        safe = float(diagrams.safe @ realizations.weights)
        return Floor(safe - gain - margin, is_sampled=draws > 0)

    def _can_afford_triples(self) -> bool:
        work_per_need = _prices.CONTEST_NEED_LISTING + _prices.CONTEST_ROUND_ENTRY * self._rounds
        needs = min(self._work / work_per_need, _MAX_NEEDS)
        return needs > _NEEDS_PER_TRIPLE * math.comb(self._effects.rival_count, 3)

    def _plan(self) -> tuple[int, int]:
        """Up to how many present rivals all realizations are listed, and how many are drawn.

        The first number starts at -1, which lists none, and rises while the next lot fits.
        """
        effects = self._effects
        rng = self._toolkit.rng("pilot", effects.table.target)
        counts = effects.realization_counts()
        most_listed = -1
        share_left = 1.0
        while effects.probability_of_more(most_listed) > _NEGLIGIBLE:
            pilot = effects.sampled(most_listed, _PILOT_DRAWS, rng)
            diagrams = self._diagrams(pilot, _PILOT_ARCS)
            share = self._share_of_one_realization(diagrams)
            if (
                most_listed == MAX_PRESENT
                or counts[most_listed + 1] * share > share_left - _SAMPLED_SHARE
            ):
                if most_listed >= 0 and diagrams.safe @ pilot.weights < _LEAST_WORTH_SAMPLING:
                    return most_listed, 0
                return most_listed, int(share_left / share) + 1
            most_listed += 1
            share_left -= counts[most_listed] * share
        return most_listed, 0

    def _share_of_one_realization(self, pilot: Diagrams) -> float:
        """The share of the work or of the memory, whichever is more, as the pilot shows it."""
        needs = count_needs(pilot, self._contest_size)
        arcs_and_roots = len(pilot.arcs) + _PILOT_DRAWS
        rounds = self._rounds + _OPENING_ROUNDS
        work = (
            pilot.work
            + _prices.REALIZATIONS_CELL * _PILOT_DRAWS * self._effects.rival_count
            + _prices.CONTEST_NEED_LISTING * needs
            + _prices.CONTEST_ROUND_ENTRY * rounds * (needs + arcs_and_roots)
        )
        pilot_share = max(work / self._work, max(needs, arcs_and_roots) / _MAX_NEEDS)
        return max(pilot_share / _PILOT_DRAWS, 1 / _MAX_REALIZATIONS)

    def _diagrams(self, realizations: WeightedRealizations, most_arcs: int) -> Diagrams:
        """Build the diagrams, and charge for them and for their realizations."""
        diagrams = diagrams_of(self._effects, realizations, self._is_greedy, most_arcs)
        count = len(realizations.weights)
        work_per_rival = _prices.REALIZATIONS_RIVAL + _prices.REALIZATIONS_CELL * count
        self._toolkit.spend(self._effects.rival_count * work_per_rival + diagrams.work)
        return diagrams

    def _gain_bound(self, realizations: WeightedRealizations, diagrams: Diagrams) -> float:
        """A bound on what an adversary of the class gains in these diagrams."""
        # Where the pilot was far too hopeful, smaller contests keep the memory in bounds.
        contest_size = self._contest_size
        while (needs := count_needs(diagrams, contest_size)) > 2 * _MAX_NEEDS:
            contest_size -= 1
        arrivals = self._arrival_numbers(realizations)
        contests = Contests(diagrams, realizations.weights, arrivals, contest_size)
        # The rounds take up the work that is left, but stay within a factor of 2 of the plan.
        listing_work = _prices.CONTEST_NEED_LISTING * needs
        work_left = self._limit - self._toolkit.spent - listing_work
        affordable = work_left / contests.work_per_round
        rounds = int(np.clip(affordable, self._rounds / 2, 2 * self._rounds)) if needs else 0
        self._toolkit.spend(listing_work + (rounds + _OPENING_ROUNDS) * contests.work_per_round)
        return contests.gain_bound(rounds)

    def _arrival_numbers(self, realizations: WeightedRealizations) -> Any:
        """[realization, place]: the number of the rival there. The target has the last number."""
        # The place after the last present rival is the target's. Its effect is -1: the last entry.
        by_effect = np.append(self._effects.rival_of, self._effects.rival_count).astype(np.int32)
        return by_effect[np.pad(realizations.present, ((0, 0), (0, 1)), constant_values=-1)]

    def _sampling_margin(self, draws: int) -> float:
        """Hoeffding's bound on how far the draws' mean can lie above the true one.

        It need hold only for the best adversary, who on the draws does no better than the bound.
        """
        # The lower limit after one win in one game equals the risk that a floor may take.
        risk = self._toolkit.lower_limit(1.0, 1)
        spread = float(np.ptp(self._effects.table.stop))
        return spread * math.sqrt(-math.log(risk) / (2 * draws))
