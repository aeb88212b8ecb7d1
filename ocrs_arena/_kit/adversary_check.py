"""Checking an adversary: is it legal and repeatable, and how near is it to the strongest?"""

import re
from collections.abc import Callable
from typing import Any

from ocrs_arena._engine.match import Match
from ocrs_arena._engine.plugin_play import moves_in_samples
from ocrs_arena._engine.purity import global_generators
from ocrs_arena._engine.score import play_match, targets_of
from ocrs_arena._errors import IllegalMoveError, UnsupportedError
from ocrs_arena._files.scenario import builtin_suite
from ocrs_arena._kit.findings import CheckResult
from ocrs_arena._model.adversary import Adversary, BestResponse, class_of
from ocrs_arena._model.coins import Coins
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.options import Options
from ocrs_arena._model.scheme import AnyScheme, Scheme, ThinningScheme
from ocrs_arena._plugins.plugin_files import fault_of
from ocrs_arena._plugins.registry import Registry

_MOVES = {"repeats": "repeated-element", "drops": "dropped-element", "invents": "invented-element"}


class _Eager(ThinningScheme):
    name = "a greedy scheme"

    def keep_probabilities(self, instance: Instance) -> float:
        return 0.8


class _Moody(Scheme):
    """Its next chance depends on the last arrival's fate, so each class can hurt it differently."""

    name = "a stateful scheme"

    def start(self, instance: Instance, coins: Coins) -> tuple[frozenset[int], float]:
        return frozenset(), 0.6

    def accept_probability(self, instance: Instance, state: Any, element: int) -> float:
        return state[1] if instance.constraint.is_feasible(state[0] | {element}) else 0.0

    def advance(
        self, instance: Instance, state: Any, element: int, active: bool, accepted: bool
    ) -> tuple[frozenset[int], float]:
        if accepted:
            return state[0] | {element}, 0.3
        return state[0], 0.9 if active else (0.5, 0.7)[element % 2]


def check_adversary(
    new: Callable[[], Adversary], games: list[Instance], result: CheckResult
) -> None:
    used = new()
    for instance in games if not isinstance(used, BestResponse) else ():
        result.games += 1
        for scheme in (_Eager(), _Moody()):
            for target in range(instance.n):
                _try_game(instance, scheme, target, used, new, result)
    if not result.faults:
        _measure(new, result)


def _try_game(
    instance: Instance,
    scheme: AnyScheme,
    target: int,
    used: Adversary,
    new: Callable[[], Adversary],
    result: CheckResult,
) -> None:
    def moves(adversary: Adversary) -> list[list[int]]:
        match = Match(
            instance, scheme, adversary, targets_of(instance, target), Options(effort=0.01)
        )
        return moves_in_samples(match, target, 4)

    try:
        generators, first = global_generators(), moves(new())
        if global_generators() != generators or any(moves(new()) != first for _ in range(2)):
            message = "it plays the same games in different ways. Take randomness from view.rng."
            result._add("hidden-randomness", message, instance)
        elif moves(used) != first:
            result._add(
                "kept-state", "its moves depend on the games that it played before.", instance
            )
    except (Exception, SystemExit) as error:
        fault, kind = fault_of(error), "crash"
        if isinstance(error, IllegalMoveError):
            found = re.search(r"' (repeats|drops|invents) ", str(error))
            kind = _MOVES[found[1]] if found else "illegal-move"
        result._add(kind, f"with the target {target}: {fault.message}", instance, fault.trace)


def _measure(new: Callable[[], Adversary], result: CheckResult) -> None:
    adversary_class, options = class_of(new()), Options(trials=2000, effort=0.2)
    strongest = Registry().create("adversary", adversary_class)
    for instance in builtin_suite("sparring"):
        for scheme in (_Eager(), _Moody()):
            targets = targets_of(instance, None)
            try:
                own, best = (
                    play_match(instance, scheme, a, targets, options) for a in (new(), strongest)
                )
            except UnsupportedError:
                continue
            except (Exception, SystemExit) as error:
                fault = fault_of(error)
                return result._add("crash", fault.message, instance, fault.trace)
            assert own.value is not None and best.value is not None
            result.games += 1
            row = {"scheme": own.scheme, "scenario": instance.name, "method": own.method}
            gap = max(own.value - best.value, 0.0)
            result.strength.append(row | {"value": own.value, "strongest": best.value, "gap": gap})
    gaps = [row["gap"] for row in result.strength]
    is_sampled = any(row["method"] == "simulated" for row in result.strength)
    result.notes.append(
        f"It leaves the schemes {sum(gaps) / len(gaps):.4f} more than the strongest "
        f"{adversary_class} adversary does on average, and {max(gaps):.4f} at most."
        + " Its scores are simulated, to about 0.03."
        * is_sampled
    )
    return None
