"""The strongest adversary of each class.

Each first asks the engine for the exact best response. Where that is past the budget it searches,
and adds floors, which show how much lower a stronger search could get. docs/adversaries.md
describes the searches.
"""

from ocrs_arena import BestResponse, Hindsight, Response, Toolkit

from .almighty_search import hindsight_response
from .blocking_milp import solve_blocking
from .floors import with_floors
from .offline_search import worst_orders
from .online_search import adaptive_response

# A MILP takes far longer than the engine's search for a blocking set. So it is asked only if that
# search leaves at most this share of the games unsettled.
_MAX_UNSETTLED = 0.01


class Random(BestResponse):
    """Plays a uniformly random order."""

    name = "random"
    adversary_class = "random"

    def respond(self, toolkit: Toolkit) -> Response | None:
        return toolkit.best_response()


class Offline(BestResponse):
    """The strongest adversary that fixes one order before play."""

    name = "offline"
    adversary_class = "offline"

    def respond(self, toolkit: Toolkit) -> Response:
        if exact := toolkit.best_response():
            return exact
        searched = Response(worst_orders(toolkit), note="orders from local search")
        return with_floors(toolkit, searched)


class Online(BestResponse):
    """The strongest adversary that sees which elements so far were active."""

    name = "online"
    adversary_class = "online"

    def respond(self, toolkit: Toolkit) -> Response:
        return toolkit.best_response() or with_floors(toolkit, adaptive_response(toolkit))


class OnlineInformed(BestResponse):
    """The strongest adversary that also sees which ones the scheme accepted."""

    name = "online-informed"
    adversary_class = "online-informed"

    def respond(self, toolkit: Toolkit) -> Response:
        return toolkit.best_response() or with_floors(toolkit, adaptive_response(toolkit))


class Almighty(BestResponse):
    """The strongest adversary that sees the active set and all coins in advance."""

    name = "almighty"
    adversary_class = "almighty"

    def respond(self, toolkit: Toolkit) -> Response:
        if toolkit.is_greedy:  # the best play is known: send a blocking set first, if there is one
            return Response(Hindsight(settle=solve_blocking, settle_share=_MAX_UNSETTLED))
        return toolkit.best_response() or with_floors(toolkit, hindsight_response(toolkit))
