"""Scoring an adversary plugin: its views, and its games through the referee."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np

from ocrs_arena._arrays import Probabilities
from ocrs_arena._engine.fixed_orders import plan_for, score_plan
from ocrs_arena._engine.game import ACCEPTED, IDLE
from ocrs_arena._engine.known_order import ToldJudge
from ocrs_arena._engine.match import Match, Scores
from ocrs_arena._engine.referee import Play, Realization, Strategy, legal_moves, play
from ocrs_arena._engine.sampling import Sample, Tally, simulate
from ocrs_arena._engine.work import PLUGIN_CALL
from ocrs_arena._errors import IllegalMoveError, NotExactError
from ocrs_arena._model.adversary import AlmightyAdversary, OfflineAdversary, OnlineAdversary
from ocrs_arena._model.coins import Coins, enumerate_outcomes
from ocrs_arena._model.views import (
    AlmightyView,
    Arrival,
    OfflineView,
    OnlineView,
)

if TYPE_CHECKING:
    from ocrs_arena._engine.order_search import OrderJudge

Adaptive = OnlineAdversary | AlmightyAdversary
Randomness = Callable[[], np.random.Generator]

_NOTE = "the adversary's own moves"


def score_offline(match: Match, adversary: OfflineAdversary) -> Scores:
    @cache
    def judge() -> "OrderJudge | ToldJudge":
        if match.is_told:
            return ToldJudge(match)
        from ocrs_arena._engine.order_search import OrderJudge

        return OrderJudge(match)

    def checked(order: Iterable[int]) -> list[int]:
        return list(legal_moves(order, match.n, match.opponent))

    def order_against(target: int) -> list[int]:
        work = match.budget.search / len(match.targets) / 4
        view = OfflineView(
            match.instance,
            match.scheme,
            target,
            cache(lambda: match.rng("adversary", target)),
            lambda order: judge().value(checked(order), target),
            lambda order: judge().improved(checked(order), target, work),
        )
        return checked(adversary.order(view))

    if adversary.targeted:
        plan = plan_for({target: order_against(target) for target in match.targets.tolist()})
    else:
        first = int(np.argmax(match.instance.x > 0))
        plan = [(np.array(order_against(first)), match.targets)]
    return score_plan(match, plan, _NOTE)


def score_adaptive(match: Match, adversary: Adaptive) -> Scores:
    def strategy(target: int) -> Strategy:
        return _strategy(match, adversary, target, cache(lambda: match.rng("adversary", target)))

    note = _NOTE
    if match.options.method != "simulate":
        try:
            values = [_enumerated(match, adversary, target) for target in match.targets.tolist()]
            return Scores(values=np.array(values), strategy=strategy, note=note)
        except NotExactError as refusal:
            if match.options.method == "exact":
                raise
            note += f"; simulated because {refusal}"
    return simulate(match, partial(_count, adversary), strategy, note)


def moves_in_samples(match: Match, target: int, games: int) -> list[list[int]]:
    """The orders that a plugin plays in a few refereed games."""
    adversary = match.adversary
    if isinstance(adversary, OfflineAdversary):
        order = score_offline(match, adversary).order
        return [order(target)] if order else []
    assert isinstance(adversary, OnlineAdversary | AlmightyAdversary)
    moves = _strategy(match, adversary, target, cache(lambda: match.rng("adversary", target)))
    worlds = (each.with_active(target) for each in Sample(match, "check", 0, games).realizations())
    plays = (play(match.states, world, moves, player=match.opponent) for world in worlds)
    return [[element for element, _, _ in game.steps] for game in plays]


def _count(adversary: Adaptive, sample: Sample) -> Tally:
    match, states = sample.match, sample.match.states
    strategies = {
        target: _strategy(match, adversary, target, cache(partial(sample.adversary_rng, target)))
        for target in match.targets.tolist()
    }
    wins, before = [0] * len(strategies), states.work
    for realization in sample.realizations():
        for index, (target, moves) in enumerate(strategies.items()):
            game = play(states, realization.with_active(target), moves, player=match.opponent)
            wins[index] += game.wins(target)
    return Tally(np.array(wins), states.work - before)


def _strategy(match: Match, adversary: Adaptive, target: int, rng: Randomness) -> Strategy:
    if isinstance(adversary, OnlineAdversary):
        return partial(_online_moves, match, adversary, target, rng)
    return partial(_almighty_moves, match, adversary, target, rng)


def _online_moves(
    match: Match, adversary: OnlineAdversary, target: int, rng: Randomness, game: Play
) -> Iterator[int]:
    remaining = list(range(match.n))
    history: tuple[Arrival, ...] = ()
    match.states.work += match.n * (2 * PLUGIN_CALL + 50 * match.n)
    while remaining:
        view = OnlineView(match.instance, match.scheme, target, rng, tuple(remaining), history)
        if (move := adversary.next_element(view)) is None:
            raise IllegalMoveError(
                f"{match.opponent} drops element {remaining[0]}: next_element returns None at move "
                f"{len(history) + 1}. Every element arrives, active or not."
            )
        yield move
        element, outcome, _ = game.steps[-1]
        remaining.remove(element)
        accepted = outcome == ACCEPTED if adversary.informed else None
        history += (Arrival(element, outcome != IDLE, accepted),)


def _almighty_moves(
    match: Match, adversary: AlmightyAdversary, target: int, rng: Randomness, game: Play
) -> Iterable[int]:
    states, world = match.states, game.realization

    def coins() -> Probabilities:
        shown = np.array(world.coins())
        shown.flags.writeable = False
        return shown

    def try_order(order: Iterable[int]) -> frozenset[int]:
        return play(states, world, lambda _: order, player=match.opponent, whole=False).accepted

    active = frozenset(filter(world.is_active, range(match.n)))
    state = match.game.first_state(states.positions[world.start])
    states.work += 3 * PLUGIN_CALL
    view = AlmightyView(
        match.instance, match.scheme, target, rng, active, state, cache(coins), try_order
    )
    order = adversary.order(view)
    # A lazy order could call `play` after the target has come, when the coins are settled.
    return list(legal_moves(order, match.n, match.opponent))


class _LazyRealization(Realization):
    """Decides each random fact by a coin when it is first needed, so games can be enumerated."""

    def __init__(self, match: Match, target: int, coins: Coins) -> None:
        starts = match.states.starts
        self.start = list(starts)[coins.choice(list(starts.values())) if len(starts) > 1 else 0]
        self._x, self._flip = match.states.x, coins.flip
        self._known = {target: True}
        self._ranges: dict[int, tuple[float, float]] = {}

    def is_active(self, element: int) -> bool:
        if element not in self._known:
            self._known[element] = self._flip(self._x[element])
        return self._known[element]

    def is_below(self, element: int, chance: float) -> bool:
        low, high = self._ranges.get(element, (0.0, 1.0))
        if not low < chance < high:
            return chance >= high
        is_below = self._flip((chance - low) / (high - low))
        self._ranges[element] = (low, chance) if is_below else (chance, high)
        return is_below

    def coins(self) -> Sequence[float]:
        raise NotExactError("the adversary reads view.coins, which cannot be enumerated")

    def settle(self) -> None:
        """The rest of the game is played for the referee alone, along one likely branch."""
        self._flip = lambda p: p >= 0.5


def _enumerated(match: Match, adversary: Adaptive, target: int) -> float:
    """Play every game whole and from its start, so that a plugin may keep a plan on itself."""
    states = match.states
    limit = states.work + match.budget.plain_exact / len(match.targets)

    def no_rng() -> np.random.Generator:
        raise NotExactError("the adversary uses view.rng")

    def won(coins: Coins) -> bool:
        world = _LazyRealization(match, target, coins)
        game = play(states, world, moves, target, player=match.opponent)
        if states.work > limit:
            raise NotExactError("the adversary's games are too many to enumerate")
        return game.wins(target)

    def is_repeatable() -> bool:
        """Hidden randomness would make the enumeration meaningless."""
        for realization in Sample(match, "repeat", target, 8).realizations():
            world = realization.with_active(target)
            games = [play(states, world, moves, player=match.opponent).steps for _ in range(3)]
            if games[1:] != games[:-1]:
                return False
        return True

    moves = _strategy(match, adversary, target, no_rng)
    if not is_repeatable():
        raise NotExactError("the adversary plays one game in different ways")
    most_games = int(match.budget.plain_exact / PLUGIN_CALL / match.n) + 1
    outcomes = enumerate_outcomes(won, most_games, "the adversary's games")
    return sum(weight for is_won, weight in outcomes if is_won)
