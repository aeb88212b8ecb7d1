"""What every constraint offers, and the defaults that follow from `is_feasible` alone."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ocrs_arena._constraints.containers import members_of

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
    weights: Probabilities | None = None  # None: every element weighs 1
    ceiling: float | None = None  # set if a tighter one may exist: a bound on its ratio

    @property
    def ratio(self) -> float:
        if self.bound > 0:
            return self.total / self.bound
        return math.inf if self.total > 0 else 0.0


def tightest_of(inequalities: Iterable[Inequality | None]) -> Inequality | None:
    listed = list(filter(None, inequalities))
    tightest = max(listed, key=lambda each: each.ratio, default=None)
    ceiling = max((each.ceiling or 0.0 for each in listed), default=0.0)
    if tightest is not None and ceiling:
        return replace(tightest, ceiling=ceiling if ceiling > tightest.ratio else None)
    return tightest


class Constraint(ABC):
    """A down-closed family of feasible sets over the elements `0..n-1`.

    A subclass sets `n` and defines `is_feasible`. Its polytope is the hull of its feasible sets.
    """

    kind: ClassVar[str] = "custom"
    n: int
    _element_labels: tuple[Hashable, ...] | None = None  # the keys that came with the elements

    @abstractmethod
    def is_feasible(self, elements: Iterable[int]) -> bool:
        """Say whether these elements may be accepted together."""

    def restrict(self, elements: Iterable[int]) -> "Constraint":
        """Return the subfamily of the feasible sets that use only these elements, or flags."""
        return Restriction(self, elements)

    def _namings(self) -> list[Sequence[Hashable]]:
        """The ways in which a user's mapping may name the elements."""
        return [] if self._element_labels is None else [self._element_labels]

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
        empty = self._empty_load()
        return np.flatnonzero([self._add(empty, element) is None for element in range(self.n)])

    def _misfits(self) -> Indices:
        """The elements that can never be accepted: loops, and items too large for a row."""
        return self._loops()

    def _tightest(self, x: Probabilities) -> Inequality | None:
        """The inequality with the highest ratio at `x`, which is 0 on loops.

        The limits x <= 1 may be left out.
        """
        from ocrs_arena._constraints import bases, hull

        if not x.any():
            return None
        return bases.cover(self, x).densest if self._is_matroid() else hull.tightest_facet(self, x)

    def _table(self) -> dict[str, Any]:
        """The constraint table of a scenario file, with elements by index."""
        return {"kind": self.kind, "class": type(self).__qualname__}


class Matroid(Constraint):
    """A constraint in which all maximal feasible subsets of any set have one size.

    A subclass sets `n`, and defines `is_feasible` or `rank`.
    """

    def is_feasible(self, elements: Iterable[int]) -> bool:
        if type(self).rank is Matroid.rank:
            raise TypeError(f"{type(self).__name__} must define is_feasible or rank")
        chosen = frozenset(elements)
        return self.rank(chosen) == len(chosen)

    def rank(self, elements: Iterable[int]) -> int:
        """Return the size of the largest feasible subset of these elements."""
        return len(self._basis(set(elements))[1])

    def spanned(self, present: Flags) -> Flags:
        """For each row of flags, say which elements lie in the span of the other flagged ones."""
        spanned = np.zeros_like(present)
        for flags, answer in zip(present, spanned, strict=True):
            members = np.flatnonzero(flags).tolist()
            load, basis = self._basis(members)
            answer[:] = [e not in basis and self._add(load, e) is None for e in range(self.n)]
            for element in basis if len(basis) < len(members) else ():
                answer[element] = self.rank(frozenset(members) - {element}) == len(basis)
        return spanned

    def decompose(self, x: ArrayLike) -> list[tuple[float, frozenset[int]]]:
        """Write a point of the polytope as a mixture: pairs of a share and an independent set."""
        from ocrs_arena._constraints.bases import decompose
        from ocrs_arena._constraints.polytope import without_loops

        point = without_loops(self, np.asarray(x, dtype=np.float64))
        return decompose(self, point) if point.any() else [(1.0, frozenset())]

    def layered(self, layers: Iterable[Iterable[int]]) -> Constraint:
        """Return the sets that are independent in each layer once all later ones are contracted.

        The layers are disjoint. An element in none of them is never allowed.
        """
        listed = [list(map(int, layer)) for layer in layers]
        if len({element for layer in listed for element in layer}) < sum(map(len, listed)):
            raise ValueError("layered needs disjoint layers")
        return self.restrict(listed[0]) if len(listed) == 1 else self._layered(listed)

    def _layered(self, layers: list[list[int]]) -> Constraint:
        return Layered(self, layers)

    def _basis(self, elements: Iterable[int]) -> tuple[Hashable, list[int]]:
        load, basis = self._empty_load(), []
        for element in elements:
            if (grown := self._add(load, element)) is not None:
                load = grown
                basis.append(element)
        return load, basis

    def _is_matroid(self) -> bool:
        return True


class Layered(Matroid):
    """A direct sum of minors of `whole`. A load has one load of `whole` for each layer."""

    def __init__(self, whole: Matroid, layers: list[list[int]]) -> None:
        self.n, self.whole = whole.n, whole
        self.layer_of = {element: index for index, own in enumerate(layers) for element in own}
        self._floors = tuple(
            whole._basis(element for own in layers[index + 1 :] for element in own)[0]
            for index in range(len(layers))
        )

    def is_feasible(self, elements: Iterable[int]) -> bool:
        chosen = set(elements)
        return self.rank(chosen) == len(chosen)

    def _is_within(self, other: Constraint) -> bool:
        return self is other or self.whole._is_within(other)

    def _empty_load(self) -> Hashable:
        return self._floors

    def _add(self, load: Any, element: int) -> Hashable | None:
        layer = self.layer_of.get(element)
        if layer is None or (grown := self.whole._add(load[layer], element)) is None:
            return None
        return (*load[:layer], grown, *load[layer + 1 :])


class Restriction(Constraint):
    """The feasible sets of `whole` that lie within `allowed`."""

    def __init__(self, whole: Constraint, allowed: Iterable[int]) -> None:
        self.whole = whole
        chosen = allowed if isinstance(allowed, np.ndarray) else members_of(allowed, "restrict")
        if len(chosen) == whole.n > 0 and isinstance(chosen[0], bool | np.bool_):
            chosen = np.flatnonzero(chosen)
        self.allowed = frozenset(map(int, chosen))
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
