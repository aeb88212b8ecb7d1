"""Checking a scheme on one small game, by calling it directly and going on past each fault."""

import copy
import random
import reprlib
from collections import deque
from collections.abc import Callable, Hashable
from functools import partial
from itertools import combinations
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
from ocrs_arena._kit.monotone import can_be_active
from ocrs_arena._model.coins import ROUNDING, SampledCoins
from ocrs_arena._model.fingerprint import fingerprint
from ocrs_arena._model.instance import Instance, by_element
from ocrs_arena._model.scheme import KnownOrderScheme, OfflineCRS

Report = Callable[[str, str], None]

_SETUPS = 6
_MOST_NODES = 60
_REPEATS = 3


class Walk:
    """`used` has played the earlier games, and `new` makes a scheme that has played none."""

    def __init__(
        self, instance: Instance, used: Any, new: Callable[[], Any], report: Report
    ) -> None:
        self._instance, self._scheme, self._new, self._report = instance, used, new, report
        self._questions: list[tuple[str, Callable[[Any, Any], object], str, str, object]] = []
        self._subsets = [
            frozenset(chosen)
            for size in range(instance.n + 1)
            for chosen in combinations(range(instance.n), size)
        ]
        self._steps = tuple(dict.fromkeys(map(instance.batch_of, reversed(range(instance.n)))))
        self._order = tuple(element for step in self._steps for element in step)

    def run(self) -> None:
        scheme, generators = self._scheme, GeneratorWatch()
        self._prepared = self._prepare(scheme)
        if isinstance(scheme, OfflineCRS):
            self._selections()
        elif issubclass(sort := game_sort(self._instance, scheme, self._prepared), GreedyGame):
            self._families(sort)
        else:
            self._states(sort is AttenuationGame)
        if generators.saw_a_draw():
            self._report(
                "hidden-randomness", "it draws from a global random generator. Use the coins."
            )
        else:
            self._ask_again()

    def _prepare(self, scheme: Any) -> Any:
        prepared = scheme.prepare(self._instance)
        return (
            scheme.plan(prepared, self._order) if isinstance(scheme, KnownOrderScheme) else prepared
        )

    def _ask(self, method: str, *arguments: Any, seed: int | None = None) -> Any:
        """Call the scheme, and note the question so that it can be asked again."""

        def question(scheme: Any, prepared: Any) -> Any:
            coins = [] if seed is None else [SampledCoins(np.random.default_rng(seed))]
            answer = getattr(scheme, method)(prepared, *arguments, *coins)
            return frozenset(answer) if method == "select" else answer

        before = fingerprint(arguments)
        answer = question(self._scheme, self._prepared)
        if fingerprint(arguments) != before:
            self._report(
                "mutated-state", f"{method} changes the state that it is given. Return a new one."
            )
        else:
            self._questions.append((method, question, self._digest(answer), before, arguments))
        return answer

    def _digest(self, answer: object) -> str:
        if isinstance(answer, Constraint):
            return fingerprint([answer.is_feasible(chosen) for chosen in self._subsets])
        return fingerprint(answer)

    def _ask_again(self) -> None:
        """Backwards, and of a new scheme too: the answers must not depend on the history."""
        new = self._new()
        players = [(self._scheme, self._prepared)] * _REPEATS + [(new, self._prepare(new))]
        for scheme, prepared in players:
            for method, question, expected, given, arguments in reversed(self._questions):
                if fingerprint(arguments) != given:
                    self._report(
                        "mutated-state",
                        "a state changed after it was returned. Keep states immutable.",
                    )
                elif self._digest(question(scheme, prepared)) != expected:
                    return self._blame(method, partial(question, self._scheme, self._prepared))
        return None

    def _blame(self, method: str, ask: Callable[[], object]) -> None:
        """Answers that vary while nothing but a generator changes come from hidden randomness."""
        holders = [self._scheme, self._prepared, type(self._scheme)]
        modules = [getattr(getattr(self._scheme, method), "__globals__", {})]
        values = [
            v
            for own in [*(getattr(h, "__dict__", {}) for h in holders), *modules]
            for v in own.values()
        ]
        sorts = np.random.Generator, np.random.RandomState, random.Random
        before = fingerprint(holders, with_code=True)
        varies = len({self._digest(ask()) for _ in range(40)}) > 1
        has_generator = any(isinstance(value, sorts) for value in [*values, self._prepared])
        if has_generator or (varies and fingerprint(holders, with_code=True) == before):
            self._report(
                "hidden-randomness", f"{method} is random in a way that bypasses the coins."
            )
        else:
            self._report(
                "kept-state",
                f"{method} depends on earlier calls or games. Keep all memory in the state.",
            )

    def _is_probability(self, stated: Any, where: str) -> bool:
        if isinstance(stated, Real | np.bool_) and -ROUNDING <= float(stated) <= 1 + ROUNDING:
            return True
        self._report(
            "illegal-probability", f"it states {stated!r:.60} {where}, which is not in [0, 1]."
        )
        return False

    def _families(self, sort: type[GreedyGame]) -> None:
        instance, is_thinning = self._instance, issubclass(sort, SubfamilyGame)
        if is_thinning:
            keep = [self._ask("keep_probabilities") for _ in range(_SETUPS)][0]  # noqa: RUF015
            keep = by_element(instance, keep, "keep_probabilities")
            for element, stated in enumerate(np.broadcast_to(keep, instance.n).tolist()):
                self._is_probability(stated, f"for element {element}")
        for seed in range(0 if sort is ThinningGame else 3 * _SETUPS):
            family = self._ask("subfamily" if is_thinning else "family", seed=seed)
            if not isinstance(family, Constraint):
                return self._report("illegal-family", f"{reprlib.repr(family)} is no Constraint.")
            allowed = set(filter(family.is_feasible, self._subsets))
            if frozenset() not in allowed:
                self._report("not-down-closed", "a family refuses the empty set.")
            for chosen in filter(allowed.__contains__, self._subsets):
                if not instance.constraint.is_feasible(chosen):
                    self._report(
                        "infeasible-family",
                        f"a family allows {sorted(chosen)}, which is infeasible.",
                    )
                for smaller in {chosen - {element} for element in chosen} - allowed:
                    self._report(
                        "not-down-closed",
                        f"a family allows {sorted(chosen)} but not {sorted(smaller)}.",
                    )
        return None

    def _states(self, attenuates: bool) -> None:
        instance, is_told = self._instance, isinstance(self._scheme, KnownOrderScheme)
        first = [
            self._ask("first_memory" if attenuates else "start", seed=seed)
            for seed in range(_SETUPS)
        ]
        queue = deque((state, self._steps, frozenset[int]()) for state in first)
        seen: set[Hashable] = set()
        while queue and len(seen) < _MOST_NODES * instance.n:
            # Depth first and breadth first by turns, so that a cut-off walk has seen whole games.
            state, remaining, held = queue.pop() if len(seen) % 2 else queue.popleft()
            if (key := (fingerprint(state), remaining, held)) in seen:
                continue
            seen.add(key)
            try:
                hash(state)
            except TypeError:
                self._report(
                    "unhashable-state",
                    f"the state {reprlib.repr(state)} cannot be hashed. Use tuples and frozensets.",
                )
            for step in remaining[:1] if is_told else remaining:
                rest = tuple(other for other in remaining if other != step)
                for onward, accepted in self._arrival(state, step, held, attenuates):
                    queue.append((onward, rest, held | accepted))

    def _arrival(
        self, state: Any, step: tuple[int, ...], held: frozenset[int], attenuates: bool
    ) -> list[tuple[Any, set[int]]]:
        """Each state that may follow a batch, with what is accepted on the way."""
        is_sure = self._instance.x[list(step)].sum() >= 1 and not attenuates
        outcomes: list[tuple[int | None, bool]] = [] if is_sure else [(None, False)]
        for element in step:
            chance = self._chance(state, element, attenuates)
            if attenuates:
                continue
            fits = self._instance.constraint.is_feasible(held | {element})
            if chance > 0 and not fits:
                self._report(
                    "infeasible", f"it may accept element {element} while it holds {sorted(held)}."
                )
            outcomes += [(element, False)] * (chance < 1) + [(element, True)] * (
                chance > 0 and fits
            )
        followers = []
        for active, is_accepted in outcomes:
            onward, accepted = state, {e for e in step if e == active and is_accepted}
            for element in step:
                onward = (
                    self._ask("remember", onward, element)
                    if attenuates
                    else self._ask(
                        "advance", _copy(onward), element, element == active, element in accepted
                    )
                )
            followers.append((onward, accepted))
        return followers

    def _chance(self, state: Any, element: int, attenuates: bool) -> float:
        stated = self._ask(
            "keep_probability" if attenuates else "accept_probability", state, element
        )
        where = f"for element {element} in the state {reprlib.repr(state)}"
        return float(stated) if self._is_probability(stated, where) else 0.5

    def _selections(self) -> None:
        for active in filter(partial(can_be_active, self._instance), self._subsets):
            for seed in range(_SETUPS):
                chosen = self._ask("select", active, seed=seed)
                what = f"it selects {sorted(chosen)} from {sorted(active)}"
                if not chosen <= active:
                    self._report("inactive-selected", f"{what}, which is not a subset.")
                elif not self._instance.constraint.is_feasible(chosen):
                    self._report("infeasible", f"{what}, which is infeasible.")


def _copy(state: Any) -> Any:
    """One branch must not spoil the next. Hashable states are kept, as they may be large."""
    try:
        hash(state)
    except TypeError:
        return copy.deepcopy(state)
    return state
