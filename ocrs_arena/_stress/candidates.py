"""Instances for the search to try: fresh ones, and neighbors of a known one."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from random import Random
from typing import Any

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._constraints import polytope
from ocrs_arena._constraints.base import Constraint, tightest_at, without_loops
from ocrs_arena._model.instance import Instance
from ocrs_arena._stress.shapes import KINDS, Shape, random_shape

TINY = 1e-6
_SMALLEST = 1e-8


@dataclass(frozen=True, eq=False)
class Candidate:
    """`marks` is empty, or has something for each element that follows it through changes."""

    shape: Shape
    x: Probabilities
    marks: tuple[Any, ...] = ()
    watched: tuple[int, ...] = ()  # the targets to score, if not all

    @property
    def n(self) -> int:
        return len(self.x)

    def at(self, point: Probabilities, on_boundary: bool = False) -> "Candidate":
        """The same shape at this point, scaled down into the polytope or out to its boundary."""
        constraint = self.shape.limits
        x = without_loops(constraint, np.maximum(point, _SMALLEST))
        scale = polytope.gauge(constraint, x)
        return replace(self, x=x / scale if on_boundary or scale > 1 else x)

    def raised(self, elements: Sequence[int]) -> "Candidate":
        x = self.x
        for element in elements:
            x = polytope.raised(self.shape.limits, x, element)
        return replace(self, x=x)

    def filled(self, groups: Indices, rising: Sequence[int]) -> "Candidate":
        """Scale up the rising groups of elements together, each until some limit stops it."""
        x, limits, is_rising = self.x, self.shape.limits, np.isin(groups, rising)
        while (direction := x * is_rising).any():
            step, stopped = 1 / direction.max() - 1, np.flatnonzero(direction == direction.max())
            while step > 0 and (tightest := tightest_at(limits, x + step * direction)):
                weights = 1.0 if tightest.weights is None else tightest.weights
                slope = float(np.sum(weights * direction[tightest.elements]))
                if tightest.ratio <= 1 + 1e-12 or not slope:
                    break
                step -= (tightest.total - tightest.bound) / slope
                stopped = tightest.elements
            x = x + max(step, 0.0) * direction
            is_rising &= ~np.isin(groups, groups[stopped])
        return self.at(x)

    def evened(self) -> "Candidate":
        """The last element rare, and the others as high and as equal as they can be."""
        elements = np.arange(self.n)
        low = self.at(np.where(elements < self.n - 1, 1 / self.n, TINY))
        return low.filled(elements, range(self.n - 1))

    def picked(self, elements: Sequence[int]) -> "Candidate":
        """With just these elements in this order. Repeating one may leave the polytope."""
        shape = replace(self.shape, items=tuple(self.shape.items[e] for e in elements))
        if shape.batches:
            labels = self.shape.batch_labels()
            shape = shape.batched([labels[e] for e in elements])
        return Candidate(
            shape,
            self.x[list(elements)],
            tuple(self.marks[e] for e in elements if self.marks),
            tuple(new for new, old in enumerate(elements) if old in self.watched),
        )

    def instance(
        self, names: Sequence[str] | None = None, name: str = "stress", description: str = ""
    ) -> Instance:
        return Instance(
            self.shape.constraint,
            self.x,
            names=names,
            batches=self.shape.batches,
            name=name,
            description=description,
        )


def fresh(start: str | Shape, most: int, rng: Random, batches: bool = False) -> Candidate:
    """Mostly small, since small games are quick and most faults show on them."""
    if isinstance(start, str):
        n = rng.randint(2, 5) if rng.random() < 0.8 else rng.choice([most, rng.randint(1, most)])
        start = random_shape(start, min(n, most), rng)
    start = _in_batches(start, rng) if batches else start
    n, constraint = len(start.items), start.limits
    style = rng.choice(["equal", "random", "vertex", "mixture", "filled", "one rare"])
    if style in ("vertex", "mixture"):
        vertices = [
            _vertex(constraint, rng) for _ in range(1 if style == "vertex" else rng.choice([2, 3]))
        ]
        point = np.mean(vertices, axis=0) + TINY
    elif style == "random":
        power = rng.choice([1, 3])
        point = np.array([rng.random() ** power for _ in range(n)])
    else:
        point = np.ones(n)
    if style in ("filled", "one rare"):
        point[rng.choice([n - 1, rng.randrange(n)])] = TINY
    candidate = Candidate(start, point).at(point, on_boundary=True)
    if style == "filled":
        return candidate.at(candidate.x * rng.random()).raised(rng.sample(range(n), n - 1))
    return (
        candidate.at(candidate.x * rng.choice([1 / 4, 1 / 2, 3 / 4]))
        if rng.random() < 0.1
        else candidate
    )


@dataclass(frozen=True)
class Moves:
    """Where a climb may go. A coarse one varies the structure alone, and x follows from that."""

    most: int
    batches: bool = False
    is_coarse: bool = False

    def fresh(self, start: str | Shape, rng: Random) -> Candidate:
        if not (self.is_coarse and isinstance(start, str)):
            return fresh(start, self.most, rng, self.batches)
        shape = random_shape(start, min(rng.randint(3, 6), self.most), rng)
        shape = _in_batches(shape, rng) if self.batches else shape
        return Candidate(shape, np.ones(len(shape.items))).evened()

    def neighbor(self, candidate: Candidate, rng: Random) -> Candidate:
        if self.batches and rng.random() < 0.15:
            candidate = _rebatched(candidate, rng)
        elif self.is_coarse or (candidate.shape.kind is not None and rng.random() < 0.45):
            candidate = _reshaped(candidate, self.most, rng)
        else:
            return _moved(candidate, rng)
        if self.is_coarse:
            return candidate.evened()
        candidate = candidate.at(candidate.x, on_boundary=rng.random() < 0.8)
        return candidate if rng.random() < 0.6 else _moved(candidate, rng)


def _rebatched(candidate: Candidate, rng: Random) -> Candidate:
    labels = candidate.shape.batch_labels()
    labels[rng.randrange(candidate.n)] = rng.choice([-1, *labels])
    return replace(candidate, shape=candidate.shape.batched(labels))


def _in_batches(shape: Shape, rng: Random) -> Shape:
    """At random, or by a place, as when a vertex arrives with its edges."""
    n, end, is_by_place = len(shape.items), rng.choice([0, -1]), rng.random() < 0.5
    count = rng.randint(1, max(n - 1, 1))

    def label(element: int) -> Hashable:
        places = shape.places(element) if is_by_place else ()
        return places[end] if places else rng.randrange(count)

    return shape.batched([label(element) for element in range(n)])


def _vertex(constraint: Constraint, rng: Random) -> Probabilities:
    point, load = np.zeros(constraint.n), constraint.empty_load()
    for element in rng.sample(range(constraint.n), constraint.n):
        if (grown := constraint.load_with(load, element)) is not None:
            load, point[element] = grown, 1.0
    return point


def _moved(candidate: Candidate, rng: Random) -> Candidate:
    x, n = candidate.x.copy(), candidate.n
    first, second = rng.randrange(n), rng.randrange(n)
    move = rng.choice(["rare", "aim", "raise", "level", "scale", *["jitter", "give"] * 2])
    if move == "aim":  # a rare element that comes last leaves the others the most
        x[first := rng.choice([first, n - 1])] = TINY
        others, aimed = [e for e in range(n) if e != first], candidate.at(x)
        aimed = aimed.raised(rng.sample(others, n - 1))
        return aimed.picked([*others, first]) if candidate.shape.kind else aimed
    if move == "raise":
        return candidate.raised([first] if rng.random() < 0.7 else rng.sample(range(n), n))
    if move == "give":
        x[first] = x[first] * rng.choice([0.5, 0.9, 0.99, rng.random(), TINY])
        return candidate.at(x).raised([second, rng.randrange(n)])
    if move == "scale":
        return candidate.at(x * rng.choice([0.5, 0.9, 0.99, 1.01, 1.1, 2]))
    if move == "rare":
        x[first] = TINY
    elif move == "level":
        group = [first, second] if rng.random() < 0.5 else np.flatnonzero(x >= x[first]).tolist()
        x[group] = x[group].mean()
    else:
        spread = rng.choice([1, 0.3, 0.05])
        for element in range(n) if rng.random() < 0.4 else [first]:
            x[element] *= rng.lognormvariate(0, spread)
    return candidate.at(x, on_boundary=rng.random() < 0.8)


def _reshaped(candidate: Candidate, most: int, rng: Random) -> Candidate:
    """Its x may leave the polytope."""
    shape, n = candidate.shape, candidate.n
    kind, element, elements = KINDS[str(shape.kind)], rng.randrange(n), list(range(n))
    move = rng.choice(["drop", "split", "reorder", "reshare", *["add", "tweak", "replace"] * 2])
    if move == "drop" and n > 1:
        changed = candidate.picked([e for e in elements if e != element])
    elif move == "split" and n < most:
        changed = candidate.picked(sorted([*elements, element]))
        changed.x[[element, element + 1]] /= 2
    elif move == "add" and n < most:
        elements.insert(new := rng.randint(0, n), element)
        changed = candidate.picked(elements)
        shared = kind.reshared(rng, shape.shared, n) if rng.random() < 0.3 else shape.shared
        item = kind.tweaked(rng, shared, shape.items[element])
        item = item if rng.random() < 0.4 else kind.item(rng, shared)
        changed.x[new] = rng.choice([TINY, changed.x[new], changed.x.max()])
        changed = replace(changed, shape=replace(changed.shape, shared=shared).with_item(new, item))
    elif move == "reorder":
        elements.insert(rng.choice([n, rng.randrange(n)]), elements.pop(element))
        changed = candidate.picked(elements)
    elif move == "reshare":
        shared = kind.reshared(rng, shape.shared, n)
        changed = replace(candidate, shape=replace(shape, shared=shared))
    else:
        item = kind.tweaked(rng, shape.shared, shape.items[element])
        item = item if move == "tweak" else kind.item(rng, shape.shared)
        changed = replace(candidate, shape=shape.with_item(element, item))
    return changed
