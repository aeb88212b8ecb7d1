"""The function that a descent lowers, for one class of schemes on one constraint.

Give each element a weight, with a sum of 1. No scheme's lowest score is above the weighted mean of
its scores. So the highest weighted mean in a class bounds every scheme of the class, and the search
looks for the x and the weights at which it is lowest.
"""

from abc import ABC, abstractmethod

from ocrs_arena._arrays import Probabilities


class TooLargeError(Exception):
    """This constraint is too costly to search or to check."""


class Objective(ABC):
    """The best weighted mean, as a function of a point: all the x, followed by all the weights.

    An element with x = 0 stands for a very rare one, and still has a score.
    """

    work: float = 0.0
    """The work of all the calls so far."""

    @abstractmethod
    def value(self, point: Probabilities) -> float:
        """The best weighted mean of any scheme of the class."""

    @abstractmethod
    def gradient(self, point: Probabilities, temperature: float, out: Probabilities) -> None:
        """Write the gradient of a smoothed value, which blends choices within `temperature`."""
