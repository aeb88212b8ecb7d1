"""The base classes of adversary plugins.

The base class that a plugin picks is its *sort*. The sort fixes the view that it is shown, and so
its class of adversary. Online and almighty adversaries can be written in several *styles*, each of
which is one method to define.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, Literal, NoReturn, TypeVar

from ocrs_arena._model.adversary_classes import AdversaryClass, ClassName, class_named
from ocrs_arena._model.views import AlmightyView, OfflineView, OnlineView

# The first style of each sort is its default: the one that is abstract until any is defined.
ONLINE_STYLES = ("next_element", "arrivals", "next_elements")
ALMIGHTY_STYLES = ("order", "priorities")

# An algorithm that the framework needs and an adversary supplies. The adversary says so by
# `_offers = "..."` in its class, and `_engine/scoring/services.py` finds it by that.
Service = Literal["order improvement", "response by LP"]

StyleMethod = TypeVar("StyleMethod", bound=Callable[..., Any])


def _default_style(method: StyleMethod) -> StyleMethod:
    """Mark a method as abstract, but not to type checkers: another style may take its place."""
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

    @_default_style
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

    @_default_style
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
    """Plays as the strongest adversary of `adversary_class`, which has that class's name."""

    def respond(self, toolkit: Any) -> Any:
        """Return the response of the adversary that bears the name of the class."""
        return toolkit.response_of(self.adversary_class)


class LPResponse(BestResponse):
    """Plays as the adversary of `adversary_class` that searches by linear programming.

    In a class that has none, it plays as the strongest adversary.
    """

    polish: bool = True
    """Offline: improve the LP's order by local moves."""
    write: str = ""
    """Offline: a file for the model against the worst target."""
    search_steps: int = 10_000
    """Almighty: how long to search in a realization before it goes to the solver."""

    _search_label = "lp"  # seeds its random streams, so a change would change seeded results

    def respond(self, toolkit: Any) -> Any:
        """Return the response of the adversary that offers a search by LP in this class."""
        response = toolkit._offered_response("response by LP", self)  # noqa: SLF001
        return super().respond(toolkit) if response is None else response


def _stand_in_for_default_style(self: Adversary, view: object) -> NoReturn:
    """The default style's method in a plugin that plays by another style."""
    raise NotImplementedError(f"{type(self).__name__} plays by {style_of(self)}")


def _allow_another_style(plugin: type, styles: tuple[str, ...]) -> None:
    """Make a plugin's class concrete if it defines a style other than the default."""
    default_style, *other_styles = styles
    is_abstract = getattr(getattr(plugin, default_style), "__isabstractmethod__", False)
    if is_abstract and any(callable(getattr(plugin, style, None)) for style in other_styles):
        setattr(plugin, default_style, _stand_in_for_default_style)


def style_of(adversary: Adversary) -> str:
    """The name of the method by which an online or almighty adversary plays.

    A plugin may define several, with one calling another. The default style wins, and after it
    the one that is defined in the most derived class.
    """
    styles = ONLINE_STYLES if isinstance(adversary, OnlineAdversary) else ALMIGHTY_STYLES
    default_style, *other_styles = styles
    plugin = type(adversary)
    if getattr(plugin, default_style) is not _stand_in_for_default_style:
        return default_style
    return next(style for base in plugin.__mro__ for style in other_styles if style in vars(base))


def class_of(adversary: Adversary | type[Adversary]) -> AdversaryClass:
    """The class that an adversary's knowledge puts it in: that of the view that it is shown."""
    return class_named(class_name_of(adversary))


def class_name_of(adversary: Adversary | type[Adversary]) -> ClassName:
    """The name of an adversary's class. For a `SearchAdversary`, it is the name as declared."""
    plugin = adversary if isinstance(adversary, type) else type(adversary)
    if issubclass(plugin, OnlineAdversary):
        return "online-informed" if getattr(adversary, "informed", False) else "online"
    if issubclass(plugin, AlmightyAdversary):
        return "almighty"
    if issubclass(plugin, OfflineAdversary):
        return "offline"
    declared: ClassName = getattr(adversary, "adversary_class")  # noqa: B009
    return declared


def search_label_of(adversary: SearchAdversary) -> str:
    """What seeds a search in place of the plugin's name, so that a renamed copy plays the same."""
    return getattr(adversary, "_search_label", class_name_of(adversary))
