"""Two simple schemes for any constraint, against which `check` plays an adversary."""

from ocrs_arena._model.coins import Coins
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.scheme import Scheme, ThinningScheme

_State = tuple[frozenset[int], float]  # the accepted elements, and the next probability

# The values are arbitrary. They differ from each other, so that every piece of knowledge counts.
_GREEDY_KEEP = 0.8
_AT_START = 0.6
_AFTER_ACCEPTED = 0.3
_AFTER_REJECTED = 0.9
_AFTER_IDLE_EVEN = 0.5
_AFTER_IDLE_ODD = 0.7


class _FixedThinning(ThinningScheme):
    """Keep every element with the same probability, and accept a kept one if it fits."""

    name = "a greedy scheme"

    def keep_probabilities(self, instance: Instance) -> float:
        return _GREEDY_KEEP


class _LastOutcomeScheme(Scheme):
    """Accept an element that fits with a probability set by what became of the last arrival.

    That depends on the order, the activity and the decision, so each class can hurt it differently.
    """

    name = "a stateful scheme"

    def start(self, instance: Instance, coins: Coins) -> _State:
        return frozenset(), _AT_START

    def accept_probability(self, instance: Instance, state: _State, element: int) -> float:
        held, probability = state
        return probability if instance.constraint.is_feasible(held | {element}) else 0.0

    def advance(
        self, instance: Instance, state: _State, element: int, active: bool, accepted: bool
    ) -> _State:
        held, _ = state
        if accepted:
            return held | {element}, _AFTER_ACCEPTED
        if active:
            return held, _AFTER_REJECTED
        return held, _AFTER_IDLE_EVEN if element % 2 == 0 else _AFTER_IDLE_ODD


def practice_schemes() -> list[Scheme]:
    """A greedy scheme and one with a state, since the engine plays the two in different ways."""
    return [_FixedThinning(), _LastOutcomeScheme()]
