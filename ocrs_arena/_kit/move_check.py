"""Checking a scheme's moves on one small game, by calling it directly and going on past each fault.

What is explored depends on the sort of scheme. A greedy one draws some families, an offline CRS
selects from every active set, and any other is led through its states, in all orders and with all
outcomes up to a limit. Then `purity.py` repeats all those calls.
"""

import copy
import reprlib
from collections import deque
from collections.abc import Callable, Hashable
from numbers import Real
from typing import Any

import numpy as np

from ocrs_arena._constraints.base import Constraint
from ocrs_arena._engine.guard.generators import GeneratorWatch
from ocrs_arena._engine.rules.game import (
    AttenuationGame,
    GreedyGame,
    SubfamilyGame,
    ThinningGame,
    game_sort,
)
from ocrs_arena._kit.findings import ReportFault
from ocrs_arena._kit.monotone import can_be_active
from ocrs_arena._kit.purity import RecordedScheme, all_subsets
from ocrs_arena._model.coins import ROUNDING
from ocrs_arena._model.fingerprint import fingerprint
from ocrs_arena._model.instance import Instance, by_element
from ocrs_arena._model.scheme import KnownOrderScheme, OfflineCRS

_Step = tuple[int, ...]  # the elements that arrive at once: a batch, or a lone element
# The states that may follow a step, each with the elements that were accepted in it.
_Successors = list[tuple[Any, set[int]]]

# These limits keep `check` quick. The set-up coins are drawn with so many seeds, and a family
# with more, since one call then covers all the games of that draw.
_SETUP_SEEDS = 6
_FAMILY_SEEDS = 18
_MAX_STATES_PER_ELEMENT = 60
# This stands in for an illegal probability, so that both of its outcomes are still explored.
_NEUTRAL_PROBABILITY = 0.5


def check_moves(
    instance: Instance, used: Any, new_scheme: Callable[[], Any], report: ReportFault
) -> None:
    """Report the faults of a scheme's moves on one game.

    `used` is the scheme as it has played the earlier games. `new_scheme` makes one that has not.
    """
    # Backwards, so that a known-order scheme that takes the order for 0, 1, 2, ... is noticed.
    steps = tuple(dict.fromkeys(map(instance.batch_of, reversed(range(instance.n)))))
    order = tuple(element for step in steps for element in step)
    generators = GeneratorWatch()
    recorded = RecordedScheme(instance, used, order, report)
    _MoveExplorer(instance, recorded, report).explore(steps)
    if generators.saw_a_draw():
        report("hidden-randomness", "it draws from a global random generator. Use the coins.")
    else:
        recorded.ask_again(new_scheme())


