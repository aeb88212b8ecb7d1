"""The almighty adversary against a greedy scheme: a blocking set comes first, if there is one."""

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
    """Whether each target fits, where that is not proven, and how many games the aid settled."""
    games.most_steps, settled = aid.steps, 0
    fit, unsure = games.fit_at_worst(targets)
    if aid.settle is not None and unsure.any():
        doubts = np.argwhere(unsure[:, targets])
        is_affordable = aid.settle_share >= 1 or len(doubts) <= aid.settle_share * len(fit)
        for index, column in doubts.tolist() if is_affordable else ():
            family, target = games.families[games.family_of[index]], int(targets[column])
            present = np.flatnonzero(games.present[index]).tolist()
            found, is_sure = _settled(games.match, aid, family, present, target)
            fit[index, target], unsure[index, target] = found is None, found is None and not is_sure
            settled += is_sure
    return fit, unsure, settled


def blocking_strategy(
    match: Match, source: GreedyGameSource, target: int, aid: Hindsight
) -> Strategy:
    def moves(game: Transcript) -> Iterator[int]:
        world, keep = game.realization, source.game.keep.tolist()
        present = [e for e in range(match.n) if world.is_active(e) and world.is_below(e, keep[e])]
        family = source.game.family_at(match.states.positions[world.start])
        own = source.one_game(family, present)
        own.most_steps = aid.steps
        if aid.settle is not None and own.search(np.array([target]))[1][0, target]:
            blockers = _settled(match, aid, family, present, target)[0] or []
        else:
            blockers = own.blocking_set(target)
        return completed_order([*blockers, target], match.n)

    return moves


def _settled(
    match: Match, aid: Hindsight, family: Constraint, present: list[int], target: int
) -> tuple[list[int] | None, bool]:
    assert aid.settle is not None
    rivals = [element for element in present if element not in match.steps.members(target)]
    found, is_sure = aid.settle(family, rivals, target)
    if found is not None and not (
        set(found) <= set(rivals)
        and family.is_feasible(found)
        and not family.is_feasible([*found, target])
    ):
        raise IllegalMoveError(
            f"{match.opponent} returns {found} from settle, which is no feasible set of present "
            f"elements that blocks element {target}."
        )
    return found, bool(is_sure)
