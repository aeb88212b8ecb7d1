"""Patterns: a small instance and the part of it that repeats, which give an instance of any size.

Places and elements are copied along up to two *axes*, and an element follows the axes of its
places. One vertex of a triangle on an axis gives an edge with many detours, an edge's ends on
different axes give a complete bipartite graph, and an element on an axis gives parallel copies.
"""

from bisect import bisect_right
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import accumulate, product
from random import Random
from typing import NamedTuple

import numpy as np

from ocrs_arena._stress.candidates import Candidate, Moves
from ocrs_arena._stress.shapes import KINDS, Copy, Shape

Axes = frozenset[int]
Index = tuple[int, int]

MOST_PARTS = 7
_NO_AXES = Axes()
_CHOICES = (Axes({0}),) * 5 + (Axes({1}),) * 2 + (Axes({0, 1}),)
# Copies of an element with less x than this stay rare.
_RARE = 1e-3


class Mark(NamedTuple):
    axes: Axes
    fills: bool = True  # its copies take all the x that they can, and not just the element's


@dataclass(frozen=True, eq=False)
class Pattern:
    base: Candidate  # with a Mark for each element
    place_axes: Mapping[Hashable, Axes]
    widens: bool = False  # shared capacities grow with the copies
    interleaves: bool = False  # neighbors in the order arrive copy by copy
    joins_batches: bool = False  # all the copies of a batch form one

    @cached_property
    def axes(self) -> list[Axes]:
        return [
            mark.axes.union(*(self.place_axes.get(at, ()) for at in self.base.shape.places(e)))
            for e, mark in enumerate(self.base.marks)
        ]

    def size(self, copies: int) -> int:
        return sum(int(copies ** len(axes)) for axes in self.axes)

    def copies_within(self, elements: int) -> int:
        """The most copies with at most so many elements, and at least one."""
        elements = min(elements, KINDS[str(self.base.shape.kind)].most_elements)
        fitting = bisect_right(range(1, elements + 1), elements, key=self.size)
        return max(fitting, 1) if any(self.axes) else 1

    def grown(self, copies: int) -> Candidate:
        base, members = self.base, self._members(copies)
        parts = [
            Copy(base.shape.items[e], partial(self._which, index), bool(self.axes[e]))
            for e, index in members
        ]
        kind, widening = base.shape.kind, copies if self.widens else 1
        shape = Shape(kind, *KINDS[str(kind)].joined(base.shape.shared, parts, widening))
        if base.shape.batches or self.joins_batches:
            labels = base.shape.batch_labels()
            shape = shape.batched([(labels[e], self.joins_batches or at) for e, at in members])
        origins = np.array([element for element, _ in members])
        # Shared equally, x is a mixture of copies of the base's point, and so in the polytope.
        x = (base.x / np.bincount(origins))[origins]
        rising = [
            e for e in range(base.n) if self.axes[e] and base.marks[e].fills and base.x[e] > _RARE
        ]
        lasts = {element: place for place, (element, _) in enumerate(members)}
        shared = Candidate(shape, x, watched=tuple(sorted({0, *lasts.values()})))
        return shared.filled(origins, rising if copies > 1 else [])

    def _members(self, copies: int) -> list[tuple[int, Index]]:
        """Each element of the grown instance as a copy of one of the base, in order of arrival."""
        members = [
            (element, (first, second))
            for element, axes in enumerate(self.axes)
            for first, second in product(*(range(copies if a in axes else 1) for a in (0, 1)))
        ]
        if self.interleaves:
            runs = list(accumulate(int(not axes) for axes in self.axes))
            members.sort(key=lambda member: (runs[member[0]], member[1]))
        return members

    def _which(self, index: Index, place: Hashable) -> tuple[int, ...]:
        return tuple(index[axis] for axis in sorted(self.place_axes.get(place, ())))


def random_pattern(base: Candidate, rng: Random, batches: bool) -> Pattern:
    """Repeat one or two places or elements of `base`, or all its elements that are not rare."""
    is_whole = rng.random() < (0.2 if base.shape.places(0) else 0.5)
    marks = tuple(Mark(_CHOICES[0] if is_whole and x > _RARE else _NO_AXES) for x in base.x)
    flags = rng.random() < 0.15, rng.random() < 0.3, batches and rng.random() < 0.5
    pattern = Pattern(replace(base, marks=marks), {}, *flags)
    for _ in range(0 if is_whole else rng.choice([1, 1, 2])):
        pattern = _with_other_axes(pattern, rng)
    return pattern


def near_pattern(pattern: Pattern, moves: Moves, rng: Random) -> Pattern:
    move, base = rng.random(), pattern.base
    if move < 0.15:
        return _with_other_axes(pattern, rng)
    if move < 0.17:
        mark = base.marks[element := rng.randrange(base.n)]
        return _marked(pattern, element, Mark(mark.axes, not mark.fills))
    if move < 0.2:
        return replace(
            pattern,
            widens=rng.random() < 0.3,
            interleaves=rng.random() < 0.5,
            joins_batches=moves.batches and rng.random() < 0.5,
        )
    return replace(pattern, base=moves.neighbor(base, rng))


def _with_other_axes(pattern: Pattern, rng: Random) -> Pattern:
    element = rng.choices(range(pattern.base.n), np.where(pattern.base.x > _RARE, 5, 1).tolist())[0]
    axes = rng.choice(_CHOICES)
    if (places := pattern.base.shape.places(element)) and rng.random() < 0.7:
        place = rng.choice(places)
        axes = _NO_AXES if pattern.place_axes.get(place) == axes else axes
        return replace(pattern, place_axes={**pattern.place_axes, place: axes})
    mark = pattern.base.marks[element]
    return _marked(pattern, element, Mark(_NO_AXES if mark.axes == axes else axes, mark.fills))


def _marked(pattern: Pattern, element: int, mark: Mark) -> Pattern:
    marks = list(pattern.base.marks)
    marks[element] = mark
    return replace(pattern, base=replace(pattern.base, marks=tuple(marks)))
