"""Online plugins that play one game at a time: by `next_element`, or by `arrivals`.

A plugin's answers are kept in a tree of histories. A game that stays within the tree until the
target comes needs no call. Any other game is played from its start, since the plugin may keep a
plan, and the guard replays a sample of those games at the end.
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from ocrs_arena import _prices as prices
from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._engine.rules.match import Match, per_match
from ocrs_arena._engine.rules.referee import Realization, Strategy, completed_order
from ocrs_arena._engine.simulation.online_game import OnlineGame
from ocrs_arena._engine.simulation.realizations import RealizationBatch
from ocrs_arena._engine.simulation.runner import Randomness, Runner, padded
from ocrs_arena._errors import ArenaError
from ocrs_arena._model.adversary import OnlineAdversary, style_of

# The sizes of the trees of histories, in a match and for one target: at most about 50 MB.
_MAX_HISTORIES, _MAX_HISTORIES_EACH = 400_000, 16_000
# So many games of `arrivals` go on past the target, to show any illegal move that comes there.
_WHOLE_GAMES_OF_ARRIVALS = 8

_ROOT = -1


@dataclass
class _MatchCounts:
    """What the runners of all targets count together."""

    nodes: int = 0
    games_of_arrivals: int = 0


@per_match
def _counts_of(match: Match) -> _MatchCounts:
    return _MatchCounts()


class _Observer(NamedTuple):
    """Tells the signal of each step of one game: up to the target's step, and after it."""

    signal: Callable[[int], int]
    late_signal: Callable[[int], int]


