"""The sorts of adversary that a plugin can subclass."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

from ocrs_arena._model.claim import AdversaryClass
from ocrs_arena._model.views import AlmightyView, OfflineView, OnlineView


class Adversary:
    """The base of all adversaries. The constructor's keyword arguments are its parameters."""

    name: str


class OfflineAdversary(Adversary, ABC):
    """An adversary that fixes one order before play."""

    targeted: bool = True
    """Set to False if the order does not depend on the target: it is then asked for only once."""

    @abstractmethod
    def order(self, view: OfflineView) -> Iterable[int]:
        """Return every element once, in the order of arrival."""


class OnlineAdversary(Adversary, ABC):
    """An adversary that picks each arrival after seeing which earlier ones were active."""

    informed: bool = False
    """Set to True to see the scheme's decisions too."""

    @abstractmethod
    def next_element(self, view: OnlineView) -> int:
        """Return one of `view.remaining`."""


class AlmightyAdversary(Adversary, ABC):
    """An adversary that sees the active set and every coin before it picks the order."""

    @abstractmethod
    def order(self, view: AlmightyView) -> Iterable[int]:
        """Return every element once, in the order of arrival."""


class BestResponse(Adversary):
    """The strongest adversary of `adversary_class`, which the engine works out for each match."""

    adversary_class: AdversaryClass


class LPResponse(BestResponse):
    """A best response that the engine seeks by linear programming: offline, or almighty."""

    polish: bool = True
    """Offline: improve the LP's order by local moves."""
    write: str = ""
    """Offline: a file for the model against the worst target."""
    search_steps: int = 10_000
    """Almighty: how long to search in a realization before it goes to the solver."""


def class_of(adversary: Adversary | type[Adversary]) -> AdversaryClass:
    """The class that an adversary's knowledge puts it in: that of the view that it is shown."""
    sort = adversary if isinstance(adversary, type) else type(adversary)
    if issubclass(sort, OnlineAdversary):
        return "online-informed" if getattr(adversary, "informed", False) else "online"
    if issubclass(sort, AlmightyAdversary):
        return "almighty"
    if issubclass(sort, OfflineAdversary):
        return "offline"
    declared: AdversaryClass = getattr(adversary, "adversary_class")  # noqa: B009
    return declared
