"""The sorts of adversary that a plugin can subclass."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, NoReturn, TypeVar

from ocrs_arena._model.adversary_classes import AdversaryClass, ClassName, class_named
from ocrs_arena._model.views import AlmightyView, OfflineView, OnlineView

ONLINE_STYLES = ("next_element", "arrivals", "next_elements")
ALMIGHTY_STYLES = ("order", "priorities")

Method = TypeVar("Method", bound=Callable[..., Any])


def _unless_styled(method: Method) -> Method:
    """Abstract, but not to type checkers, which cannot see another style take its place."""
    return abstractmethod(method)


class Adversary:
    """The base of all adversaries. The constructor's keyword arguments are its parameters."""

    name: str
    call_cost: float = 1.0
    """How many times slower than a few lines of Python its calls are. Work budgets allow for it."""


class OfflineAdversary(Adversary, ABC):
    """An adversary that fixes one order before play."""

    targeted: bool = True
    """Set to False if the order does not depend on the target: it is then asked for only once."""

    @abstractmethod
    def order(self, view: OfflineView) -> Iterable[int]:
        """Return every element once, in the order of arrival."""


class OnlineAdversary(Adversary, ABC):
    """An adversary that picks each arrival after seeing which earlier ones were active.

    Define one method: `next_element`, the generator `arrivals`, or `next_elements`.
    """

    informed: bool = False
    """Set to True to see the scheme's decisions too."""
    stateless: bool = False
    """Set to True if `next_element` answers from its view alone; a cache does no harm. Its games
    then end at the target, which is much faster. Without it they are played to their end."""

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        _allow_another_style(cls, ONLINE_STYLES)

    @_unless_styled
    def next_element(self, view: OnlineView) -> int:
        """Return one of `view.remaining`."""
        raise NotImplementedError


class AlmightyAdversary(Adversary, ABC):
    """An adversary that sees the active set and every coin before it picks the order.

    Define one method: `order`, or `priorities`.
    """

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        _allow_another_style(cls, ALMIGHTY_STYLES)

    @_unless_styled
    def order(self, view: AlmightyView) -> Iterable[int]:
        """Return every element once, in the order of arrival."""
        raise NotImplementedError


class SearchAdversary(Adversary, ABC):
    """An adversary of `adversary_class` that works out its play with the toolkit."""

    adversary_class: ClassName

    @abstractmethod
    def respond(self, toolkit: Any) -> Any:
        """Given the match's `Toolkit`, return a `Response`."""


class BestResponse(SearchAdversary):
    """Plays as the strongest adversary of `adversary_class`."""

    def respond(self, toolkit: Any) -> Any:
        return toolkit.response_of(self.adversary_class)


class LPResponse(BestResponse):
    """Plays as `lp` or, in the class almighty, as `lp-almighty`."""

    polish: bool = True
    """Offline: improve the LP's order by local moves."""
    write: str = ""
    """Offline: a file for the model against the worst target."""
    search_steps: int = 10_000
    """Almighty: how long to search in a realization before it goes to the solver."""

    def respond(self, toolkit: Any) -> Any:
        if self.adversary_class == "offline":
            return toolkit.response_of("lp", polish=self.polish, write=self.write)
        if self.adversary_class == "almighty":
            return toolkit.response_of("lp-almighty", search_steps=self.search_steps)
        return super().respond(toolkit)


def _by_another_style(self: Adversary, view: object) -> NoReturn:
    raise NotImplementedError(f"{type(self).__name__} plays by {style_of(self)}")


def _allow_another_style(sort: type, styles: tuple[str, ...]) -> None:
    """The first style's method is abstract only until some style is defined."""
    is_abstract = getattr(getattr(sort, styles[0]), "__isabstractmethod__", False)
    if is_abstract and any(callable(getattr(sort, style, None)) for style in styles[1:]):
        setattr(sort, styles[0], _by_another_style)


def style_of(adversary: Adversary) -> str:
    """The method by which an online or almighty adversary plays. The others may be its helpers."""
    styles = ONLINE_STYLES if isinstance(adversary, OnlineAdversary) else ALMIGHTY_STYLES
    if getattr(type(adversary), styles[0]) is not _by_another_style:
        return styles[0]
    return next(s for sort in type(adversary).__mro__ for s in styles[1:] if s in vars(sort))


def class_of(adversary: Adversary | type[Adversary]) -> AdversaryClass:
    return class_named(class_name_of(adversary))


def class_name_of(adversary: Adversary | type[Adversary]) -> ClassName:
    """The class that an adversary's knowledge puts it in: that of the view that it is shown."""
    sort = adversary if isinstance(adversary, type) else type(adversary)
    if issubclass(sort, OnlineAdversary):
        return "online-informed" if getattr(adversary, "informed", False) else "online"
    if issubclass(sort, AlmightyAdversary):
        return "almighty"
    if issubclass(sort, OfflineAdversary):
        return "offline"
    declared: ClassName = getattr(adversary, "adversary_class")  # noqa: B009
    return declared
