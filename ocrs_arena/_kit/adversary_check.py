"""Checking an adversary: is it legal and repeatable, and how near is it to the strongest?"""

from collections.abc import Callable
from functools import cache
from typing import Any

from ocrs_arena._engine.guard.generators import GeneratorWatch
from ocrs_arena._engine.guard.guard import MIXES_ROWS
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.referee import play
from ocrs_arena._engine.rules.sample import Sample
from ocrs_arena._engine.scoring.guarded import score
from ocrs_arena._engine.scoring.responses import response_of
from ocrs_arena._engine.scoring.runners import runners_for
from ocrs_arena._engine.scoring.score import play_match, targets_of
from ocrs_arena._errors import BrokenRuleError, IllegalMoveError, UnsupportedError
from ocrs_arena._files.scenario import builtin_suite
from ocrs_arena._kit.findings import CheckResult, add_fault
from ocrs_arena._model.adversary import Adversary, OfflineAdversary, SearchAdversary, class_name_of
from ocrs_arena._model.claim import TOLERANCE
from ocrs_arena._model.coins import Coins
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.options import Options
from ocrs_arena._model.scheme import AnyScheme, Scheme, ThinningScheme
from ocrs_arena._plugins.plugin_files import fault_of
from ocrs_arena._plugins.registry import Registry

_ROW_CHECK_GAMES = 64
_MIXES = (
    "Its answer for one game depends on the other games of the call, as after a sum with no axis "
    "or one draw for all rows. It is therefore asked one game at a time, which is slow."
)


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
    for instance in games:
        result.games += 1
        for scheme in (_Eager(), _Moody()):
            if isinstance(used, SearchAdversary):
                _try_search(instance, scheme, new, result)
                continue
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
        plan = response_of(match).plays
        runner = runners_for(match, plan[target] if isinstance(plan, dict) else plan, [target])[
            target
        ]
        strategy = runner.afresh().strategy(cache(lambda: match.rng("adversary", target)))
        worlds = Sample(match, "check", 0, 4).realizations(target)
        return [[e for e, _, _ in play(match.states, world, strategy).arrivals] for world in worlds]

    try:
        generators = GeneratorWatch([adversary := new()])
        first = moves(adversary)
        if generators.saw_a_draw() or any(moves(new()) != first for _ in range(2)):
            message = "it plays the same games in different ways. Take randomness from view.rng."
            add_fault(result, "hidden-randomness", message, instance)
        elif moves(used) != first:
            add_fault(
                result,
                "kept-state",
                "its moves depend on the games that it played before.",
                instance,
            )
    except (Exception, SystemExit) as error:
        _add_error(result, error, instance, f"with the target {target}: ")


def _try_search(
    instance: Instance, scheme: AnyScheme, new: Callable[[], Adversary], result: CheckResult
) -> None:
    """Floors and proofs are the adversary's word, so they are held against the exact values."""
    strongest, targets = (
        Registry().create("adversary", class_name_of(new())),
        targets_of(instance, None),
    )
    truths = score(Match(instance, scheme, strongest, targets, Options())).values
    # With next to no budget, the adversary's own search takes over from the exact methods.
    for effort in (0.02, 1e-6):
        options = Options(effort=effort, trials=200, confidence=1 - 1e-6)
        try:
            own, again = (score(Match(instance, scheme, new(), targets, options)) for _ in range(2))
        except UnsupportedError:
            return None
        except (Exception, SystemExit) as error:
            return _add_error(result, error, instance)
        if own.values.tolist() != again.values.tolist():
            message = "it answers one match in different ways. Take randomness from toolkit.rng."
            add_fault(result, "hidden-randomness", message, instance)
        if own.floors is not None and (excess := own.floors - truths).max() > TOLERANCE:
            place = int(excess.argmax())
            message = (
                f"it {'claims to be optimal with' if own.optimal else 'states the floor'} "
                f"{own.floors[place]:.10g} for element {instance.names[targets[place]]} against "
                f"{scheme.name}, but an adversary of its class reaches {truths[place]:.10g}."
            )
            add_fault(result, "false-floor", message, instance)
    return None


def _add_error(
    result: CheckResult, error: BaseException, instance: Instance, place: str = ""
) -> None:
    fault, kind = fault_of(error), "crash"
    if isinstance(error, IllegalMoveError):
        kind = error.fault if isinstance(error, BrokenRuleError) else "illegal-move"
    add_fault(result, kind, place + fault.message, instance, fault.trace)


def _mixes_rows(instance: Instance, scheme: AnyScheme, adversary: Adversary) -> bool:
    """Only a simulation shows it, since an exact method asks about one game at a time."""
    if isinstance(adversary, OfflineAdversary | SearchAdversary):
        return False
    options = Options(method="simulate", trials=_ROW_CHECK_GAMES)
    match = Match(instance, scheme, adversary, targets_of(instance, None)[-1:], options)
    score(match)
    return match.guard.adversary_fault == MIXES_ROWS


def _measure(new: Callable[[], Adversary], result: CheckResult) -> None:
    adversary_class, options = class_name_of(new()), Options(trials=2000, effort=0.2)
    strongest = Registry().create("adversary", adversary_class)
    for instance in builtin_suite("sparring"):
        for scheme in (_Eager(), _Moody()):
            targets = targets_of(instance, None)
            try:
                own, best = (
                    play_match(instance, scheme, a, targets, options) for a in (new(), strongest)
                )
                if _MIXES not in result.notes and _mixes_rows(instance, scheme, new()):
                    result.notes.append(_MIXES)
            except UnsupportedError:
                continue
            except (Exception, SystemExit) as error:
                return _add_error(result, error, instance)
            assert own.value is not None and best.value is not None
            result.games += 1
            row: dict[str, Any] = {
                "scheme": own.scheme,
                "scenario": instance.name,
                "method": own.method,
            }
            row |= {"optimal": best.optimal, "strongest_method": best.method}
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
