"""One game as an online plugin sees it, in whichever of the three styles the plugin is written.

This builds the plugin's view from the signals so far, asks for its move, and checks that move.
"""

from collections.abc import Generator, Iterable
from numbers import Integral
from typing import Any

import numpy as np

from ocrs_arena._engine.rules.match import Match, per_match
from ocrs_arena._engine.rules.referee import legal_move
from ocrs_arena._engine.rules.steps import ACCEPTED, IDLE, member_outcome
from ocrs_arena._engine.simulation.plugin_arrays import legal_elements, read_only
from ocrs_arena._engine.simulation.runner import Randomness
from ocrs_arena._errors import BrokenRuleError, IllegalMoveError
from ocrs_arena._model.adversary import OnlineAdversary, style_of
from ocrs_arena._model.views import Arrival, OnlineGamesView, OnlineView, ScriptView


class OnlineGame:
    """The plugin's side of one game. `next_step` and `tell` take turns."""

    def __init__(
        self, match: Match, adversary: OnlineAdversary, target: int, rng: Randomness
    ) -> None:
        self._match, self._target = match, target
        self._adversary: Any = adversary
        self._style = style_of(adversary)
        self._ask = getattr(self, f"_ask_{self._style}")
        self._common_fields = match.instance, match.scheme, target, rng  # those of every view
        self.remaining = list(range(match.n))
        self._history: tuple[Arrival, ...] = ()
        self._named: set[int] = set()  # fewer than have arrived, where a name brings a batch
        self._last_named = -1
        self._generator: Generator[Any, Arrival | None, object] | None = None
        self._known_arrivals = _known_arrivals(match)

    def next_step(self) -> int:
        """The step that the plugin sends next. Naming a member of an earlier batch is no move."""
        match = self._match
        while True:
            element = legal_move(self._ask(), self._named, match.n, match.opponent, self._style)
            self._named.add(element)
            self._last_named = element
            if not match.steps.batches or element in self.remaining:
                return match.steps.members(element)[0]

    def skip(self, step: int) -> None:
        """In place of `next_step`, where the answer is known."""
        self._named.add(step)

    def tell(self, step: int, signal: int) -> None:
        """Show the plugin what became of a step."""
        key = step, signal, self._adversary.informed
        if (arrivals := self._known_arrivals.get(key)) is None:
            arrivals = self._known_arrivals[key] = self._arrivals_of(step, signal)
        self._history += arrivals
        for arrival in arrivals:
            self.remaining.remove(arrival.element)

    def _arrivals_of(self, step: int, signal: int) -> tuple[Arrival, ...]:
        arrivals = []
        for place, element in enumerate(self._match.steps.members(step)):
            outcome = member_outcome(signal, place)
            is_accepted = outcome == ACCEPTED if self._adversary.informed else None
            arrivals.append(Arrival(element, outcome != IDLE, is_accepted))
        return tuple(arrivals)

    def _view(self) -> OnlineView:
        return OnlineView(*self._common_fields, tuple(self.remaining), self._history)

    def _ask_next_element(self) -> Any:
        if (move := self._adversary.next_element(self._view())) is None:
            raise BrokenRuleError(
                f"{self._match.opponent} drops element {self.remaining[0]}: next_element returns "
                f"None at move {len(self._named) + 1}. Every element arrives, active or not.",
                "dropped-element",
            )
        # A plugin may take the game to be over once the target has come, and name it again.
        has_ended = isinstance(move, Integral) and move == self._target and move in self._named
        return self.remaining[0] if has_ended else move

    def _ask_arrivals(self) -> Any:
        if self._generator is None:
            self._generator = self._endless_arrivals()
            return next(self._generator)
        innermost: Any = self._generator
        while (inner := getattr(innermost, "gi_yieldfrom", None)) is not None:
            innermost = inner
        if not hasattr(innermost, "send"):  # `yield from` a list, which cannot be sent anything
            return next(self._generator)
        latest = (each for each in reversed(self._history) if each.element == self._last_named)
        return self._generator.send(next(latest))

    def _endless_arrivals(self) -> Generator[Any, Arrival | None, object]:
        """The plugin's arrivals, then the target, and then the rest by index."""
        arrivals = self._adversary.arrivals(ScriptView(*self._common_fields, self._view))
        if not isinstance(arrivals, Iterable):
            raise IllegalMoveError(
                f"{self._match.opponent} returns {arrivals!r:.60} from arrivals. "
                "Yield the elements."
            )
        yield from arrivals
        while True:
            yield self._target if self._target in self.remaining else self.remaining[0]

    def _ask_next_elements(self) -> Any:
        """A vectorised plugin, shown this game as a single row."""
        if self._target not in self.remaining:
            return self.remaining[0]
        is_informed = self._adversary.informed
        remaining, active, accepted = np.zeros((3, 1, self._match.n), dtype=np.bool_)
        remaining[0, self.remaining] = True
        for arrival in self._history:
            if arrival.active:
                active[0, arrival.element] = True
                accepted[0, arrival.element] = is_informed and arrival.accepted
        decisions = read_only(accepted) if is_informed else None
        view = OnlineGamesView(
            *self._common_fields, read_only(remaining), read_only(active), decisions
        )
        return legal_elements(self._adversary.next_elements(view), remaining, self._match).item()


@per_match
def _known_arrivals(match: Match) -> dict[tuple[int, int, bool], tuple[Arrival, ...]]:
    """By step, signal and whether decisions are shown. All games share them, to save time."""
    return {}
