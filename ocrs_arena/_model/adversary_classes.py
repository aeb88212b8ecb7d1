"""The classes of adversary, each defined by what it knows when it picks the next arrival.

Plugins, results and files name a class by a string. Inside the engine it is one of the objects
here, and a method that solves for the strongest adversary lists the classes that it understands.
"""

from dataclasses import dataclass
from typing import Literal

from ocrs_arena._errors import InputError
from ocrs_arena._suggest import suggestion

ClassName = Literal["random", "offline", "online", "online-informed", "almighty"]


@dataclass(frozen=True, kw_only=True)
class AdversaryClass:
    """All the adversaries that know the same things."""

    name: ClassName
    knowledge: str
    """What such an adversary knew in a game, as a sentence for a replay."""
    chooses_order: bool = True
    """False if the order is uniformly random."""
    sees_activity: bool = False
    """Whether it learns which of the earlier arrivals were active."""
    sees_decisions: bool = False
    """Whether it learns which of them were accepted."""
    sees_future: bool = False
    """Whether it knows the whole active set and every coin from the start."""

    @property
    def fixes_order(self) -> bool:
        """Whether it picks one order before play."""
        return self.chooses_order and not self.sees_activity

    @property
    def is_online(self) -> bool:
        """Whether it adapts to the past without knowing the future."""
        return self.sees_activity and not self.sees_future

    def covers(self, other: "AdversaryClass") -> bool:
        """Whether it can play as every adversary of the other class does."""
        return all(
            mine or not theirs for mine, theirs in zip(self.powers, other.powers, strict=True)
        )

    @property
    def powers(self) -> tuple[bool, ...]:
        return self.chooses_order, self.sees_activity, self.sees_decisions, self.sees_future


RANDOM = AdversaryClass(
    name="random", knowledge="The order was drawn at random.", chooses_order=False
)
OFFLINE = AdversaryClass(
    name="offline",
    knowledge="The adversary fixed the order before play, knowing no activity and no coin.",
)
ONLINE = AdversaryClass(
    name="online",
    knowledge="Before each move, the adversary knew which earlier arrivals were active.",
    sees_activity=True,
)
ONLINE_INFORMED = AdversaryClass(
    name="online-informed",
    knowledge="Before each move, the adversary knew which earlier arrivals were active, "
    "and which were accepted.",
    sees_activity=True,
    sees_decisions=True,
)
ALMIGHTY = AdversaryClass(
    name="almighty",
    knowledge="The adversary knew the active set, the set-up and every coin from the start.",
    sees_activity=True,
    sees_decisions=True,
    sees_future=True,
)

# From the weakest to the strongest.
CLASSES = (RANDOM, OFFLINE, ONLINE, ONLINE_INFORMED, ALMIGHTY)
CLASS_NAMES = tuple(each.name for each in CLASSES)


def class_named(name: object) -> AdversaryClass:
    for each in CLASSES:
        if each.name == name:
            return each
    hint = suggestion(str(name), CLASS_NAMES)
    raise InputError(f"there is no class {name!r}.{hint} Choose from: {', '.join(CLASS_NAMES)}.")
