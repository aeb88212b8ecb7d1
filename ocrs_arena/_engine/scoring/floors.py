"""Adding floors to scores: values that no adversary of the class gets below.

An optimal play's values are floors themselves. An adversary may also state floors, which it has
from an LP or from a stronger class. They are taken on its word, unless its own score belies them.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from numbers import Real

import numpy as np

from ocrs_arena._arrays import Probabilities
from ocrs_arena._engine.methods.tasks import Scores
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.scoring.stand_ins import keys_for_targets
from ocrs_arena._errors import BrokenRuleError, IllegalMoveError
from ocrs_arena._model.claim import TOLERANCE
from ocrs_arena._model.response import Response

# A sampled floor and a score may cross by chance, but not by this much.
_SAMPLING_SLACK = 0.02
# A floor this close to an exact value proves it optimal, with half the tolerance left for rounding.
_CLOSED_GAP = TOLERANCE / 2


class FloorsByTarget(Mapping[int, float]):
    """An array of floors as a mapping from the targets, of which there may be a million."""

    def __init__(self, match: Match, floors: Probabilities) -> None:
        self._targets = match.targets
        self.array = floors

    def __getitem__(self, target: int) -> float:
        place = int(np.searchsorted(self._targets, target))
        if place == len(self) or self._targets[place] != target:
            raise KeyError(target)
        return float(self.array[place])

    def __iter__(self) -> Iterator[int]:
        return map(int, self._targets)

    def __len__(self) -> int:
        return len(self._targets)


def with_floors_if_optimal(scores: Scores) -> Scores:
    """The scores, with an optimal play's values as floors, or the low ends of its intervals."""
    if not scores.optimal or scores.floors is not None:
        return scores
    if scores.trials is None:
        return replace(scores, floors=scores.values, floors_are_sampled=False)
    return replace(scores, floors=scores.low, floors_are_sampled=True)


def with_stated_floors(match: Match, scores: Scores, response: Response) -> Scores:
    """The scores, with the floors that the response states if the least of them is higher."""
    if response.floors is None:
        return scores
    floors = _floor_array(match, response.floors)
    if floors is scores.floors:  # the engine's floors, handed back by the adversary
        return scores
    highs = scores.values if scores.high is None else scores.high
    slack: Probabilities | float = TOLERANCE
    if response.floors_are_sampled:
        slack += _SAMPLING_SLACK
    if scores.low is not None:
        slack += highs - scores.low
    _check_not_belied(match, floors, highs, slack)

    if scores.floors is not None and scores.floors.min() >= floors.min():
        return scores
    are_both_exact = scores.trials is None and not response.floors_are_sampled
    is_gap_closed = are_both_exact and (highs - floors).max() <= _CLOSED_GAP
    return replace(
        scores,
        floors=np.clip(floors, 0.0, highs),
        floors_are_sampled=bool(response.floors_are_sampled),
        optimal=bool(scores.optimal or is_gap_closed),
    )


def _check_not_belied(
    match: Match, floors: Probabilities, highs: Probabilities, slack: Probabilities | float
) -> None:
    """Raise if the adversary's play leaves some target less than the floor that it states."""
    is_belied = floors > highs + slack
    if is_belied.any():
        place = int(is_belied.argmax())
        raise BrokenRuleError(
            f"{match.opponent} states the floor {floors[place]:.10g} for element "
            f"{match.instance.names[match.targets[place]]}, but its own play leaves that element "
            f"at most {highs[place]:.10g}. A floor holds for every adversary of the class.",
            "false-floor",
        )


def _floor_array(match: Match, stated: object) -> Probabilities:
    """A response's floors, checked, in the order of the match's targets."""
    if isinstance(stated, FloorsByTarget):
        return stated.array
    if isinstance(stated, Mapping):
        floors = [stated[key] for key in keys_for_targets(match, stated, "floor")]
        if all(isinstance(floor, Real) and not np.isnan(float(floor)) for floor in floors):
            return np.array(floors, dtype=np.float64)
    raise IllegalMoveError(
        f"{match.opponent} returns the floors {stated!r:.60}. "
        "Give a number for each target, in a dict."
    )
