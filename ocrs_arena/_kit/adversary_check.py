"""Checking an adversary: is it legal and repeatable, and how near is it to the strongest?

It plays the practice schemes on the small games, several times over with the same randomness, and
must move alike each time. A `SearchAdversary` plays whole matches, and its floors are compared with
the exact values. An adversary with no fault is then scored beside the strongest of its class.
"""

from collections.abc import Callable
from functools import cache, partial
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
from ocrs_arena._kit.practice_schemes import practice_schemes
from ocrs_arena._model.adversary import Adversary, SearchAdversary, class_of
from ocrs_arena._model.adversary_classes import AdversaryClass
from ocrs_arena._model.claim import TOLERANCE
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.options import Options
from ocrs_arena._model.scheme import Scheme
from ocrs_arena._plugins.plugin_files import fault_of
from ocrs_arena._plugins.registry import Registry

NewAdversary = Callable[[], Adversary]  # makes a copy of the adversary that has never played

# Moves are compared over so many games for each target, between so many new copies. Both are few,
# as is the effort, since this is repeated for every target, scheme and small game.
_COMPARED_GAMES = 4
_NEW_COPIES = 3
_MOVE_OPTIONS = Options(effort=0.01)
# A search is tried with a small budget and with next to none, where the adversary's own search
# takes over from the exact methods. The high confidence keeps a sampled floor from failing by luck.
_SEARCH_OPTIONS = [
    Options(effort=effort, trials=200, confidence=1 - 1e-6) for effort in (0.02, 1e-6)
]
# Enough games in one call for an answer that depends on the other games to show.
_MIXING_OPTIONS = Options(method="simulate", trials=64)
# These trials give a simulated score the precision that the note states.
_STRENGTH_OPTIONS = Options(trials=2000, effort=0.2)
_SIMULATED_NOTE = " Its scores are simulated, to about 0.03."

_MIXES_GAMES_NOTE = (
    "Its answer for one game depends on the other games of the call, as after a sum with no axis "
    "or one draw for all rows. It is therefore asked one game at a time, which is slow."
)


def check_adversary(new: NewAdversary, games: list[Instance], result: CheckResult) -> None:
    """Add an adversary's faults to `result`, or its strength if it has none.

    One copy of it plays all the games, so that any memory of earlier games shows.
    """
    used = new()
    for instance in games:
        result.games += 1
        for scheme in practice_schemes():
            if isinstance(used, SearchAdversary):
                _check_search(instance, scheme, new, result)
            else:
                for target in range(instance.n):
                    _check_same_moves(instance, scheme, target, used, new, result)
    if not result.faults:
        _measure_strength(new, result)


def _check_same_moves(
    instance: Instance,
    scheme: Scheme,
    target: int,
    used: Adversary,
    new: NewAdversary,
    result: CheckResult,
) -> None:
    """New copies of the adversary, and the one that has played before, must all move alike."""
    orders_of = partial(_orders_played, instance, scheme, target)
    try:
        first_copy = new()
        generators = GeneratorWatch([first_copy])
        orders = orders_of(first_copy)
        other_copies = (new() for _ in range(_NEW_COPIES - 1))
        if generators.saw_a_draw() or any(orders_of(other) != orders for other in other_copies):
            message = "it plays the same games in different ways. Take randomness from view.rng."
            add_fault(result, "hidden-randomness", message, instance)
        elif orders_of(used) != orders:
            message = "its moves depend on the games that it played before."
            add_fault(result, "kept-state", message, instance)
    except (Exception, SystemExit) as error:
        _add_error(result, error, instance, prefix=f"with the target {target}: ")


def _orders_played(
    instance: Instance, scheme: Scheme, target: int, adversary: Adversary
) -> list[list[int]]:
    """The adversary's order of arrival in a few games, with the same randomness in each call."""
    match = Match(instance, scheme, adversary, targets_of(instance, target), _MOVE_OPTIONS)
    plays = response_of(match).plays
    target_play = plays[target] if isinstance(plays, dict) else plays
    runner = runners_for(match, target_play, [target])[target]
    strategy = runner.afresh().strategy(cache(lambda: match.rng("adversary", target)))
    orders = []
    for realization in Sample(match, "check", 0, _COMPARED_GAMES).realizations(target):
        arrivals = play(match.states, realization, strategy).arrivals
        orders.append([element for element, _, _ in arrivals])
    return orders


