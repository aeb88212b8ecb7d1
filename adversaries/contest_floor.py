"""A floor from the contest LP: list the realizations with few present, and sample the rest."""

import math
from typing import NamedTuple

import numpy as np

from ocrs_arena import TargetTable, Toolkit

from .contests import LISTING_WORK, ROUND_WORK, Contests, count_needs
from .diagrams import Diagrams, diagrams_of
from .realizations import MOST_PRESENT, Effects, Realizations

_PILOT_GAMES, _PILOT_ARCS = 64, 1 << 20
_MOST_NEEDS, _MOST_GAMES, _MOST_CELLS = 2e7, 1e6, 1e7
_DRAWN_SHARE = 0.3
# Contests of three pay only where so many needs share each. Otherwise prices fit the sample alone.
_NEEDS_PER_TRIPLE = 30
# An exact floor is worth this much: the rest of the realizations then count as lost.
_LEFT_OUT = 0.002
# The work for each rival: of an array's call, and for each realization or state.
_CALL_WORK, _CELL_WORK = 5e4, 15


class Floor(NamedTuple):
    value: float
    is_sampled: bool = False


def contest_floor(toolkit: Toolkit, table: TargetTable, work: float) -> Floor:
    """Holds for all fixed orders if the class is `offline`, and else for the almighty adversary."""
    rivals, least = toolkit.rivals(table.target), Floor(float(table.opening @ table.floor))
    toolkit.spend(len(rivals) * (2 * _CALL_WORK + 10 * _CELL_WORK * len(table.stop)))
    effects = Effects.of(table, rivals, min(work / _CELL_WORK, _MOST_CELLS))
    if effects is None or effects.chance_of_more(MOST_PRESENT) > 1 / 2:
        return least
    return max(least, _Relaxation(toolkit, effects, work).floor())


class _Relaxation:
    def __init__(self, toolkit: Toolkit, effects: Effects, work: float) -> None:
        self._toolkit, self._effects, self._work = toolkit, effects, work
        self._is_greedy, self._rivals = toolkit.keep is not None, int(effects.owners[-1]) + 1
        self._limit = toolkit.spent + work
        self._rounds = int(np.clip(100 * (work / 1e9) ** 0.35, 40, 1000))
        needs = min(work / (LISTING_WORK + ROUND_WORK * self._rounds), _MOST_NEEDS)
        self._widest = 3 if needs > _NEEDS_PER_TRIPLE * math.comb(self._rivals, 3) else 2
        if toolkit.adversary_class != "offline":
            self._rounds, self._widest = 0, 1

    def floor(self) -> Floor:
        effects, (count, draws) = self._effects, self._plan()
        games, error = effects.listed(count), 0.0
        if draws:
            rng = self._toolkit.rng("contests", effects.table.target)
            games = games.joined(effects.sampled(count, draws, rng))
            error = effects.chance_of_more(count) * self._sampling_error(draws)
        diagrams = self._diagrams(games, int(_MOST_NEEDS))
        gain = self._most_gain(games, diagrams)
        return Floor(float(diagrams.safe @ games.weights) - gain - error, draws > 0)

    def _most_gain(self, games: Realizations, diagrams: Diagrams) -> float:
        # The place after the last present arrival, whose effect is -1, is the target's.
        names = np.append(self._effects.owners, self._rivals).astype(np.int32)
        places = np.pad(games.present, ((0, 0), (0, 1)), constant_values=-1)
        widest = self._widest
        while (needs := count_needs(diagrams, widest)) > 2 * _MOST_NEEDS:  # the pilot was misled
            widest -= 1
        contests = Contests(diagrams, games.weights, names[places], widest)
        left = self._limit - self._toolkit.spent - LISTING_WORK * needs
        rounds = int(np.clip(left / contests.round_work, self._rounds / 2, 2 * self._rounds))
        self._toolkit.spend(LISTING_WORK * needs + (rounds * (needs > 0) + 2) * contests.round_work)
        return contests.most_gain(rounds)

    def _plan(self) -> tuple[int, int]:
        """Up to how many present arrivals all realizations are listed, and how many are drawn."""
        effects, rng = self._effects, self._toolkit.rng("pilot", self._effects.table.target)
        numbers, count, left = effects.numbers(), -1, 1.0
        while effects.chance_of_more(count) > 1e-13:
            pilot = effects.sampled(count, _PILOT_GAMES, rng)
            diagrams = self._diagrams(pilot, _PILOT_ARCS)
            needs, passed = count_needs(diagrams, self._widest), len(diagrams.arcs) + _PILOT_GAMES
            work = diagrams.work + _PILOT_GAMES * _CELL_WORK * self._rivals + LISTING_WORK * needs
            work += ROUND_WORK * (self._rounds + 2) * (needs + passed)
            # The share of the work or of the memory that one more realization takes.
            share = max(work / self._work, max(needs, passed) / _MOST_NEEDS) / _PILOT_GAMES
            share = max(share, 1 / _MOST_GAMES)
            if count == MOST_PRESENT or numbers[count + 1] * share > left - _DRAWN_SHARE:
                is_slight = diagrams.safe @ pilot.weights < _LEFT_OUT and count >= 0
                return count, 0 if is_slight else int(left / share) + 1
            count, left = count + 1, left - numbers[count + 1] * share
        return count, 0

    def _diagrams(self, games: Realizations, most_arcs: int) -> Diagrams:
        diagrams = diagrams_of(self._effects, games, self._is_greedy, most_arcs)
        drawing = self._rivals * (_CALL_WORK + _CELL_WORK * len(games.weights))
        self._toolkit.spend(drawing + diagrams.work)
        return diagrams

    def _sampling_error(self, draws: int) -> float:
        """Hoeffding's, for the best adversary: on the draws it does no better than the bound."""
        risk = self._toolkit.lower_limit(1.0, 1)  # what one win in one game shows
        spread = float(np.ptp(self._effects.table.stop))
        return spread * math.sqrt(-math.log(risk) / (2 * draws))
