"""The law of a scheme's own state after each start of an order, remembered within a bound."""

import math
from abc import ABC, abstractmethod
from collections import OrderedDict
from typing import Generic, TypeVar

from ocrs_arena import InputError

Law = TypeVar("Law")
Arrivals = tuple[int, ...]

# A sampled law is allowed this many standard errors in a claim.
STANDARD_ERRORS = 6
_TOLERANCE = 1e-9


class LawTracker(ABC, Generic[Law]):
    def __init__(self, first: Law, most_remembered: int) -> None:
        self._first, self._most_remembered = first, most_remembered
        self._known: OrderedDict[Arrivals, Law] = OrderedDict()

    @abstractmethod
    def step(self, law: Law, element: int) -> Law:
        """The law once `element` has arrived too."""

    def after(self, arrivals: Arrivals) -> Law:
        known = len(arrivals)
        while known and arrivals[:known] not in self._known:
            known -= 1
        law = self._first
        if known:
            law = self._known[arrivals[:known]]
            self._known.move_to_end(arrivals[:known])
        for length in range(known + 1, len(arrivals) + 1):
            law = self._known[arrivals[:length]] = self.step(law, arrivals[length - 1])
            if len(self._known) > self._most_remembered:
                self._known.popitem(last=False)
        return law


def allowance(share: float, samples: float) -> float:
    """What it costs a claim of `share` that the chance of fitting comes from so many runs."""
    return STANDARD_ERRORS * math.sqrt(share * (1 - share) / samples)


def check_room(parameter: str, wanted: float, room: float, element: str) -> None:
    """A scheme that cannot give an element its share says so, and never clips."""
    if room < wanted - _TOLERANCE:
        raise InputError(
            f"{parameter} = {wanted:.9g} is invalid on this instance and order: element {element} "
            f"fits only with probability {room:.9g}. Lower {parameter}."
        )
