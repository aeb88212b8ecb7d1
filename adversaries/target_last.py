"""The simplest offline heuristic."""

from ocrs_arena import OfflineAdversary, OfflineView


class TargetLast(OfflineAdversary):
    """Sends the other elements, likeliest first, and then the target."""

    name = "target-last"

    def order(self, view: OfflineView) -> list[int]:
        x = view.instance.x
        return sorted(range(view.instance.n), key=lambda e: (e == view.target, -x[e]))
