"""The strongest adversary of each class, which the engine works out for any scheme."""

from ocrs_arena import BestResponse


class Random(BestResponse):
    """Plays a uniformly random order."""

    name = "random"
    adversary_class = "random"


class Offline(BestResponse):
    """The strongest adversary that fixes one order before play."""

    name = "offline"
    adversary_class = "offline"


class Online(BestResponse):
    """The strongest adversary that sees which elements so far were active."""

    name = "online"
    adversary_class = "online"


class OnlineInformed(BestResponse):
    """The strongest adversary that also sees which ones the scheme accepted."""

    name = "online-informed"
    adversary_class = "online-informed"


class Almighty(BestResponse):
    """The strongest adversary that sees the active set and all coins in advance."""

    name = "almighty"
    adversary_class = "almighty"
