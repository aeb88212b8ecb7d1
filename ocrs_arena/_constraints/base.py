"""The base classes `Constraint` and `Matroid`, and the subfamilies that their methods return.

A user's constraint need only say which sets are feasible. Every other method has a default that
follows from that, and a subclass overrides it where it knows a faster way.

The methods with an underscore are hooks for the engine, and no part of the public API. Other
modules call them through the functions at the end of this file.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any, ClassVar, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._constraints.algorithms import bases, hull
from ocrs_arena._constraints.inputs.containers import Labels, members_of
from ocrs_arena._constraints.limits import (
    Inequality,
    LoadOracle,
    Row,
    RowLoads,
    members_of_closed_rows,
    row_inequality,
    tightest_of,
)

# A linear limit as a size for every element, and a capacity.
DenseRow = tuple[Sequence[Fraction | int], Fraction | int]


class Forest(NamedTuple):
    """A graphic matroid, as the kernels take it."""

    ends: Indices  # [element, 2]: the two vertices of each edge
    vertices: int  # how many there are


class Bipartite(NamedTuple):
    """A transversal matroid, as the kernels take it: the arcs from elements to their neighbors."""

    starts: Indices  # element e has the arcs from starts[e] up to starts[e + 1]
    arc_vertex: Indices  # the vertex that each arc leads to
    vertices: int  # how many there are


class Shape(NamedTuple):
    """A family, taken apart into whole constraints and what was removed from them.

    The family is the intersection of `members`, less some elements and some bipartite edges.
    The families that a scheme draws often differ only in what was removed, and one kernel can
    then play them all.
    """

    members: tuple["Constraint", ...]
    allowed: Flags | None = None  # the elements that remain, or None for all
    kept: tuple[Flags, ...] = ()  # for each transversal member, the edges that remain


class Constraint(ABC):
    """A down-closed family of feasible sets over the elements `0..n-1`.

    A subclass sets `n` and defines `is_feasible`. Its polytope is the hull of its feasible sets,
    or the points that meet its `linear_rows`.
    """

    kind: ClassVar[str] = "custom"
    n: int
    _element_labels: Labels = None  # the keys that came with the elements, such as a dict's

    @abstractmethod
    def is_feasible(self, elements: Iterable[int]) -> bool:
        """Say whether these elements may be accepted together."""

    def restrict(self, elements: Iterable[int]) -> "Constraint":
        """Return the subfamily of the feasible sets that use only these elements.

        They are given as indices, or as one boolean for each element.
        """
        return Restriction(self, elements)

    def linear_rows(self) -> Sequence[Row] | None:
        """Return linear limits that say exactly which sets are feasible, if there are such."""
        return None

    def is_known_matroid(self) -> bool:
        """Say whether this is a matroid by construction."""
        return False

    def empty_load(self) -> Hashable:
        """Return the load of the empty set.

        A load sums up an accepted set: sets with equal loads admit the same additions. By default
        it is how full each row is or, without rows, the set itself.
        """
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
        """The lists of labels, one label to an element, that may key a user's mapping."""
        return [] if self._element_labels is None else [self._element_labels]

    def _is_within(self, other: "Constraint") -> bool:
        """Whether this is a subfamily of `other` by construction. False means unknown."""
        return self is other

    def _shape(self) -> Shape:
        """This family, taken apart. By default nothing was removed."""
        return Shape((self,))

    def _kernel_form(self) -> Forest | Bipartite | Sequence[Row] | None:
        """The arrays or rows with which a kernel tests feasibility, or None if none can."""
        return self.linear_rows()

    def _loops(self) -> Indices:
        """The loops: the elements at which the whole polytope is 0."""
        rows = self.linear_rows()
        if rows is None or self.is_known_matroid():
            return self._misfits()
        return members_of_closed_rows(rows)

    def _misfits(self) -> Indices:
        """The elements that can never be accepted: loops, and items too large for a row."""
        empty = self.empty_load()
        return np.flatnonzero([self.load_with(empty, element) is None for element in range(self.n)])

    def _tightest(self, x: Probabilities) -> Inequality | None:
        """The inequality of the polytope that `x` violates most, or comes nearest to violating.

        It has the highest ratio of its two sides. `x` must be 0 on loops. The limits x <= 1 may
        be left out, so that there may be no inequality to return.
        """
        if not x.any():
            return None
        if self.is_known_matroid():
            return bases.cover(self, x).densest
        if (rows := self.linear_rows()) is not None:
            return tightest_of(row_inequality(row, x) for row in rows)
        return hull.tightest_facet(self, x)

    def _polytope_rows(self) -> list[DenseRow] | None:
        """The polytope's inequalities in exact numbers, or None if it has no rows."""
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
        """This constraint as a scenario file's `[constraint]` table, with elements by index."""
        return {"kind": self.kind, "class": type(self).__qualname__}


