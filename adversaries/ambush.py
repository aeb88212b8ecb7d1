"""Online heuristics that send the target at the moment when it seems shut out."""

from ocrs_arena import OnlineAdversary, OnlineView


class Ambush(OnlineAdversary):
    """Sends the likeliest elements until the active ones crowd the target out, then the target."""

    name = "ambush"
    stateless = True

    def next_element(self, view: OnlineView) -> int:
        if view.target not in view.remaining:
            return view.remaining[0]
        has_news = view.history and view.history[-1].active
        fits = view.instance.constraint.is_feasible
        if has_news and not fits([*self.obstacles(view), view.target]):
            return view.target
        rivals = (element for element in view.remaining if element != view.target)
        return max(rivals, key=view.instance.x.tolist().__getitem__, default=view.target)

    def obstacles(self, view: OnlineView) -> list[int]:
        """The elements that the scheme may be holding."""
        return [arrival.element for arrival in view.history if arrival.active]


class InformedAmbush(Ambush):
    """Sends the likeliest elements until the accepted ones shut the target out, then the target."""

    name = "informed-ambush"
    informed = True

    def obstacles(self, view: OnlineView) -> list[int]:
        return [arrival.element for arrival in view.history if arrival.accepted]
