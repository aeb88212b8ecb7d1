"""What every constraint offers, and the defaults that follow from `is_feasible` alone.

The hooks with an underscore are no part of the public API. Other modules ask them through the
functions at the end.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._constraints.algorithms import bases, hull
from ocrs_arena._constraints.inputs.containers import Labels, members_of
from ocrs_arena._constraints.limits import (
    Inequality,
    Loads,
    Row,
    RowLoads,
    row_inequality,
    tightest_of,
)

DenseRow = tuple[Sequence[Fraction | int], Fraction | int]


class Forest(NamedTuple):
    """A graphic matroid, as the kernels take it."""

    ends: Indices
    vertices: int


class Bipartite(NamedTuple):
    """A transversal matroid, as the kernels take it."""

    starts: Indices
    arc_vertex: Indices
    vertices: int


class Shape(NamedTuple):
    """A family as the intersection of `members`, less some elements and some bipartite edges."""

    members: tuple["Constraint", ...]
    allowed: Flags | None = None
    kept: tuple[Flags, ...] = ()


class Constraint(ABC):
    """A down-closed family of feasible sets over the elements `0..n-1`.

    A subclass sets `n` and defines `is_feasible`. Its polytope is the hull of its feasible sets,
    or the points that meet its `linear_rows`.
    """

    kind: ClassVar[str] = "custom"
    n: int
    _element_labels: Labels = None  # the keys that came with the elements

    @abstractmethod
    def is_feasible(self, elements: Iterable[int]) -> bool:
        """Say whether these elements may be accepted together."""

    def restrict(self, elements: Iterable[int]) -> "Constraint":
        """Return the subfamily of the feasible sets that use only these elements, or flags."""
        return Restriction(self, elements)

    def linear_rows(self) -> Sequence[Row] | None:
        """Return linear limits that say exactly which sets are feasible, if there are such."""
        return None

    def is_known_matroid(self) -> bool:
        """Say whether this is a matroid by construction."""
        return False

    def empty_load(self) -> Hashable:
        """A load sums up an accepted set: sets with equal loads admit the same additions."""
        return frozenset() if self._row_loads is None else 0

    def load_with(self, load: Any, element: int) -> Hashable | None:
        """Return the load once a further element is accepted, or None if that does not fit."""
        if self._row_loads is not None:
            return self._row_loads.load_with(load, element)
        grown = cast(frozenset[int], load) | {element}
        return grown if self.is_feasible(grown) else None

    @cached_property
    def _row_loads(self) -> RowLoads | None:
        rows = self.linear_rows()
        return None if rows is None else RowLoads(rows, self.n)

    def _namings(self) -> list[Sequence[Hashable]]:
        """The ways in which a user's mapping may name the elements."""
        return [] if self._element_labels is None else [self._element_labels]

    def _is_within(self, other: "Constraint") -> bool:
        """Whether this is a subfamily of `other` by construction. False means unknown."""
        return self is other

    def _shape(self) -> Shape:
        return Shape((self,))

    def _kernel_form(self) -> Forest | Bipartite | Sequence[Row] | None:
        return self.linear_rows()

    def _loops(self) -> Indices:
        """The elements at which the whole polytope is 0."""
        if (rows := self.linear_rows()) is None or self.is_known_matroid():
            return self._misfits()
        closed = [row.members for row in rows if row.capacity == 0]
        return np.unique(np.concatenate([np.empty(0, dtype=np.int64), *closed]))

    def _misfits(self) -> Indices:
        """The elements that can never be accepted: loops, and items too large for a row."""
        empty = self.empty_load()
        return np.flatnonzero([self.load_with(empty, element) is None for element in range(self.n)])

    def _tightest(self, x: Probabilities) -> Inequality | None:
        """The inequality with the highest ratio at `x`, which is 0 on loops.

        The limits x <= 1 may be left out.
        """
        if not x.any():
            return None
        if self.is_known_matroid():
            return bases.cover(self, x).densest
        if (rows := self.linear_rows()) is not None:
            return tightest_of(row_inequality(row, x) for row in rows)
        return hull.tightest_facet(self, x)

    def _polytope_rows(self) -> list[DenseRow] | None:
        """The polytope's inequalities, if it has rows: a size for each element, and a capacity."""
        if (rows := self.linear_rows()) is None:
            return None
        dense: list[DenseRow] = []
        for row in rows:
            sizes: list[Fraction | int] = [0] * self.n
            for index, element in enumerate(row.members.tolist()):
                sizes[element] = 1 if row.weights is None else Fraction(row.weights[index])
            dense.append((sizes, row.capacity))
        return dense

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
        return len(basis_of(self, set(elements))[1])

    def spanned(self, present: Flags) -> Flags:
        """For each row of flags, say which elements lie in the span of the other flagged ones."""
        spanned = np.zeros_like(present)
        for flags, answer in zip(present, spanned, strict=True):
            members = np.flatnonzero(flags).tolist()
            load, basis = basis_of(self, members)
            answer[:] = [e not in basis and self.load_with(load, e) is None for e in range(self.n)]
            for element in basis if len(basis) < len(members) else ():
                answer[element] = self.rank(frozenset(members) - {element}) == len(basis)
        return spanned

    def decompose(self, x: ArrayLike) -> list[tuple[float, frozenset[int]]]:
        """Write a point of the polytope as a mixture: pairs of a share and an independent set."""
        point = without_loops(self, np.asarray(x, dtype=np.float64))
        return bases.decompose(self, point) if point.any() else [(1.0, frozenset())]

    def layered(self, layers: Iterable[Iterable[int]]) -> Constraint:
        """Return the sets that are independent in each layer once all later ones are contracted.

        The layers are disjoint. An element in none of them is never allowed.
        """
        listed = [list(map(int, layer)) for layer in layers]
        if len({element for layer in listed for element in layer}) < sum(map(len, listed)):
            raise ValueError("layered needs disjoint layers")
        return self.restrict(listed[0]) if len(listed) == 1 else self._layered(listed)

    def _layered(self, layers: list[list[int]]) -> Constraint:
        has_own_spans = type(self).spanned is not Matroid.spanned
        return (_SpannedLayers if has_own_spans else Layered)(self, layers)

    def is_known_matroid(self) -> bool:
        return True


