"""Scoring a match under its guard, and playing it again if the guard says so."""

import time
from dataclasses import replace
from functools import partial

from ocrs_arena._engine.guard.guard import Restart
from ocrs_arena._engine.guard.holdings import is_built_in
from ocrs_arena._engine.methods.tasks import Scores
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.splitting import HandOver
from ocrs_arena._engine.rules.work import PLUGIN_CALL
from ocrs_arena._engine.scoring.responses import score_response
from ocrs_arena._plugins.plugin_files import fresh_copy

# A note on speed comes only where it would save a wait, and where no busy machine explains it.
_SLOW_MATCH_SECONDS, _SLOW_CALL_FACTOR = 5.0, 10.0
_WORK_PER_SECOND = 1e9


def score(match: Match) -> Scores:
    """A value for each of the match's targets, with a floor where one is known."""
    began = time.perf_counter()
    scheme, adversary = fresh_copy(match.scheme), fresh_copy(match.adversary)
    while True:
        try:
            scores = _checked_scores(match)
        except Restart as restart:
            match.restart(fresh_copy(scheme), fresh_copy(adversary), restart.findings)
            continue
        notes = [scores.note, *_notes_on_conduct(match)]
        if time.perf_counter() - began > _SLOW_MATCH_SECONDS:
            notes += _notes_on_speed(match)
        return replace(scores, note="; ".join(notes))


def _checked_scores(match: Match) -> Scores:
    guard = match.guard  # it starts to watch before any plugin runs
    finish = partial(guard.finish, lambda: match.spent, match.options.trials)
    try:
        scores = score_response(match)
    except HandOver:  # a part of a simulation is about to be given out
        match.uncounted(finish)
        raise
    match.uncounted(finish)
    return scores


def _notes_on_conduct(match: Match) -> list[str]:
    if match.guard.adversary_fault:
        return [f"asked one game at a time, since {match.guard.adversary_fault}"]
    if match.guard.search_drew_elsewhere:
        return ["the adversary chose its play with random numbers that the seed does not fix"]
    return []


def _notes_on_speed(match: Match) -> list[str]:
    """The clock decides only whether these notes appear."""
    guard, scheme, adversary = match.guard, match.scheme, match.adversary
    scheme_cost = guard.scheme.seconds_per_move * _WORK_PER_SECOND / PLUGIN_CALL
    is_scheme_slow = scheme_cost > _SLOW_CALL_FACTOR * scheme.call_cost_on(match.instance)
    if is_scheme_slow and not is_built_in(scheme):
        return [_advice("scheme", scheme_cost)]
    slowdown = guard.seconds_per_work * _WORK_PER_SECOND
    if slowdown > _SLOW_CALL_FACTOR and not is_built_in(adversary):
        return [_advice("adversary", slowdown * adversary.call_cost)]
    return []


def _advice(player: str, cost: float) -> str:
    rounded = float(f"{cost:.1g}")
    return f"the {player} is slow, and call_cost = {rounded:.0f} would keep it within the budget"