class Matroid(Constraint):
    """A constraint in which all maximal feasible subsets of any set have one size.

    A subclass sets `n`, and defines `is_feasible` or `rank`.
    """

    def is_feasible(self, elements: Iterable[int]) -> bool:
        """Say whether these elements are independent."""
        if type(self).rank is Matroid.rank:
            raise TypeError(f"{type(self).__name__} must define is_feasible or rank")
        chosen = frozenset(elements)
        return self.rank(chosen) == len(chosen)

    def rank(self, elements: Iterable[int]) -> int:
        """Return the size of the largest feasible subset of these elements."""
        _, basis = basis_of(self, set(elements))
        return len(basis)

    def spanned(self, present: Flags) -> Flags:
        """Say, for each of many sets, which elements lie in the span of its other members.

        `present` and the answer are flags [sets, n].
        """
        spanned = np.zeros_like(present)
        for flags, answer in zip(present, spanned, strict=True):
            members = np.flatnonzero(flags).tolist()
            load, basis = basis_of(self, members)
            answer[:] = [e not in basis and self.load_with(load, e) is None for e in range(self.n)]
            if len(basis) < len(members):  # another member may take the place of one in the basis
                for element in basis:
                    answer[element] = self.rank(frozenset(members) - {element}) == len(basis)
        return spanned

    def decompose(self, x: ArrayLike) -> list[tuple[float, frozenset[int]]]:
        """Write a point of the polytope as a mixture: pairs of a share and an independent set."""
        point = without_loops(self, np.asarray(x, dtype=np.float64))
        if not point.any():
            return [(1.0, frozenset())]
        return bases.decompose(self, point)

    def layered(self, layers: Iterable[Iterable[int]]) -> Constraint:
        """Return the sets that are independent in each layer once all later ones are contracted.

        The layers are disjoint. An element in none of them is never allowed.
        """
        listed = [list(map(int, layer)) for layer in layers]
        elements = [element for layer in listed for element in layer]
        if len(set(elements)) < len(elements):
            raise ValueError("layered needs disjoint layers")
        if len(listed) == 1:
            return self.restrict(listed[0])
        return self._layered(listed)

    def _layered(self, layers: list[list[int]]) -> Constraint:
        """What `layered` returns, once the layers are checked."""
        if type(self).spanned is Matroid.spanned:
            return Layered(self, layers)
        return _SpannedLayers(self, layers)

    def is_known_matroid(self) -> bool:
        """Return True."""
        return True


class Layered(Matroid):
    """What `Matroid.layered` returns: a direct sum of minors of `whole`, one for each layer.

    A load has one load of `whole` for each layer. To contract the later layers, that starts out
    as the load of a basis of them.
    """

    def __init__(self, whole: Matroid, layers: list[list[int]]) -> None:
        self.n = whole.n
        self.whole = whole
        self.layer_of = {element: index for index, layer in enumerate(layers) for element in layer}
        first_loads = []
        for index in range(len(layers)):
            later_elements = chain.from_iterable(layers[index + 1 :])
            load, _ = basis_of(whole, later_elements)
            first_loads.append(load)
        self._first_loads = tuple(first_loads)

    def is_feasible(self, elements: Iterable[int]) -> bool:
        chosen = set(elements)
        return self.rank(chosen) == len(chosen)

    def _is_within(self, other: Constraint) -> bool:
        return self is other or self.whole._is_within(other)

    def empty_load(self) -> Hashable:
        return self._first_loads

    def load_with(self, load: Any, element: int) -> Hashable | None:
        layer = self.layer_of.get(element)
        if layer is None:
            return None
        grown = self.whole.load_with(load[layer], element)
        if grown is None:
            return None
        return (*load[:layer], grown, *load[layer + 1 :])


