"""The adversary that plays plain local search, and offers it to other offline adversaries.

It moves one element at a time to another place, while that lowers the target's value.
`order_moves.py` has the moves.
"""

from ocrs_arena import InputError, OfflineAdversary, OfflineView

from .order_moves import improved


class LocalSearch(OfflineAdversary):
    """Moves one element at a time while that hurts the target, from several random orders."""

    name = "local-search"
    _offers = "order improvement"  # so every `view.improve` calls `improved`
    improved = staticmethod(improved)

    def __init__(self, starts: int = 4) -> None:
        if not isinstance(starts, int) or starts < 1:
            raise InputError(f"starts must be a whole number, 1 or more, got {starts!r}")
        self.starts = starts

    def order(self, view: OfflineView) -> list[int]:
        others = [element for element in range(view.instance.n) if element != view.target]
        starts = ([*view.rng.permutation(others).tolist(), view.target] for _ in range(self.starts))
        return min(map(view.improve, starts), key=view.value)
