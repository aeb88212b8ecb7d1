"""What every constraint offers, and the defaults that follow from `is_feasible` alone."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, ClassVar, cast

import numpy as np
from numpy.typing import NDArray

Probabilities = NDArray[np.float64]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Row:
    """One linear limit: the members' weights sum to at most the capacity.

    Weights and capacity are whole numbers, so that feasibility is exact.
    """

    members: Indices
    weights: tuple[int, ...] | None  # None: every member weighs 1
    capacity: int


@dataclass(frozen=True)
class Inequality:
    """One inequality of a polytope at a point: `total <= bound` should hold."""

    elements: Indices
    total: float
    bound: float
    wording: str = "{elements} sum to {total}, but their rank is {bound}"
    place: str = ""
    weighted: bool = False

    @property
    def ratio(self) -> float:
        if self.bound > 0:
            return self.total / self.bound
        return math.inf if self.total > 0 else 0.0


def tightest_of(inequalities: Iterable[Inequality | None]) -> Inequality | None:
    return max(filter(None, inequalities), key=lambda each: each.ratio, default=None)


class Constraint(ABC):
    """A down-closed family of feasible sets over the elements `0..n-1`."""

    kind: ClassVar[str] = "custom"
    n: int

    @abstractmethod
    def is_feasible(self, elements: Iterable[int]) -> bool:
        """Say whether these elements may be accepted together."""

    def restrict(self, elements: Iterable[int]) -> "Constraint":
        """Return the subfamily of the feasible sets that use only these elements."""
        return Restriction(self, elements)

    def _is_matroid(self) -> bool:
        return False

    def _is_within(self, other: "Constraint") -> bool:
        """Whether this is a subfamily of `other` by construction. False means unknown."""
        return self is other

    def _empty_load(self) -> Hashable:
        """A load sums up an accepted set: sets with equal loads admit the same additions."""
        return frozenset()

    def _add(self, load: Any, element: int) -> Hashable | None:
        """The load once `element` is accepted too, or None if it does not fit.

        The element is not yet in the accepted set.
        """
        grown = cast(frozenset[int], load) | {element}
        return grown if self.is_feasible(grown) else None

    def _rows(self) -> tuple[Row, ...] | None:
        """Linear limits that say exactly which sets are feasible, where the kind has them."""
        return None

    def _loops(self) -> Indices:
        """The elements at which the whole polytope is 0."""
        return np.empty(0, dtype=np.int64)

    def _tightest(self, x: Probabilities) -> Inequality | None:
        """The inequality with the highest ratio at `x`, which is 0 on loops.

        The limits x <= 1 may be left out.
        """
        raise NotImplementedError

    def _table(self) -> dict[str, Any]:
        """The constraint table of a scenario file, with elements by index."""
        return {"kind": self.kind, "class": type(self).__qualname__}


class Matroid(Constraint):
    """A constraint in which all maximal feasible subsets of any set have one size."""

    def rank(self, elements: Iterable[int]) -> int:
        """Return the size of the largest feasible subset of these elements."""
        load, size = self._empty_load(), 0
        for element in set(elements):
            grown = self._add(load, element)
            if grown is not None:
                load, size = grown, size + 1
        return size

    def _is_matroid(self) -> bool:
        return True


class Restriction(Constraint):
    """The feasible sets of `whole` that lie within `allowed`."""

    def __init__(self, whole: Constraint, allowed: Iterable[int]) -> None:
        self.whole = whole
        self.allowed = frozenset(map(int, allowed))
        self.n = whole.n

    def is_feasible(self, elements: Iterable[int]) -> bool:
        chosen = frozenset(elements)
        return chosen <= self.allowed and self.whole.is_feasible(chosen)

    def _is_matroid(self) -> bool:
        return self.whole._is_matroid()

    def _is_within(self, other: Constraint) -> bool:
        return self is other or self.whole._is_within(other)

    def _empty_load(self) -> Hashable:
        return self.whole._empty_load()

    def _add(self, load: Any, element: int) -> Hashable | None:
        return self.whole._add(load, element) if element in self.allowed else None


class Sealed:
    """Marks the built-in kinds: the engine's shortcuts would ignore a subclass's overrides."""

    def __init_subclass__(cls) -> None:
        if not cls.__module__.startswith(__package__):
            raise TypeError(
                f"{cls.__name__} cannot subclass a built-in constraint. "
                "Subclass Constraint or Matroid instead."
            )
