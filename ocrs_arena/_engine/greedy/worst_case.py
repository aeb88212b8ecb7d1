"""The almighty adversary against a greedy scheme: it sends a blocking set first, if there is one.

The engine's own search for such a set may be cut short. The adversary's `Hindsight` play, the
*aid*, says how long that search goes on. It may bring a `settle` function, such as an integer
program, for the games that are left open. A set that `settle` returns is checked before it counts.
"""

from collections.abc import Iterator

import numpy as np

from ocrs_arena._arrays import Flags, Indices
from ocrs_arena._constraints.base import Constraint
from ocrs_arena._engine.greedy.game_source import GreedyGameSource
from ocrs_arena._engine.greedy.games import GreedyGameSet
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.referee import Strategy, Transcript, completed_order
from ocrs_arena._errors import IllegalMoveError
from ocrs_arena._model.response import Hindsight


def fit_at_worst(
    games: GreedyGameSet, targets: Indices, aid: Hindsight
) -> tuple[Flags, Flags, int]:
    """`GreedyGameSet.fit_at_worst` with an aid, and the number of open cases that it settled."""
    games.most_steps = aid.steps
    fit, unsure = games.fit_at_worst(targets)
    if aid.settle is None or not unsure.any():
        return fit, unsure, 0
    open_cases = np.argwhere(unsure[:, targets]).tolist()
    if aid.settle_share < 1 and len(open_cases) > aid.settle_share * len(fit):
        return fit, unsure, 0
    settled = 0
    for game, column in open_cases:
        target = int(targets[column])
        family = games.families[games.family_of[game]]
        present = np.flatnonzero(games.present[game]).tolist()
        blocking_set, is_sure = _ask_aid(games.match, aid, family, present, target)
        fit[game, target] = blocking_set is None
        unsure[game, target] = blocking_set is None and not is_sure
        if is_sure:
            settled += 1
    return fit, unsure, settled


def blocking_strategy(
    match: Match, source: GreedyGameSource, target: int, aid: Hindsight
) -> Strategy:
    """The play that `fit_at_worst` scores, in the form in which the referee replays it."""

    def moves(transcript: Transcript) -> Iterator[int]:
        realization = transcript.realization
        present = [
            element
            for element, keep in enumerate(source.game.keep.tolist())
            if realization.is_active(element) and realization.is_below(element, keep)
        ]
        family = source.game.family_at(match.states.positions[realization.start])
        game = source.one_game(family, present)
        game.most_steps = aid.steps
        if aid.settle is not None and _is_left_open(game, target):
            blocking_set, _ = _ask_aid(match, aid, family, present, target)
        else:
            blocking_set = game.blocking_set(target)
        return completed_order([*(blocking_set or []), target], match.n)

    return moves


def _is_left_open(game: GreedyGameSet, target: int) -> bool:
    """Whether the engine's search is cut short in this one game."""
    _, unsure = game.search(np.array([target]))
    return bool(unsure[0, target])


def _ask_aid(
    match: Match, aid: Hindsight, family: Constraint, present: list[int], target: int
) -> tuple[list[int] | None, bool]:
    """The aid's blocking set, checked, or None; and whether it is sure of its answer."""
    assert aid.settle is not None
    rivals = [element for element in present if element not in match.steps.members(target)]
    found, is_sure = aid.settle(family, rivals, target)
    if found is not None and not _is_blocking_set(found, family, rivals, target):
        raise IllegalMoveError(
            f"{match.opponent} returns {found} from settle, which is no feasible set of present "
            f"elements that blocks element {target}."
        )
    return found, bool(is_sure)


def _is_blocking_set(found: list[int], family: Constraint, rivals: list[int], target: int) -> bool:
    return (
        set(found) <= set(rivals)
        and family.is_feasible(found)
        and not family.is_feasible([*found, target])
    )