def _check_search(
    instance: Instance, scheme: Scheme, new: NewAdversary, result: CheckResult
) -> None:
    """A search must give the same scores twice, and state no floor above an exact value.

    In a match its floors, and its word that it is optimal, are taken on trust.
    """
    targets = targets_of(instance, None)
    strongest = _strongest_of(class_of(new()))
    true_values = score(Match(instance, scheme, strongest, targets, Options())).values
    for options in _SEARCH_OPTIONS:
        try:
            scores = score(Match(instance, scheme, new(), targets, options))
            repeated = score(Match(instance, scheme, new(), targets, options))
        except UnsupportedError:
            return
        except (Exception, SystemExit) as error:
            _add_error(result, error, instance)
            return
        if scores.values.tolist() != repeated.values.tolist():
            message = "it answers one match in different ways. Take randomness from toolkit.rng."
            add_fault(result, "hidden-randomness", message, instance)
        if scores.floors is None:
            continue
        excess = scores.floors - true_values
        if excess.max() > TOLERANCE:
            worst = int(excess.argmax())
            statement = "claims to be optimal with" if scores.optimal else "states the floor"
            message = (
                f"it {statement} {scores.floors[worst]:.10g} for element "
                f"{instance.names[targets[worst]]} against {scheme.name}, "
                f"but an adversary of its class reaches {true_values[worst]:.10g}."
            )
            add_fault(result, "false-floor", message, instance)


def _measure_strength(new: NewAdversary, result: CheckResult) -> None:
    """Score the adversary beside the strongest of its class, on the suite `sparring`."""
    adversary_class = class_of(new())
    strongest = _strongest_of(adversary_class)
    for instance in builtin_suite("sparring"):
        for scheme in practice_schemes():
            try:
                row = _strength_row(instance, scheme, new(), strongest)
                if _MIXES_GAMES_NOTE not in result.notes and _mixes_games(instance, scheme, new()):
                    result.notes.append(_MIXES_GAMES_NOTE)
            except UnsupportedError:
                continue
            except (Exception, SystemExit) as error:
                _add_error(result, error, instance)
                return
            result.games += 1
            result.strength.append(row)
    result.notes.append(_strength_note(result.strength, adversary_class))


def _strength_row(
    instance: Instance, scheme: Scheme, adversary: Adversary, strongest: Adversary
) -> dict[str, Any]:
    """A row of `CheckResult.strength`: the scheme's score against each of the two."""
    targets = targets_of(instance, None)
    checked = play_match(instance, scheme, adversary, targets, _STRENGTH_OPTIONS)
    best = play_match(instance, scheme, strongest, targets, _STRENGTH_OPTIONS)
    assert checked.value is not None and best.value is not None
    return {
        "scheme": checked.scheme,
        "scenario": instance.name,
        "method": checked.method,
        "optimal": best.optimal,
        "strongest_method": best.method,
        "value": checked.value,
        "strongest": best.value,
        "gap": max(checked.value - best.value, 0.0),
    }


def _strength_note(rows: list[dict[str, Any]], adversary_class: AdversaryClass) -> str:
    gaps = [row["gap"] for row in rows]
    note = (
        f"It leaves the schemes {sum(gaps) / len(gaps):.4f} more than the strongest "
        f"{adversary_class.name} adversary does on average, and {max(gaps):.4f} at most."
    )
    if any(row["method"] == "simulated" for row in rows):
        note += _SIMULATED_NOTE
    return note


def _mixes_games(instance: Instance, scheme: Scheme, adversary: Adversary) -> bool:
    """Whether the adversary's answer for one game of a call depends on the call's other games.

    Only a simulation shows it, since an exact method asks about one game at a time. A search, or an
    adversary that sees nothing of a game, is never asked about many.
    """
    if isinstance(adversary, SearchAdversary) or not class_of(adversary).sees_activity:
        return False
    last_target = targets_of(instance, None)[-1:]
    match = Match(instance, scheme, adversary, last_target, _MIXING_OPTIONS)
    score(match)
    return match.guard.adversary_fault == MIXES_ROWS


def _strongest_of(adversary_class: AdversaryClass) -> Adversary:
    """The strongest adversary of a class, which is registered under the class's name."""
    strongest: Adversary = Registry().create("adversary", adversary_class.name)
    return strongest


def _add_error(
    result: CheckResult, error: BaseException, instance: Instance, prefix: str = ""
) -> None:
    """Add an exception as a fault: the rule that it says was broken, or else a crash."""
    if isinstance(error, BrokenRuleError):
        kind = error.fault
    elif isinstance(error, IllegalMoveError):
        kind = "illegal-move"
    else:
        kind = "crash"
    fault = fault_of(error)
    add_fault(result, kind, prefix + fault.message, instance, fault.trace)