class OnlineRunner(Runner):
    """An online plugin against one target."""

    can_be_enumerated = True

    def __init__(
        self, match: Match, target: int, adversary: OnlineAdversary, remembers: bool = True
    ) -> None:
        super().__init__(match, target)
        self.adversary, self._style = adversary, style_of(adversary)
        self._target_step = match.steps.members(target)[0]
        is_trusted = not match.guard.adversary_fault
        is_stateless = self._style == "next_element" and adversary.stateless and is_trusted
        self.plays_whole_games = self._style == "next_element" and not is_stateless
        # With batches, the game must hear which member of a batch the plugin named.
        self._resumes_games = is_stateless and not match.steps.batches
        self._remembers = remembers and is_trusted
        self._call_work = _call_work(adversary, match.n)
        self._remembered_work = prices.REMEMBERED_GAME + prices.REMEMBERED_GAME_ELEMENT * match.n
        self._counts = _counts_of(match)
        # The tree. A node has the plugin's move, and a child for each signal of that step,
        # under the key node * outcomes + signal.
        self._moves: list[int] = []
        self._children: dict[int, int] = {}

    @cached_property
    def _late_rng(self) -> np.random.Generator:
        return self.match.rng("adversary", "past the target", self.target)

    def orders(self, realizations: RealizationBatch, rng: Randomness) -> Indices:
        orders = []
        for game, observer in enumerate(self._observers(realizations)):
            known = len(self._moves)
            orders.append(steps := self.steps(observer, rng))
            # A game that drew from view.rng is not remembered, and would go otherwise next time.
            if self._remembers and len(self._moves) > known:
                start = self.match.states.positions[realizations.starts[game]]
                facts = start, realizations.active[game].copy(), realizations.coins[game].copy()
                self.match.guard.remember_game(partial(self._replayed, *facts), steps)
        return padded(orders)

    def strategy(self, rng: Randomness) -> Strategy:
        return lambda game: completed_order(
            self.steps(self._observer(game.realization), rng), self.match.n
        )

    def afresh(self) -> "OnlineRunner":
        return OnlineRunner(self.match, self.target, self.adversary, remembers=False)

    def _replayed(self, start: Hashable, active: Flags, coins: Probabilities) -> list[int]:
        """The steps of an earlier game, asked of the plugin anew."""
        match = self.match
        realization = Realization(match.states.first_number(start), active.tolist(), coins.tolist())
        rng = cache(partial(match.rng, "adversary", "replay"))
        return self.afresh().steps(self._observer(realization), rng)

    def _observers(self, realizations: RealizationBatch) -> Iterator[_Observer]:
        if self.adversary.informed:
            return (
                self._observer(realizations.realization(game)) for game in range(len(realizations))
            )
        readers = (codes.tolist().__getitem__ for codes in realizations.codes)
        return (_Observer(read, read) for read in readers)

    def _observer(self, realization: Realization) -> _Observer:
        states, members = self.match.states, self.match.steps.members
        state, ending = realization.start, None

        def signal_in(facts: Realization, step: int) -> int:
            nonlocal state
            if not self.adversary.informed:
                return facts.code(members(step))
            outcome = facts.outcome(states, state, members(step))
            state = states.after[state, step, outcome]
            states.work += prices.INFORMED_SIGNAL
            return outcome

        def late_signal(step: int) -> int:
            nonlocal ending
            ending = ending or realization.past_the_target()
            return signal_in(ending, step)

        return _Observer(partial(signal_in, realization), late_signal)

    def steps(self, observer: _Observer, rng: Randomness) -> list[int]:
        """One game's steps, up to the target's."""
        signal_of, steps, signals = observer.signal, [], []
        moves, children, width = self._moves, self._children, self.match.steps.outcomes
        key = _ROOT
        while (node := children.get(key)) is not None:
            steps.append(step := moves[node])
            if step == self._target_step:
                self.match.work += self._remembered_work + prices.REMEMBERED_MOVE * len(steps)
                return steps
            signals.append(signal := signal_of(step))
            key = node * width + signal
        return self._played(observer, rng, steps, signals, key)

    def _played(
        self, observer: _Observer, rng: Randomness, steps: list[int], signals: list[int], key: int
    ) -> list[int]:
        """Ask the plugin about a game that leaves the tree at `key`, after these steps."""
        match, step = self.match, _ROOT

        def lent_rng() -> np.random.Generator:
            if step == self._target_step:  # no score depends on the moves from here on
                return self._late_rng
            self._forget()
            return rng()

        game = OnlineGame(match, self.adversary, self.target, lent_rng)
        for known_step, signal in zip(steps, signals, strict=True):
            if self._resumes_games:
                game.skip(known_step)
            elif game.next_step() != known_step:
                match.guard.moves_differ()
            game.tell(known_step, signal)
        skipped = len(steps) if self._resumes_games else 0
        while True:
            steps.append(step := game.next_step())
            node = self._remembered(key, step)
            if step == self._target_step:
                break
            game.tell(step, signal := observer.signal(step))
            key = node * match.steps.outcomes + signal
        calls = len(steps) - skipped
        if self._goes_past_the_target():
            calls += _finish(game, step, observer)
        match.work += prices.ONLINE_GAME + calls * self._call_work
        match.work += skipped * (prices.SKIPPED_CALL + prices.SKIPPED_CALL_ELEMENT * match.n)
        return steps

    def _goes_past_the_target(self) -> bool:
        if self._style != "arrivals":
            return self.plays_whole_games
        self._counts.games_of_arrivals += 1
        return self._counts.games_of_arrivals <= _WHOLE_GAMES_OF_ARRIVALS

    def _remembered(self, key: int, step: int) -> int:
        """Add a move to the tree, and return its node. A full tree learns no more."""
        has_space = len(self._moves) < _MAX_HISTORIES_EACH and self._counts.nodes < _MAX_HISTORIES
        if self._remembers and has_space:
            self._counts.nodes += 1
            self._children[key] = len(self._moves)
            self._moves.append(step)
        return len(self._moves) - 1

    def _forget(self) -> None:
        """Drop the tree, since a random plugin must be asked anew in every game."""
        self._remembers = False
        self._children.clear()


def _call_work(adversary: OnlineAdversary, n: int) -> float:
    """The price of one move: that of the plugin's call in its style, and that of its view."""
    style = style_of(adversary)
    fixed = prices.NEXT_ELEMENTS_CALL if style == "next_elements" else prices.ONLINE_CALL
    scan = prices.NEXT_ELEMENT_SCAN if style == "next_element" else prices.ONLINE_CALL_ELEMENT
    view = prices.ONLINE_VIEW + prices.ONLINE_VIEW_ELEMENT * n
    return adversary.call_cost * (fixed + scan * n) + view


def _finish(game: OnlineGame, target_step: int, observer: _Observer) -> int:
    """Play a game from the target's step to its end. Returns the number of calls."""
    calls = 0
    game.tell(target_step, observer.signal(target_step))
    while game.remaining:
        calls += 1
        try:
            step = game.next_step()
        except ArenaError:
            raise
        except Exception:  # the plugin took the game to be over, and no score depends on the rest
            break
        game.tell(step, observer.late_signal(step))
    return calls