class _MoveExplorer:
    """Asks a scheme for many of its moves on one small game, and reports the illegal ones."""

    def __init__(self, instance: Instance, recorded: RecordedScheme, report: ReportFault) -> None:
        self._instance = instance
        self._recorded = recorded
        self._ask = recorded.ask
        self._report = report
        self._subsets = all_subsets(instance.n)

    def explore(self, steps: tuple[_Step, ...]) -> None:
        """Ask for the moves that the engine would use for this sort of scheme."""
        scheme = self._recorded.scheme
        if isinstance(scheme, OfflineCRS):
            self._check_selections()
            return
        sort = game_sort(self._instance, scheme, self._recorded.prepared)
        if issubclass(sort, SubfamilyGame):
            self._check_keep_probabilities()
            if sort is not ThinningGame:  # whose subfamily is the constraint itself
                self._check_families("subfamily")
        elif issubclass(sort, GreedyGame):
            self._check_families("family")
        elif sort is AttenuationGame:
            self._check_states(steps, "first_memory", self._next_memory)
        else:
            self._check_states(steps, "start", self._next_states)

    def _check_selections(self) -> None:
        """An offline CRS must select a feasible subset of each active set."""
        for active in self._subsets:
            if not can_be_active(self._instance, active):
                continue
            for seed in range(_SETUP_SEEDS):
                chosen = self._ask("select", active, seed=seed)
                selection = f"it selects {sorted(chosen)} from {sorted(active)}"
                if not chosen <= active:
                    self._report("inactive-selected", f"{selection}, which is not a subset.")
                elif not self._instance.constraint.is_feasible(chosen):
                    self._report("infeasible", f"{selection}, which is infeasible.")

    def _check_keep_probabilities(self) -> None:
        # Several answers go on record, so that one that is random is likelier to be caught.
        answers = [self._ask("keep_probabilities") for _ in range(_SETUP_SEEDS)]
        keep = by_element(self._instance, answers[0], "keep_probabilities")
        for element, stated in enumerate(np.broadcast_to(keep, self._instance.n).tolist()):
            self._checked_probability(stated, f"for element {element}")

    def _check_families(self, method: str) -> None:
        """Each family that `method` draws must be a down-closed part of the feasible sets."""
        for seed in range(_FAMILY_SEEDS):
            family = self._ask(method, seed=seed)
            if not isinstance(family, Constraint):
                self._report("illegal-family", f"{reprlib.repr(family)} is no Constraint.")
                return
            allowed = [chosen for chosen in self._subsets if family.is_feasible(chosen)]
            if frozenset() not in allowed:
                self._report("not-down-closed", "a family refuses the empty set.")
            for chosen in allowed:
                allows = f"a family allows {sorted(chosen)}"
                if not self._instance.constraint.is_feasible(chosen):
                    self._report("infeasible-family", f"{allows}, which is infeasible.")
                for smaller in {chosen - {element} for element in chosen} - set(allowed):
                    self._report("not-down-closed", f"{allows} but not {sorted(smaller)}.")

    def _check_states(
        self,
        steps: tuple[_Step, ...],
        start_method: str,
        successors: Callable[[Any, _Step, frozenset[int]], _Successors],
    ) -> None:
        """Search the states that can be reached from those that `start_method` gives.

        A node of the search is a state, the steps still to come and the accepted elements.
        """
        knows_order = isinstance(self._recorded.scheme, KnownOrderScheme)
        first_states = [self._ask(start_method, seed=seed) for seed in range(_SETUP_SEEDS)]
        queue = deque((state, steps, frozenset[int]()) for state in first_states)
        seen: set[Hashable] = set()
        while queue and len(seen) < _MAX_STATES_PER_ELEMENT * self._instance.n:
            # Depth first and breadth first by turns, so that a cut-off search has seen whole games.
            goes_deeper = len(seen) % 2 == 1
            state, remaining, held = queue.pop() if goes_deeper else queue.popleft()
            node = (fingerprint(state), remaining, held)
            if node in seen:
                continue
            seen.add(node)
            if not _is_hashable(state):
                self._report(
                    "unhashable-state",
                    f"the state {reprlib.repr(state)} cannot be hashed. Use tuples and frozensets.",
                )
            next_steps = remaining[:1] if knows_order else remaining
            for step in next_steps:
                rest = tuple(other for other in remaining if other != step)
                for next_state, accepted in successors(state, step, held):
                    queue.append((next_state, rest, held | accepted))

    def _next_memory(self, memory: Any, step: _Step, held: frozenset[int]) -> _Successors:
        """The one memory of an attenuation scheme after a step, whatever becomes of the step."""
        for element in step:
            self._ask_probability("keep_probability", memory, element)
        for element in step:
            memory = self._ask("remember", memory, element)
        return [(memory, set())]

    def _next_states(self, state: Any, step: _Step, held: frozenset[int]) -> _Successors:
        """The state of a general scheme after each possible outcome of a step."""
        successors = []
        for active, accepted in self._outcomes(state, step, held):
            onward = state
            for element in step:
                onward = self._ask(
                    "advance", _safe_copy(onward), element, element == active, element in accepted
                )
            successors.append((onward, accepted))
        return successors

    def _outcomes(
        self, state: Any, step: _Step, held: frozenset[int]
    ) -> list[tuple[int | None, set[int]]]:
        """The legal outcomes of a step that can occur: its active element, and what is accepted."""
        outcomes: list[tuple[int | None, set[int]]] = []
        if self._instance.x[list(step)].sum() < 1:
            outcomes.append((None, set()))
        for element in step:
            probability = self._ask_probability("accept_probability", state, element)
            fits = self._instance.constraint.is_feasible(held | {element})
            if probability < 1:
                outcomes.append((element, set()))
            if probability > 0 and fits:
                outcomes.append((element, {element}))
            elif probability > 0:
                message = f"it may accept element {element} while it holds {sorted(held)}."
                self._report("infeasible", message)
        return outcomes

    def _ask_probability(self, method: str, state: Any, element: int) -> float:
        stated = self._ask(method, state, element)
        where = f"for element {element} in the state {reprlib.repr(state)}"
        return self._checked_probability(stated, where)

    def _checked_probability(self, stated: Any, where: str) -> float:
        """What the scheme stated, if it is a probability. Anything else is reported."""
        if isinstance(stated, Real | np.bool_) and -ROUNDING <= float(stated) <= 1 + ROUNDING:
            return float(stated)
        message = f"it states {stated!r:.60} {where}, which is not in [0, 1]."
        self._report("illegal-probability", message)
        return _NEUTRAL_PROBABILITY


def _is_hashable(state: Any) -> bool:
    try:
        hash(state)
    except TypeError:
        return False
    return True


def _safe_copy(state: Any) -> Any:
    """A copy of a mutable state, so that one outcome cannot spoil the next.

    A hashable state is taken to be immutable, and is not copied, as it may be large.
    """
    return state if _is_hashable(state) else copy.deepcopy(state)
