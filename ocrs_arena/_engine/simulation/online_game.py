"""One game as an online plugin sees it, in whichever style the plugin is written."""

from collections.abc import Generator, Iterable
from numbers import Integral
from typing import Any

import numpy as np

from ocrs_arena._arrays import Flags, Indices
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.referee import legal_move
from ocrs_arena._engine.rules.steps import ACCEPTED, IDLE, member_outcome
from ocrs_arena._engine.simulation.runner import Randomness
from ocrs_arena._errors import BrokenRuleError, IllegalMoveError
from ocrs_arena._model.adversary import OnlineAdversary, style_of
from ocrs_arena._model.views import Arrival, OnlineGamesView, OnlineView, ScriptView


class OnlineGame:
    """`next_step` and `tell` take turns. A signal is a step's outcome, or only its code."""

    def __init__(
        self, match: Match, adversary: OnlineAdversary, target: int, rng: Randomness
    ) -> None:
        self._match, self._basics = match, (match.instance, match.scheme, target, rng)
        self._adversary: Any = adversary
        self._style, self._target = style_of(adversary), target
        self.remaining, self._history = list(range(match.n)), tuple[Arrival, ...]()
        self._named: set[int] = set()
        self._last, self._ask = -1, getattr(self, f"_{self._style}")
        self._script: Generator[Any, Arrival | None, object] | None = None
        self._known: dict[object, tuple[Arrival, ...]] = match.kept.setdefault(Arrival, {})

    def next_step(self) -> int:
        match = self._match
        while True:
            move = self._ask()
            self._last = legal_move(move, self._named, match.n, match.opponent, self._style)
            self._named.add(self._last)
            if not match.steps.batches or self._last in self.remaining:
                return match.steps.members(self._last)[0]

    def skip(self, step: int) -> None:
        """In place of `next_step`, where the answer is known."""
        self._named.add(step)

    def tell(self, step: int, signal: int) -> None:
        key = step, signal, self._adversary.informed
        if (arrivals := self._known.get(key)) is None:
            fates = (
                (e, member_outcome(signal, at))
                for at, e in enumerate(self._match.steps.members(step))
            )
            arrivals = self._known[key] = tuple(
                Arrival(e, own != IDLE, own == ACCEPTED if key[2] else None) for e, own in fates
            )
        self._history += arrivals
        for arrival in arrivals:
            self.remaining.remove(arrival.element)

    def _view(self) -> OnlineView:
        return OnlineView(*self._basics, tuple(self.remaining), self._history)

    def _next_element(self) -> Any:
        if (move := self._adversary.next_element(self._view())) is None:
            raise BrokenRuleError(
                f"{self._match.opponent} drops element {self.remaining[0]}: next_element returns "
                f"None at move {len(self._named) + 1}. Every element arrives, active or not.",
                "dropped-element",
            )
        # A plugin may take the game to be over once the target has come.
        has_ended = isinstance(move, Integral) and move == self._target and move in self._named
        return self.remaining[0] if has_ended else move

    def _arrivals_script(self) -> Generator[Any, Arrival | None, object]:
        script = self._adversary.arrivals(ScriptView(*self._basics, self._view))
        if not isinstance(script, Iterable):
            raise IllegalMoveError(
                f"{self._match.opponent} returns {script!r:.60} from arrivals. Yield the elements."
            )
        yield from script
        while True:
            yield self._target if self._target in self.remaining else self.remaining[0]

    def _arrivals(self) -> Any:
        if self._script is None:
            self._script = self._arrivals_script()
            return next(self._script)
        innermost: Any = self._script
        while (inner := getattr(innermost, "gi_yieldfrom", None)) is not None:
            innermost = inner
        if not hasattr(innermost, "send"):  # `yield from` a list, which cannot be sent anything
            return next(self._script)
        answers = (each for each in reversed(self._history) if each.element == self._last)
        return self._script.send(next(answers))

    def _next_elements(self) -> Any:
        if self._target not in self.remaining:
            return self.remaining[0]
        remaining, active, accepted = np.zeros((3, 1, self._match.n), dtype=np.bool_)
        remaining[0, self.remaining] = True
        for arrival in (each for each in self._history if each.active):
            active[0, arrival.element] = True
            accepted[0, arrival.element] = self._adversary.informed and arrival.accepted
        shown = read_only(accepted) if self._adversary.informed else None
        view = OnlineGamesView(*self._basics, read_only(remaining), read_only(active), shown)
        return legal_elements(self._adversary.next_elements(view), remaining, self._match).item()


def read_only(array: Any) -> Any:
    shown = array.view()
    shown.flags.writeable = False
    return shown


def legal_elements(answer: Any, remaining: Flags, match: Match) -> Indices:
    """What `next_elements` returned, if that is one of the remaining elements for each game."""
    games, n = remaining.shape
    try:
        elements = np.asarray(answer)
    except ValueError:
        elements = np.asarray(answer, dtype=object)
    if elements.shape != (games,) or elements.dtype.kind not in "iu":
        raise IllegalMoveError(
            f"{match.opponent} returns the shape {elements.shape} and the type {elements.dtype} "
            f"from next_elements. Return one whole number for each game, in the shape ({games},)."
        )
    is_known = (elements >= 0) & (elements < n)
    if not (is_legal := is_known & remaining[np.arange(games), elements * is_known]).all():
        game = int(is_legal.argmin())
        arrived = set(np.flatnonzero(~remaining[game]).tolist())
        legal_move(int(elements[game]), arrived, n, match.opponent, "next_elements")
    return elements.astype(np.int64, copy=False)
