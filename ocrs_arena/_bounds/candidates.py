"""Instances with weights for the search to try: fresh ones, and neighbors of a known one."""

import math
from dataclasses import dataclass, replace
from random import Random
from typing import Any, NamedTuple

import numpy as np

from ocrs_arena._arrays import Probabilities
from ocrs_arena._bounds.makers import Maker
from ocrs_arena._constraints.base import Constraint

_NEXT_TO_NOTHING = 1e-4


class Element(NamedTuple):
    item: Any
    x: float
    weight: float


@dataclass(frozen=True)
class Candidate:
    """The elements in their order. `height` is the highest weighted mean, once it is known."""

    maker: Maker
    elements: tuple[Element, ...]
    height: float = math.inf

    def constraint(self) -> Constraint:
        return self.maker.build([each.item for each in self.elements])

    def point(self) -> Probabilities:
        _, x, weights = zip(*self.elements, strict=True)
        return np.array(x + weights)

    def at(self, point: Probabilities, height: float) -> "Candidate":
        items = (each.item for each in self.elements)
        elements = tuple(map(Element, items, *point.reshape(2, -1).tolist()))
        return replace(self, elements=elements, height=height)

    def pruned(self) -> "Candidate":
        """No scheme has a use for an element without weight. Rare copies in a row act as one."""
        kept: dict[Any, Element] = {}
        common = 0
        for each in (each for each in self.elements if each.weight > _NEXT_TO_NOTHING):
            is_rare = each.x < _NEXT_TO_NOTHING
            common += not is_rare
            key = common, is_rare, each.item
            kept[key] = (
                each._replace(weight=each.weight + kept[key].weight) if key in kept else each
            )
        return replace(self, elements=tuple(kept.values()))


def fresh(maker: Maker, n: int, rng: Random) -> Candidate:
    elements: list[Element] = []
    for _ in range(n):
        item = maker.item(rng, [each.item for each in elements])
        elements.insert(rng.randint(0, len(elements)), Element(item, rng.random(), 1 / n))
    return Candidate(maker, tuple(elements))


def neighbor(candidate: Candidate, most: int, has_order: bool, rng: Random) -> Candidate:
    """A few changes. New elements cost little, since the descent takes idle ones' weight."""
    maker, elements = candidate.maker, list(candidate.elements)
    moves = ["add", "add", "add", "tweak", "tweak", "drop", "split", "redraw"]
    moves += ["reorder", "reorder", "reorder", "swap"] * has_order
    for move in rng.choices(moves, k=rng.choice([1, 1, 2, 2, 3, 4])):
        _change(move, maker, elements, rng)
    while len(elements) > most:
        elements.remove(min(rng.sample(elements, 2), key=lambda each: each.weight))
    if rng.random() < 0.5:
        for item in maker.missing(rng, [each.item for each in elements])[: most - len(elements)]:
            elements.append(Element(item, 0.0, 0.1 / len(elements)))
    return Candidate(maker, tuple(elements))


def _change(move: str, maker: Maker, elements: list[Element], rng: Random) -> None:
    n, items = len(elements), [each.item for each in elements]
    at, other = rng.randrange(n), rng.randrange(n)
    if move == "add":
        added = Element(maker.item(rng, items), rng.random() / 2, 1 / n)
        elements.insert(rng.randint(0, n), added)
    elif move == "tweak":
        elements[at] = elements[at]._replace(item=maker.tweaked(rng, items, items[at]))
    elif move == "drop" and n > 1:
        del elements[at]
    elif move == "split":
        for at, item in sorted(maker.twins(rng, items).items(), reverse=True):
            half = Element(items[at], elements[at].x / 2, elements[at].weight / 2)
            elements[at : at + 1] = rng.sample([half, half._replace(item=item)], 2)
    elif move == "redraw":
        elements[at] = Element(items[at], rng.choice([0.0, rng.random(), 1.0]), 1 / n)
    elif move == "reorder":
        elements.insert(other, elements.pop(at))
    elif move == "swap":
        elements[at], elements[other] = elements[other], elements[at]
