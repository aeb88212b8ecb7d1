"""The law of a scheme's own state after each start of an order, remembered within a bound."""

import math
from abc import ABC, abstractmethod
from collections import OrderedDict
from functools import lru_cache
from typing import Generic, TypeVar

from ocrs_arena import InputError

Law = TypeVar("Law")
# The elements so far, one character for each. A string keeps its hash, where a tuple's would be
# computed anew at every look-up, and it takes a quarter of the memory.
Arrivals = str
NO_ARRIVALS = ""

# A sampled law is allowed this many standard errors in a claim.
STANDARD_ERRORS = 6
_TOLERANCE = 1e-9


@lru_cache(maxsize=256)
def extended(arrivals: Arrivals, element: int) -> Arrivals:
    """The arrivals with one more. It is cached so that the states of one step share one string."""
    return arrivals + chr(element)


class LawTracker(ABC, Generic[Law]):
    """The laws of one match, of which the most recently used are remembered."""

    def __init__(self, first: Law, most_remembered: int) -> None:
        self._first, self._most_remembered = first, most_remembered
        self._known: OrderedDict[Arrivals, Law] = OrderedDict()
        self.cost = 0.0
        """Of all the steps so far, in the unit of `call_cost`."""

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
            law = self._known[arrivals[:length]] = self.step(law, ord(arrivals[length - 1]))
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
