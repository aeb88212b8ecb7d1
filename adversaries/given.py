"""The adversary that plays the order in which the scenario lists its elements."""

from ocrs_arena import OfflineAdversary, OfflineView


class Given(OfflineAdversary):
    """Plays the scenario's own order."""

    name = "given"
    targeted = False

    def order(self, view: OfflineView) -> range:
        return range(view.instance.n)
