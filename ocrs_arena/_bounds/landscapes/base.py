"""What the descent asks of a class of schemes on one constraint."""

from abc import ABC, abstractmethod

from ocrs_arena._arrays import Probabilities

# The work of calling a kernel from Python, in the budget's unit of about a nanosecond.
CALL = 2_000


class TooLargeError(Exception):
    """This constraint is too costly to search or to check."""


class Landscape(ABC):
    """A point is x followed by the weights. An element with x = 0 stands for a very rare one."""

    work: float = 0.0

    @abstractmethod
    def slope(self, point: Probabilities, heat: float, gradient: Probabilities) -> None:
        """Write the gradient, when choices that differ by less than `heat` are blended."""

    @abstractmethod
    def height(self, point: Probabilities) -> float:
        """The best weighted mean itself, which bounds the score of every scheme."""
