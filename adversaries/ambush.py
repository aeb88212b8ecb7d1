"""Online heuristics that send the target at the moment when it seems blocked."""

from ocrs_arena import OnlineAdversary, OnlineView


class Ambush(OnlineAdversary):
    """Sends the likeliest elements until the active ones crowd the target out, then the target."""

    name = "ambush"
    stateless = True

    def next_element(self, view: OnlineView) -> int:
        if view.target not in view.remaining:  # the rest of the game does not matter
            return view.remaining[0]
        # Only an active arrival can have blocked the target since the last look.
        last_was_active = view.history and view.history[-1].active
        constraint = view.instance.constraint
        if last_was_active and not constraint.is_feasible([*self.obstacles(view), view.target]):
            return view.target
        x = view.instance.x.tolist()
        rivals = (element for element in view.remaining if element != view.target)
        return max(rivals, key=x.__getitem__, default=view.target)

    def obstacles(self, view: OnlineView) -> list[int]:
        """The elements that the scheme may have accepted, as far as this adversary can tell."""
        return [arrival.element for arrival in view.history if arrival.active]


class InformedAmbush(Ambush):
    """Sends the likeliest elements until the accepted ones shut the target out, then the target."""

    name = "informed-ambush"
    informed = True

    def obstacles(self, view: OnlineView) -> list[int]:
        return [arrival.element for arrival in view.history if arrival.accepted]
