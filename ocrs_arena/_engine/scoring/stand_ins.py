"""Letting one target stand in for its twins, so that an adversary need not answer for each."""

from collections.abc import Mapping

from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.tables.tabulate import has_table, table_for
from ocrs_arena._errors import IllegalMoveError


def stand_ins(match: Match) -> dict[int, int]:
    """For each target, the first of its twins. Only a scheme with a table has twins."""
    if len(match.targets) > 1 and has_table(match):
        return table_for(match).representatives(match.targets)
    return {target: target for target in match.targets.tolist()}


def keys_for_targets(match: Match, entries: Mapping[int, object], entry_name: str) -> list[int]:
    """Each target's key in an adversary's plays or floors: the target, or else its stand-in."""
    keys: list[int] = match.targets.tolist()
    if not all(target in entries for target in keys):
        keys = [
            target if target in entries else stand_in
            for target, stand_in in stand_ins(match).items()
        ]
    for key in keys:
        if key not in entries:
            raise IllegalMoveError(
                f"{match.opponent} returns no {entry_name} for the target {key}."
            )
    return keys
