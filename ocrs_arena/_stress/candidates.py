"""Instances for the search to try: fresh ones, and neighbors of a known one."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from random import Random
from typing import Any

import numpy as np

from ocrs_arena._arrays import Probabilities
from ocrs_arena._constraints import polytope
from ocrs_arena._constraints.base import Constraint, without_loops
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


def neighbor(candidate: Candidate, most: int, rng: Random, batches: bool = False) -> Candidate:
    if batches and rng.random() < 0.15:
        labels = candidate.shape.batch_labels()
        labels[rng.randrange(candidate.n)] = rng.choice([-1, *labels])
        candidate = replace(candidate, shape=candidate.shape.batched(labels))
        return candidate.at(candidate.x, on_boundary=True)
    if candidate.shape.kind is not None and rng.random() < 0.45:
        candidate = _reshaped(candidate, most, rng)
        if rng.random() < 0.6:
            return candidate
    return _moved(candidate, rng)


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
    move = rng.choice(["rare", "raise", "jitter", "jitter", "give", "give", "level", "scale"])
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
    shape, n = candidate.shape, candidate.n
    kind, element, elements = KINDS[str(shape.kind)], rng.randrange(n), list(range(n))
    move = rng.choice(["drop", "split", "add", "tweak", "tweak", "replace", "reorder", "reshare"])
    if move == "drop" and n > 1:
        changed = candidate.picked([e for e in elements if e != element])
    elif move in ("split", "add") and n < most:
        changed = candidate.picked([*elements, element])
        if move == "split":
            changed.x[[element, n]] /= 2
        else:
            shared = kind.reshared(rng, shape.shared, n) if rng.random() < 0.3 else shape.shared
            item = kind.tweaked(rng, shared, shape.items[element])
            changed.x[n] = rng.choice([TINY, changed.x[n], changed.x.max()])
            grown = Shape(shape.kind, shared, (*shape.items, item), shape.batches)
            changed = replace(changed, shape=grown)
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
    return changed.at(changed.x, on_boundary=rng.random() < 0.8)
