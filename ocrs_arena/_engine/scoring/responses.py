"""Asking any sort of adversary for its response, and scoring that."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from numbers import Real
from typing import Any

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._engine.greedy.game_source import greedy_source_for
from ocrs_arena._engine.methods.catalog import score_task
from ocrs_arena._engine.methods.tasks import BestResponseTask, OrdersTask, PlaysTask, Scores, Task
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.referee import legal_order
from ocrs_arena._engine.scoring.parts import joined, parts_of
from ocrs_arena._engine.scoring.runners import check_sight, is_order, order_of_steps, runners_for
from ocrs_arena._engine.scoring.services import providers_of
from ocrs_arena._engine.scoring.toolkit import Answer, Floors, Toolkit, stand_ins
from ocrs_arena._engine.simulation.runner import Runner
from ocrs_arena._errors import BrokenRuleError, IllegalMoveError, NotExactError, UnsupportedError
from ocrs_arena._model.adversary import (
    AlmightyAdversary,
    OfflineAdversary,
    OnlineAdversary,
    SearchAdversary,
    class_name_of,
)
from ocrs_arena._model.claim import TOLERANCE
from ocrs_arena._model.identity import name_of
from ocrs_arena._model.response import Hindsight, Response
from ocrs_arena._model.views import OfflineView

# A sampled floor and a score may cross by chance, but not by this much.
_SAMPLING_SLACK = 0.02


def score_response(match: Match) -> Scores:
    """The scores of the adversary's response, before the guard's last checks."""
    adversary_class = class_name_of(match.adversary)
    if match.is_crs:
        return _with_floors(
            match, _walked(match, BestResponseTask(match.targets, adversary_class)), None
        )
    if match.knows_order and adversary_class not in ("random", "offline"):
        raise UnsupportedError(
            f"{name_of(match.scheme)} needs the order in advance, "
            "and an adaptive adversary has none"
        )
    response = response_of(match)
    plays = response.plays
    match.guard.begin_scoring(list(plays.values()) if isinstance(plays, Mapping) else [plays])
    scores = _scored(match, response)
    if match.refusal:
        scores = replace(
            scores, note=f"{scores.note}; no exact best response because {match.refusal}"
        )
    return _with_floors(
        match, replace(scores, optimal=scores.optimal or bool(response.optimal)), response
    )


def response_of(match: Match) -> Response:
    adversary = match.adversary
    if isinstance(adversary, OnlineAdversary | AlmightyAdversary):
        return Response(adversary)
    if isinstance(adversary, OfflineAdversary):
        return _orders_of(match, adversary)
    assert isinstance(adversary, SearchAdversary)
    if not isinstance(response := adversary.respond(Toolkit(match)), Response):
        raise IllegalMoveError(
            f"{match.opponent} returns {response!r:.60} from respond, not a Response."
        )
    return response


def _orders_of(match: Match, adversary: OfflineAdversary) -> Response:
    toolkit, work = Toolkit(match), match.budget.search / len(match.targets) / 4

    def checked(order: Iterable[int]) -> list[int]:
        return legal_order(order, match.instance, match.opponent)

    def order_against(target: int) -> list[int]:
        def improved(order: Iterable[int]) -> list[int]:
            search = providers_of("order improvement")[0]
            steps = order_of_steps(match, order).tolist()
            own = [target if step == match.steps.leader[target] else step for step in steps]
            better = search.improved(toolkit, own, target, work)
            return match.steps.elements_of(better)

        rng = cache(lambda: match.rng("adversary", target))
        view = OfflineView(
            match.instance,
            match.scheme,
            target,
            rng,
            lambda order: toolkit.value(order, target),
            improved,
        )
        return adversary.order(view)  # type: ignore[return-value]

    if adversary.targeted:
        return Response(
            {target: checked(order_against(target)) for target in match.targets.tolist()}
        )
    return Response(checked(order_against(int(np.argmax(match.instance.x > 0)))))


def _scored(match: Match, response: Response) -> Scores:
    plays: Any = response.plays
    if isinstance(plays, Answer):
        check_sight(match, plays.adversary_class)
        is_own = plays.adversary_class == class_name_of(match.adversary)
        return plays.scores if is_own else replace(plays.scores, optimal=False, floors=None)
    if not isinstance(plays, Mapping):
        return _walked(match, _shared_task(match, plays), response.note)
    sources = _sources(match, plays, "play")
    targets, places = np.unique(sources, return_inverse=True)
    scores = _scored_by_target(match, targets, plays, response.note)
    arrays = {name: getattr(scores, name) for name in ("values", "low", "high", "floors")}
    return replace(scores, **{name: own[places] for name, own in arrays.items() if own is not None})


def _scored_by_target(
    match: Match, targets: Indices, plays: Mapping[int, Any], note: str
) -> Scores:
    if not match.is_large:
        return _walked(match, _task(match, targets, plays), note)
    parts = parts_of(targets, plays)
    tasks = [replace(_task(match, part.targets, plays), share=part.share) for part in parts]
    solved = None
    if len(parts) > 1 and parts[-1].has_shared_orders and match.options.method != "simulate":
        # An exact pass cannot be cut short, so it goes first, and simulation gets what is left.
        solved = score_task(match, tasks[-1], exactly=True)[0]
    if solved is None:
        return joined(targets, parts, [_walked(match, task, note) for task in tasks])
    others = (replace(task, share=task.share / (1 - tasks[-1].share)) for task in tasks[:-1])
    return joined(targets, parts, [*(_walked(match, task, note) for task in others), solved])


def _shared_task(match: Match, play: Any) -> Task:
    if is_order(play):
        check_sight(match, "offline")
        return OrdersTask(match.targets, [(order_of_steps(match, play), match.targets)])
    shared = play if isinstance(play, Hindsight) else None
    if shared and not shared.tries and not shared.orders and greedy_source_for(match):
        check_sight(match, "almighty")
        return BestResponseTask(match.targets, "almighty", shared)
    return PlaysTask(match.targets, runners_for(match, play, match.targets.tolist()), shared)


def _task(match: Match, targets: Indices, plays: Mapping[int, Any]) -> Task:
    if all(is_order(plays[target]) for target in targets.tolist()):
        check_sight(match, "offline")
        given = {target: plays[target] for target in targets.tolist()}
        distinct = {id(order): order for order in given.values()}
        checked = {key: order_of_steps(match, order) for key, order in distinct.items()}
        return OrdersTask.of({target: checked[id(order)] for target, order in given.items()})
    runners: dict[int, Runner] = {}
    for target in targets.tolist():
        runners |= runners_for(match, plays[target], [target])
    return PlaysTask(targets, runners)


def _sources(match: Match, given: Mapping[int, Any], what: str) -> list[int]:
    """For each target: itself, or the interchangeable one whose entry stands for it."""
    sources: list[int] = match.targets.tolist()
    if not all(target in given for target in sources):
        sources = [t if t in given else other for t, other in stand_ins(match).items()]
    if missing := [target for target in sources if target not in given]:
        raise IllegalMoveError(f"{match.opponent} returns no {what} for the target {missing[0]}.")
    return sources


def _walked(match: Match, task: Task, note: str = "") -> Scores:
    scores, refusal = score_task(match, task)
    if scores is None:
        raise NotExactError(refusal)
    if isinstance(task, BestResponseTask):
        match.refusal = refusal
        return scores
    is_news = refusal and refusal != match.refusal
    return replace(
        scores, note=note + f"; simulated because {refusal}" * bool(is_news) + scores.note
    )


def _with_floors(match: Match, scores: Scores, response: Response | None) -> Scores:
    """The engine's own floors, and the adversary's as long as its score does not belie them."""
    is_exact = scores.trials is None
    if scores.optimal and scores.floors is None:
        scores = replace(
            scores,
            floors=scores.values if is_exact else scores.low,
            floors_are_sampled=not is_exact,
        )
    if response is None or response.floors is None:
        return scores
    if (floors := _listed(match, response.floors)) is scores.floors:
        return scores
    highs = scores.values if scores.high is None else scores.high
    width = 0.0 if scores.low is None else highs - scores.low
    slack = TOLERANCE + _SAMPLING_SLACK * response.floors_are_sampled + width
    if (is_above := floors > highs + slack).any():
        place = int(is_above.argmax())
        raise BrokenRuleError(
            f"{match.opponent} states the floor {floors[place]:.10g} for element "
            f"{match.instance.names[match.targets[place]]}, but its own play leaves that element "
            f"at most {highs[place]:.10g}. A floor holds for every adversary of the class.",
            "false-floor",
        )
    if scores.floors is not None and scores.floors.min() >= floors.min():
        return scores
    is_met = (
        is_exact and not response.floors_are_sampled and (highs - floors).max() <= TOLERANCE / 2
    )
    return replace(
        scores,
        floors=np.clip(floors, 0.0, highs),
        floors_are_sampled=bool(response.floors_are_sampled),
        optimal=bool(scores.optimal or is_met),
    )


def _listed(match: Match, floors: Any) -> Probabilities:
    if isinstance(floors, Floors):
        return floors.array
    if isinstance(floors, Mapping):
        listed = [floors[target] for target in _sources(match, floors, "floor")]
        if all(isinstance(floor, Real) and not np.isnan(float(floor)) for floor in listed):
            return np.array(listed, dtype=np.float64)
    raise IllegalMoveError(
        f"{match.opponent} returns the floors {floors!r:.60}. "
        "Give a number for each target, in a dict."
    )
