"""Online plugins that play one game at a time, asked as seldom as their habits allow."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Literal

import numpy as np

from ocrs_arena._arrays import Indices
from ocrs_arena._engine.rules.belongings import Belongings
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.metering import Meter
from ocrs_arena._engine.rules.referee import Realization, Strategy, completed
from ocrs_arena._engine.rules.sample import Sample
from ocrs_arena._engine.rules.steps import IDLE
from ocrs_arena._engine.rules.work import PYTHON_STEP
from ocrs_arena._engine.simulation.online_game import OnlineGame
from ocrs_arena._engine.simulation.runner import Deals, Randomness, Runner, padded
from ocrs_arena._errors import ArenaError
from ocrs_arena._model.adversary import OnlineAdversary, style_of

# Gives a game's observer from its start, who is told each step and answers with its signal.
Observers = Callable[[], Callable[[int], int]]

_MOST_HISTORIES, _MOST_HISTORIES_EACH = 400_000, 16_000
_METERED_CALLS = 100


@dataclass(frozen=True)
class Habits:
    """What a plugin may keep from call to call: nothing, a plan for one game, or something that
    needs every game that it is asked about to be played to its end."""

    memory: Literal["none", "one game", "whole games"] = "whole games"
    is_repeatable: bool = False
    price: float = 0.0
    distinct_lines: int = 0


class Script(Runner):
    """Remembers each answer by its history, as long as the plugin is deterministic."""

    can_be_enumerated = True

    def __init__(
        self, match: Match, target: int, adversary: OnlineAdversary, habits: Habits
    ) -> None:
        super().__init__(match, target)
        self.adversary = self.plugin = adversary
        self.habits = habits
        self._goal = match.steps.members(target)[0]
        self._remembers = habits.is_repeatable
        self._moves: list[int] = []
        self._children: dict[int, int] = {}

    def orders(self, deals: Deals, rng: Randomness) -> Indices:
        if self.adversary.informed:
            games = (self.observers(deals.realization(game)) for game in range(len(deals)))
        else:
            games = (partial(getattr, row.tolist(), "__getitem__") for row in deals.codes)
        return padded([self.steps(observers, rng) for observers in games])

    def strategy(self, rng: Randomness) -> Strategy:
        return lambda game: completed(
            self.steps(self.observers(game.realization), rng), self.match.n
        )

    def afresh(self) -> "Script":
        return Script(
            self.match, self.target, self.adversary, replace(self.habits, is_repeatable=False)
        )

    def observers(self, world: Realization) -> Observers:
        states, members = self.match.states, self.match.steps.members

        def informed() -> Callable[[int], int]:
            state = world.start

            def signal(step: int) -> int:
                nonlocal state
                outcome = world.outcome(states, state, members(step))
                state = states.after[state, step, outcome]
                states.work += PYTHON_STEP
                return outcome

            return signal

        return (
            informed if self.adversary.informed else lambda: lambda step: world.code(members(step))
        )

    def steps(self, observers: Observers, rng: Randomness) -> list[int]:
        """One game's steps, up to the target's."""
        signal_of, path, signals = observers(), [], []
        moves, children, width = self._moves, self._children, self.match.steps.outcomes
        key = -1
        while (node := children.get(key)) is not None:
            path.append(step := moves[node])
            if step == self._goal:
                self.match.work += 2 * PYTHON_STEP + 250 * len(path) + 10 * self.match.n
                return path
            signals.append(signal := signal_of(step))
            key = node * width + signal
        game = OnlineGame(self.match, self.adversary, self.target, partial(self._drawing, rng))
        for step, signal in zip(path, signals, strict=True):
            if self.habits.memory == "none":
                game.skip(step)
            elif (named := game.next_step()) != step:
                self._forget()
                self._finish(game, named)
                return self.steps(observers, rng)
            game.tell(step, signal)
        skipped = len(path) * (self.habits.memory == "none")
        while True:
            path.append(step := game.next_step())
            node = self._remembered(key, step)
            if step == self._goal:
                break
            game.tell(step, signal := signal_of(step))
            key = node * width + signal
        calls = len(path) - skipped + self._finish(game, step)
        each = self.habits.price + 3.5 * PYTHON_STEP + 15 * self.match.n
        self.match.work += (
            8 * PYTHON_STEP + calls * each + skipped * (PYTHON_STEP + 8 * self.match.n)
        )
        return path

    def _finish(self, game: OnlineGame, step: int) -> int:
        """The calls that it took. The rest is made up, so that enumerating it costs nothing."""
        if self.habits.memory != "whole games":
            return 0

        def signal_of(step: int) -> int:
            members = self.match.steps.members(step)
            if self.target in members:
                return 2 * members.index(self.target) + 1
            x = [self.match.states.x[element] for element in members]
            return IDLE if sum(x) < 1 else 2 * x.index(max(x)) + 1

        return len(finish(game, step, signal_of))

    def _remembered(self, key: int, step: int) -> int:
        """The new node. Once memory is full, histories stay unknown from there on."""
        kept = self.match.kept.get(Script, 0)
        if self._remembers and len(self._moves) < _MOST_HISTORIES_EACH and kept < _MOST_HISTORIES:
            self.match.kept[Script], self._children[key] = kept + 1, len(self._moves)
            self._moves.append(step)
        return len(self._moves) - 1

    def _drawing(self, rng: Randomness) -> np.random.Generator:
        self._forget()
        return rng()

    def _forget(self) -> None:
        self._remembers = False
        self._children.clear()


def finish(game: OnlineGame, step: int, signal_of: Callable[[int], int]) -> list[int]:
    """The steps after the target. No score depends on them, so only an illegal move counts."""
    steps = []
    try:
        game.tell(step, signal_of(step))
        while game.remaining:
            steps.append(step := game.next_step())
            game.tell(step, signal_of(step))
    except ArenaError:
        raise
    except Exception:
        return steps
    return steps


def habits_of(match: Match, adversary: OnlineAdversary, targets: list[int]) -> Habits:
    """From the plugin's code, and from a few whole games that are played twice."""
    games, meter, calls = _probe_games(match, targets), Meter(), 0

    def rng() -> Randomness:
        return cache(lambda: match.rng("adversary", "habits"))

    def whole(target: int, world: Realization) -> list[int]:
        nonlocal calls
        game, path = OnlineGame(match, adversary, target, rng()), list[int]()
        signal_of = Script(match, target, adversary, Habits()).observers(world)()
        while True:
            game.meter = meter if calls < _METERED_CALLS else None
            path.append(step := game.next_step())
            calls += 1
            if target in match.steps.members(step):
                game.meter = None
                finish(game, step, signal_of)
                return path
            game.tell(step, signal_of(step))

    is_repeatable = [whole(*game) for game in games] == [whole(*game) for game in games]
    own, style = Belongings(adversary), style_of(adversary)
    price = meter.price(min(calls, _METERED_CALLS))
    is_repeatable &= not own.may_draw_unseen
    habits = Habits("one game", is_repeatable, price, meter.distinct_lines)
    if own.can_keep_state:
        return replace(habits, memory="whole games") if style == "next_element" else habits
    is_resumable = style != "arrivals" and not match.steps.batches
    return replace(habits, memory="none") if is_resumable else habits


def _probe_games(match: Match, targets: list[int]) -> list[tuple[int, Realization]]:
    """Half of them have rare elements made likely, since a habit may show only after one."""
    steps = match.steps
    sample = Sample(match, "habits", 0, int(np.clip(2000 // match.n, 2, 8)))
    likely = sample.present(steps.likelier)
    active, starts, games = (
        np.where(np.arange(sample.size)[:, None] % 4 < 2, sample.active, likely),
        sample.starts(),
        [],
    )
    for game in range(sample.size):
        target = targets[-(game % 2)]
        forced = steps.with_active(active[[game]], target)[0].tolist()
        games.append((target, Realization(int(starts[game]), forced, sample.coins[game].tolist())))
    return games
