"""An almighty heuristic that plays orders out before it commits to one."""

from ocrs_arena import AlmightyAdversary, AlmightyView


class Rehearsal(AlmightyAdversary):
    """Tries each rotation of the active elements, after the inactive ones, to lose the target."""

    name = "rehearsal"

    def order(self, view: AlmightyView) -> list[int]:
        inactive = [element for element in range(view.instance.n) if element not in view.active]
        rivals = sorted(view.active - {view.target})
        for shift in range(len(rivals)):
            order = [*inactive, *rivals[shift:], *rivals[:shift], view.target]
            accepted = view.play(order)
            if view.target not in accepted:
                return order
        # No rotation loses the target at the end, so the last hope is to send it first.
        return [view.target, *rivals, *inactive]