class _SpannedLayers(Layered):
    """The layers of a matroid that has a fast span test, which then serves each layer."""

    def spanned(self, present: Flags) -> Flags:
        layer_of = np.full(self.n, -1)
        layer_of[list(self.layer_of)] = list(self.layer_of.values())
        spanned = np.ones_like(present)
        for layer in range(len(self._first_loads)):
            is_member = layer_of == layer
            is_contracted = layer_of > layer
            in_whole = self.whole.spanned((present & is_member) | is_contracted)
            spanned[:, is_member] = np.asarray(in_whole)[:, is_member]
        return spanned


class Restriction(Constraint):
    """What `Constraint.restrict` returns: the feasible sets of `whole` within `allowed`."""

    def __init__(self, whole: Constraint, allowed: Iterable[int]) -> None:
        self.whole = whole
        chosen = allowed if isinstance(allowed, np.ndarray) else members_of(allowed, "restrict")
        are_flags = len(chosen) == whole.n > 0 and isinstance(chosen[0], bool | np.bool_)
        if are_flags:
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
        forbidden = np.flatnonzero(~self._flags)
        return [*rows, Row(forbidden, capacity=0)]

    def _shape(self) -> Shape:
        members, allowed, kept = self.whole._shape()
        still_allowed = self._flags if allowed is None else self._flags & allowed
        return Shape(members, still_allowed, kept)

    @cached_property
    def _flags(self) -> Flags:
        """`allowed`, as a boolean for each element."""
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
    """A mixin that forbids users to subclass a built-in kind.

    The engine's shortcuts for such a kind would ignore the subclass's overrides.
    """

    def __init_subclass__(cls) -> None:
        if not cls.__module__.startswith(__package__):
            raise TypeError(
                f"{cls.__name__} cannot subclass a built-in constraint. "
                "Subclass Constraint or Matroid instead."
            )


def basis_of(matroid: LoadOracle, elements: Iterable[int]) -> tuple[Hashable, list[int]]:
    """Accept, in turn, each element that fits. Returns the load and the accepted elements."""
    load = matroid.empty_load()
    basis = []
    for element in elements:
        if (grown := matroid.load_with(load, element)) is not None:
            load = grown
            basis.append(element)
    return load, basis


def without_loops(constraint: Constraint, x: Probabilities) -> Probabilities:
    """A copy of `x` that is 0 on the loops."""
    point = x.copy()
    point[constraint._loops()] = 0.0
    return point


def is_within(family: Constraint, other: Constraint) -> bool:
    """Whether `family` is a subfamily of `other` by construction. False means unknown."""
    return family._is_within(other)


def shape_of(family: Constraint) -> Shape:
    """The family, taken apart into whole constraints and what was removed from them."""
    return family._shape()


def kernel_form_of(member: Constraint) -> Forest | Bipartite | Sequence[Row] | None:
    """One member of a `Shape` as the kernels take it, or None if they cannot."""
    return member._kernel_form()


def loops_of(constraint: Constraint) -> Indices:
    """The elements at which the whole polytope is 0."""
    return constraint._loops()


def misfits_of(constraint: Constraint) -> Indices:
    """The elements that can never be accepted: loops, and items too large for a row."""
    return constraint._misfits()


def tightest_at(constraint: Constraint, x: Probabilities) -> Inequality | None:
    """The polytope's inequality with the highest ratio at `x`, which must be 0 on loops."""
    return constraint._tightest(x)


def polytope_rows_of(constraint: Constraint) -> list[DenseRow] | None:
    """The polytope's inequalities in exact numbers, or None if it has no rows."""
    return constraint._polytope_rows()


def table_of(constraint: Constraint) -> dict[str, Any]:
    """The constraint as a scenario file's `[constraint]` table."""
    return constraint._table()


def labels_of(constraint: Constraint) -> Labels:
    """The keys that came with the elements, such as a dict's, or None."""
    return constraint._element_labels


def namings_of(constraint: Constraint) -> list[Sequence[Hashable]]:
    """The lists of labels, one label to an element, that may key a user's mapping."""
    return constraint._namings()
