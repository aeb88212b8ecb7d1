"""Finding a game in which the target is lost, and what blocked it."""

import reprlib
from collections.abc import Callable, Iterator

import numpy as np

from ocrs_arena._constraints.base import Constraint, Restriction
from ocrs_arena._constraints.transversal import Transversal
from ocrs_arena._engine.methods.tasks import Scores
from ocrs_arena._engine.rules.bound_crs import BoundCRS
from ocrs_arena._engine.rules.game import GreedyGame
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.referee import (
    Realization,
    Strategy,
    Transcript,
    fixed_order_strategy,
    play,
)
from ocrs_arena._engine.rules.sample import Sample
from ocrs_arena._engine.rules.steps import ACCEPTED, IDLE
from ocrs_arena._model.game_record import Cause, GameRecord
from ocrs_arena._model.scheme import OfflineCRS

# A scheme that is told the order plans anew for each, and one random order may block nothing.
_ATTEMPTS_PER_PLAN = 100
# In a large match, each attempt that is asked for may take this share of the budget on average.
_ATTEMPT_SHARE = 0.005
_SHORT = reprlib.Repr()
_SHORT.maxtuple = _SHORT.maxfrozenset = 12
_SHORT.maxother = 120


def lost_game(match: Match, scores: Scores, target: int, attempts: int) -> GameRecord:
    """Prefers a loss to accepted elements over one to a coin. If none is found, a won game."""
    scheme = match.scheme
    if isinstance(scheme, OfflineCRS):
        games = _selections(
            match, BoundCRS(match.instance, scheme, match.guard.scheme), target, attempts
        )
    else:
        games = _games(match, scores, target, attempts)
    work = attempts * _ATTEMPT_SHARE * match.budget.large_match if match.is_large else np.inf
    limit = match.spent + work
    best = next(games)
    while not best.blockers and match.spent < limit and (game := next(games, None)) is not None:
        best = game if game.blockers or best.cause == "none" else best
    return best


def staged(match: Match, strategy: Strategy) -> tuple[Match, Strategy]:
    """What the referee needs for one game. A known-order scheme is first told the order."""
    if not match.knows_order:
        return match, strategy
    order = list(strategy(Transcript(Realization(0, (), ()))))
    return match.with_known_order(match.steps.of_order(order)), fixed_order_strategy(order)


def _active_sets(match: Match, target: int, attempts: int) -> Iterator[list[bool]]:
    """The later ones have rare elements made likely, since a loss may need them."""
    for attempt in range(attempts):
        chances = match.instance.x if 2 * attempt < attempts else match.steps.likelier
        active = Sample(match, "replay", attempt, 1).present(chances)
        yield match.steps.with_active(active, target)[0].tolist()


def _games(match: Match, scores: Scores, target: int, attempts: int) -> Iterator[GameRecord]:
    adversary = scores.strategy(target)
    for attempt, active in enumerate(_active_sets(match, target, attempts)):
        if attempt % _ATTEMPTS_PER_PLAN == 0:
            told, strategy = staged(match, adversary)
        drawn = next(Sample(told, "replay", attempt, 1).realizations())
        world = Realization(drawn.start, active, drawn.coins())
        yield _record(told, play(told.states, world, strategy), target)


def _record(match: Match, game: Transcript, target: int) -> GameRecord:
    world, order = game.realization, [element for element, _, _ in game.arrivals]
    arrival, position = order.index(target), match.states.positions[world.start]
    held = [element for element, outcome, _ in game.arrivals[:arrival] if outcome == ACCEPTED]
    family = match.game.family_at(position) if isinstance(match.game, GreedyGame) else None
    cause: Cause = "coin" if game.arrivals[arrival][2] else "refusal"
    blockers = _blockers(match.instance.constraint.is_feasible, held, target)
    if target in game.accepted:
        cause = "none"
    elif blockers is not None:
        cause = "constraint"
    elif (
        family is not None and (blockers := _blockers(family.is_feasible, held, target)) is not None
    ):
        cause = "family"
    steps = [step for step in game.arrivals if step[1] != IDLE]
    return GameRecord(
        target=target,
        setup=_family_text(match, family)
        if family is not None
        else f"state {_SHORT.repr(match.game.first_state(position))}",
        order=order,
        active=[element for element, _, _ in steps],
        coins=[world.coins()[element] for element, _, _ in steps],
        probabilities=[chance for _, _, chance in steps],
        accepted=[element for element, outcome, _ in steps if outcome == ACCEPTED],
        cause=cause,
        blockers=blockers or [],
    )


def _selections(
    match: Match, selector: BoundCRS, target: int, attempts: int
) -> Iterator[GameRecord]:
    coins = Sample(match, "replay", 0, 1).setup_coins()
    for flags in _active_sets(match, target, attempts):
        active = np.flatnonzero(flags).tolist()
        chosen = sorted(selector.select(frozenset(active), coins))
        blockers = _blockers(match.instance.constraint.is_feasible, chosen, target)
        yield GameRecord(
            target=target,
            setup="an offline CRS, which selects from the whole active set at once",
            order=list(range(match.n)),
            active=active,
            coins=[],
            probabilities=[],
            accepted=chosen,
            cause="none" if target in chosen else "selection",
            blockers=blockers or [],
        )


def _blockers(fits: Callable[[set[int]], bool], held: list[int], target: int) -> list[int] | None:
    """A minimal part of `held` beside which the target does not fit, if there is one."""
    if fits({*held, target}):
        return None
    for element in held[:]:
        if not fits({*held, target} - {element}):
            held = [other for other in held if other != element]
    return held


def _family_text(match: Match, family: Constraint) -> str:
    name = match.instance.names.__getitem__
    if family is match.instance.constraint:
        return "the family of all feasible sets"
    if isinstance(family, Restriction):
        return f"a family within {{{', '.join(map(name, sorted(family.allowed)))}}}"
    if isinstance(family, Transversal):
        kept = (f"{name(e)}-{vertex}" for e, own in enumerate(family.neighbors) for vertex in own)
        return f"the kept edges {', '.join(kept) or '(none)'}"
    return f"a family of the class {type(family).__name__}"
