"""Having the referee play whole games of a match that has been scored."""

from ocrs_arena._engine.methods.tasks import Scores
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.referee import (
    Realization,
    Strategy,
    Transcript,
    fixed_order_strategy,
    play,
)
from ocrs_arena._engine.rules.sample import Sample

# An audit plays about so many arrivals, in at most so many games, so that it adds little time.
_AUDITED_ARRIVALS = 2_000
_MAX_AUDITED_GAMES = 30


def ready_for_referee(match: Match, strategy: Strategy) -> tuple[Match, Strategy]:
    """The match and the strategy with which the referee can play.

    They are the given ones, except for a known-order scheme. There one order is taken from the
    strategy, which looks at no game, and the scheme plans for it.
    """
    if not match.knows_order:
        return match, strategy
    empty_game = Transcript(Realization(0, (), ()))
    order = list(strategy(empty_game))
    return match.with_known_order(match.steps.of_order(order)), fixed_order_strategy(order)


def audit(match: Match, scores: Scores, target: int) -> None:
    """Play a few games to their end, and raise if the scheme breaks a rule in one.

    The methods stop at the target, so they would miss an infeasible acceptance after it.
    """
    if match.is_crs or match.game.is_surely_feasible:
        return
    planned, strategy = ready_for_referee(match, scores.strategy(target))
    game_count = min(_AUDITED_ARRIVALS // match.n + 1, _MAX_AUDITED_GAMES)
    for realization in Sample(planned, "audit", 0, game_count).realizations(target):
        play(planned.states, realization, strategy)