class Layered(Matroid):
    """A direct sum of minors of `whole`. A load has one load of `whole` for each layer."""

    def __init__(self, whole: Matroid, layers: list[list[int]]) -> None:
        self.n, self.whole = whole.n, whole
        self.layer_of = {element: index for index, own in enumerate(layers) for element in own}
        self._floors = tuple(
            basis_of(whole, (element for own in layers[index + 1 :] for element in own))[0]
            for index in range(len(layers))
        )

    def is_feasible(self, elements: Iterable[int]) -> bool:
        chosen = set(elements)
        return self.rank(chosen) == len(chosen)

    def _is_within(self, other: Constraint) -> bool:
        return self is other or self.whole._is_within(other)

    def empty_load(self) -> Hashable:
        return self._floors

    def load_with(self, load: Any, element: int) -> Hashable | None:
        layer = self.layer_of.get(element)
        if layer is None or (grown := self.whole.load_with(load[layer], element)) is None:
            return None
        return (*load[:layer], grown, *load[layer + 1 :])


class _SpannedLayers(Layered):
    """The layers of a matroid that has a fast span test, which then serves each layer."""

    def spanned(self, present: Flags) -> Flags:
        layer_of = np.full(self.n, -1)
        layer_of[list(self.layer_of)] = list(self.layer_of.values())
        spanned = np.ones_like(present)
        for layer in range(len(self._floors)):
            is_member = layer_of == layer
            found = self.whole.spanned((present & is_member) | (layer_of > layer))
            spanned[:, is_member] = np.asarray(found)[:, is_member]
        return spanned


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

    def is_known_matroid(self) -> bool:
        return self.whole.is_known_matroid()

    def _is_within(self, other: Constraint) -> bool:
        return self is other or self.whole._is_within(other)

    def empty_load(self) -> Hashable:
        return self.whole.empty_load()

    def load_with(self, load: Any, element: int) -> Hashable | None:
        return self.whole.load_with(load, element) if element in self.allowed else None

    def linear_rows(self) -> Sequence[Row] | None:
        if (rows := self.whole.linear_rows()) is None:
            return None
        return [*rows, Row(np.flatnonzero(~self._flags), None, 0)]

    def _shape(self) -> Shape:
        members, allowed, kept = self.whole._shape()
        return Shape(members, self._flags if allowed is None else self._flags & allowed, kept)

    @cached_property
    def _flags(self) -> Flags:
        flags = np.zeros(self.n, dtype=np.bool_)
        flags[np.fromiter(self.allowed, np.int64, len(self.allowed))] = True
        return flags

    def _tightest(self, x: Probabilities) -> Inequality | None:
        if self.is_known_matroid() or not x.any():
            return super()._tightest(x)
        return hull.tightest_facet(self, x)

    def _loops(self) -> Indices:
        return self._misfits()


class Sealed:
    """Marks the built-in kinds: the engine's shortcuts would ignore a subclass's overrides."""

    def __init_subclass__(cls) -> None:
        if not cls.__module__.startswith(__package__):
            raise TypeError(
                f"{cls.__name__} cannot subclass a built-in constraint. "
                "Subclass Constraint or Matroid instead."
            )


def basis_of(matroid: Loads, elements: Iterable[int]) -> tuple[Hashable, list[int]]:
    """Accept each element that fits. Returns the load and the accepted ones."""
    load, basis = matroid.empty_load(), []
    for element in elements:
        if (grown := matroid.load_with(load, element)) is not None:
            load = grown
            basis.append(element)
    return load, basis


def without_loops(constraint: Constraint, x: Probabilities) -> Probabilities:
    point = x.copy()
    point[constraint._loops()] = 0.0
    return point


def is_within(family: Constraint, other: Constraint) -> bool:
    return family._is_within(other)


def shape_of(family: Constraint) -> Shape:
    return family._shape()


def kernel_form_of(member: Constraint) -> Forest | Bipartite | Sequence[Row] | None:
    return member._kernel_form()


def loops_of(constraint: Constraint) -> Indices:
    return constraint._loops()


def misfits_of(constraint: Constraint) -> Indices:
    return constraint._misfits()


def tightest_at(constraint: Constraint, x: Probabilities) -> Inequality | None:
    return constraint._tightest(x)


def polytope_rows_of(constraint: Constraint) -> list[DenseRow] | None:
    return constraint._polytope_rows()


def table_of(constraint: Constraint) -> dict[str, Any]:
    return constraint._table()


def labels_of(constraint: Constraint) -> Labels:
    return constraint._element_labels


def namings_of(constraint: Constraint) -> list[Sequence[Hashable]]:
    return constraint._namings()
