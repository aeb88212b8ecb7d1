"""Asking an adversary of any sort for its `Response`: its plays against all the targets."""

from collections.abc import Iterable
from functools import cache, partial

import numpy as np

from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.referee import legal_order
from ocrs_arena._engine.scoring.runners import order_of_steps
from ocrs_arena._engine.scoring.services import providers_of
from ocrs_arena._engine.scoring.toolkit import Toolkit
from ocrs_arena._errors import IllegalMoveError
from ocrs_arena._model.adversary import (
    AlmightyAdversary,
    OfflineAdversary,
    OnlineAdversary,
    SearchAdversary,
)
from ocrs_arena._model.response import Response
from ocrs_arena._model.views import OfflineView

# The budget of search lasts for so many calls of `view.improve` against each target, so that a
# plugin can afford a few starts.
_IMPROVEMENTS_PER_TARGET = 4


def response_of(match: Match) -> Response:
    """The response of the match's adversary. An online or almighty plugin is its own play."""
    adversary = match.adversary
    if isinstance(adversary, OnlineAdversary | AlmightyAdversary):
        return Response(adversary)
    if isinstance(adversary, OfflineAdversary):
        return _offline_response(match, adversary)
    assert isinstance(adversary, SearchAdversary)
    response = adversary.respond(Toolkit(match))
    if not isinstance(response, Response):
        raise IllegalMoveError(
            f"{match.opponent} returns {response!r:.60} from respond, not a Response."
        )
    return response


def _offline_response(match: Match, adversary: OfflineAdversary) -> Response:
    """An offline plugin's orders: one against each target, or one for all."""
    toolkit = Toolkit(match)

    def order_against(target: int) -> list[int]:
        view = OfflineView(
            match.instance,
            match.scheme,
            target,
            cache(partial(match.rng, "adversary", target)),
            partial(toolkit.value, target=target),
            partial(_improved_order, match, toolkit, target),
        )
        return legal_order(adversary.order(view), match.instance, match.opponent)

    if adversary.targeted:
        return Response({target: order_against(target) for target in match.targets.tolist()})
    # Not the first of the match's targets: the order must be the same if only one is scored.
    first_possible_target = int(np.argmax(match.instance.x > 0))
    return Response(order_against(first_possible_target))


def _improved_order(match: Match, toolkit: Toolkit, target: int, order: Iterable[int]) -> list[int]:
    """What `view.improve` returns: an order that is at least as bad for the target."""
    improver = providers_of("order improvement")[0]
    target_step = match.steps.leader[target]
    # The improver takes an order of steps in which the target itself names its batch.
    steps = order_of_steps(match, order).tolist()
    steps = [target if step == target_step else step for step in steps]
    budget = match.budget.search / len(match.targets) / _IMPROVEMENTS_PER_TARGET
    return match.steps.elements_of(improver.improved(toolkit, steps, target, budget))
