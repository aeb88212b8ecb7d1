"""From an adversary's play to what runs it, unless the play sees more than the class may."""

from collections.abc import Iterable
from typing import Any

from ocrs_arena._arrays import Indices
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.referee import legal_order
from ocrs_arena._engine.simulation.almighty import AlmightyOrderRunner, PrioritiesRunner
from ocrs_arena._engine.simulation.belief_runner import BeliefPolicyRunner
from ocrs_arena._engine.simulation.hindsight import HindsightRunner
from ocrs_arena._engine.simulation.online_runner import OnlineRunner
from ocrs_arena._engine.simulation.runner import OrderRunner, Runner
from ocrs_arena._engine.simulation.vectorised_online import VectorisedOnlineRunner
from ocrs_arena._errors import IllegalMoveError
from ocrs_arena._model.adversary import AlmightyAdversary, OnlineAdversary, class_name_of, style_of
from ocrs_arena._model.adversary_classes import CLASS_NAMES, ClassName
from ocrs_arena._model.response import BeliefPolicy, Hindsight


def order_of_steps(match: Match, order: Iterable[int]) -> Indices:
    return match.steps.of_order(legal_order(order, match.instance, match.opponent))


def check_sight(match: Match, needed: ClassName) -> None:
    own = class_name_of(match.adversary)
    if CLASS_NAMES.index(needed) > CLASS_NAMES.index(own):
        raise IllegalMoveError(
            f"{match.opponent} is of the class {own}, but returns a play of the class {needed}."
        )


def is_order(play: object) -> bool:
    return not isinstance(play, BeliefPolicy | OnlineAdversary | AlmightyAdversary | Hindsight)


def runners_for(match: Match, play: Any, targets: list[int]) -> dict[int, Runner]:
    if isinstance(play, OnlineAdversary):
        check_sight(match, class_name_of(play))
        scripts = {target: OnlineRunner(match, target, play) for target in targets}
        is_vectorised = style_of(play) == "next_elements"
        return {
            t: VectorisedOnlineRunner(script) if is_vectorised else script
            for t, script in scripts.items()
        }
    if isinstance(play, AlmightyAdversary):
        check_sight(match, "almighty")
        sort = AlmightyOrderRunner if style_of(play) == "order" else PrioritiesRunner
        return {target: sort(match, target, play) for target in targets}
    if isinstance(play, BeliefPolicy):
        check_sight(match, "online")
        informed = class_name_of(match.adversary) != "online"
        return {target: BeliefPolicyRunner(match, target, play, informed) for target in targets}
    if isinstance(play, Hindsight):
        check_sight(match, "almighty")
        if not (play.steps or len(play.tries) or len(play.orders)):
            raise IllegalMoveError(
                f"{match.opponent} returns a Hindsight with no tries, orders or steps."
            )
        tries = [runners_for(match, each, targets) for each in play.tries]
        orders = [order_of_steps(match, order) for order in play.orders]
        return {
            t: HindsightRunner(match, t, [own[t] for own in tries], orders, play.steps)
            for t in targets
        }
    check_sight(match, "offline")
    order = order_of_steps(match, play)
    return {target: OrderRunner(match, target, order) for target in targets}
