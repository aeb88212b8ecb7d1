"""The simplest offline heuristic."""

from ocrs_arena import OfflineAdversary, OfflineView


class TargetLast(OfflineAdversary):
    """Sends the other elements, likeliest first, and then the target."""

    name = "target-last"

    def order(self, view: OfflineView) -> list[int]:
        x = view.instance.x
        others = [element for element in range(view.instance.n) if element != view.target]
        return [*sorted(others, key=lambda element: -x[element]), view.target]
