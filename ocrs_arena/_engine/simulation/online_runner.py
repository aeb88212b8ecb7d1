"""Online plugins that play one game at a time: by `next_element`, or by `arrivals`.

A plugin's answers are kept in a tree of histories. A game that stays within the tree until the
target comes needs no call. Any other game is played from its start, since the plugin may keep a
plan, and the guard replays a sample of those games at the end.
"""

from collections.abc import Callable, Hashable, Iterator
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.referee import Realization, Strategy, completed_order
from ocrs_arena._engine.rules.work import PYTHON_STEP
from ocrs_arena._engine.simulation.online_game import OnlineGame
from ocrs_arena._engine.simulation.runner import Randomness, RealizationBatch, Runner, padded
from ocrs_arena._errors import ArenaError
from ocrs_arena._model.adversary import OnlineAdversary, style_of

# The sizes of the trees of histories, in a match and for one target: at most about 50 MB.
_MOST_HISTORIES, _MOST_HISTORIES_EACH = 400_000, 16_000
# So many games of `arrivals` go on past the target, to show any illegal move that comes there.
_WHOLE_GAMES_OF_ARRIVALS = 8
# The work of one call in each style: a fixed part, and a part for each element of the game.
_CALL_WORK = {"next_element": (500, 30), "arrivals": (500, 5), "next_elements": (8_000, 5)}

_ROOT = -1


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
        self._goal = match.steps.members(target)[0]
        is_trusted = not match.guard.adversary_fault
        is_stateless = self._style == "next_element" and adversary.stateless and is_trusted
        self.plays_whole_games = self._style == "next_element" and not is_stateless
        # With batches, the game must hear which member of a batch the plugin named.
        self._resumes_games = is_stateless and not match.steps.batches
        self._remembers = remembers and is_trusted
        fixed, per_element = _CALL_WORK[self._style]
        plugin_work = adversary.call_cost * (fixed + per_element * match.n)
        self._call_work = plugin_work + 3.5 * PYTHON_STEP + 15 * match.n
        # The tree. A node has the plugin's move, and a child for each signal of that step.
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
            if len(self._moves) > known:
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
        match = self.match
        world = Realization(match.states.first_number(start), active.tolist(), coins.tolist())
        rng = cache(partial(match.rng, "adversary", "replay"))
        return self.afresh().steps(self._observer(world), rng)

    def _observers(self, realizations: RealizationBatch) -> Iterator[_Observer]:
        if self.adversary.informed:
            return (
                self._observer(realizations.realization(game)) for game in range(len(realizations))
            )
        readers = (codes.tolist().__getitem__ for codes in realizations.codes)
        return (_Observer(read, read) for read in readers)

    def _observer(self, world: Realization) -> _Observer:
        states, members = self.match.states, self.match.steps.members
        state, late_world = world.start, None

        def signal_in(facts: Realization, step: int) -> int:
            nonlocal state
            if not self.adversary.informed:
                return facts.code(members(step))
            outcome = facts.outcome(states, state, members(step))
            state = states.after[state, step, outcome]
            states.work += PYTHON_STEP
            return outcome

        def late_signal(step: int) -> int:
            nonlocal late_world
            late_world = late_world or world.past_the_target()
            return signal_in(late_world, step)

        return _Observer(partial(signal_in, world), late_signal)

    def steps(self, observer: _Observer, rng: Randomness) -> list[int]:
        """One game's steps, up to the target's."""
        signal_of, steps, signals = observer.signal, [], []
        moves, children, width = self._moves, self._children, self.match.steps.outcomes
        key = _ROOT
        while (node := children.get(key)) is not None:
            steps.append(step := moves[node])
            if step == self._goal:
                self.match.work += 2 * PYTHON_STEP + 250 * len(steps) + 10 * self.match.n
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
            if step == self._goal:  # no score depends on the moves from here on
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
            if step == self._goal:
                break
            game.tell(step, signal := observer.signal(step))
            key = node * match.steps.outcomes + signal
        calls = len(steps) - skipped
        if self._goes_past_the_target():
            calls += _finish(game, step, observer)
        match.work += 8 * PYTHON_STEP + calls * self._call_work
        match.work += skipped * (PYTHON_STEP + 8 * match.n)
        return steps

    def _goes_past_the_target(self) -> bool:
        if self._style != "arrivals":
            return self.plays_whole_games
        played = self.match.kept[_finish] = self.match.kept.get(_finish, 0) + 1
        return bool(played <= _WHOLE_GAMES_OF_ARRIVALS)

    def _remembered(self, key: int, step: int) -> int:
        """The new node. Once memory is full, histories stay unknown from there on."""
        kept = self.match.kept.get(OnlineRunner, 0)
        if self._remembers and len(self._moves) < _MOST_HISTORIES_EACH and kept < _MOST_HISTORIES:
            self.match.kept[OnlineRunner], self._children[key] = kept + 1, len(self._moves)
            self._moves.append(step)
        return len(self._moves) - 1

    def _forget(self) -> None:
        self._remembers = False
        self._children.clear()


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
