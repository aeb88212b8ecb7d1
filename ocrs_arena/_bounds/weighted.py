"""Instances with a weight on each element, and the random moves that the search makes on them.

The weights are the proof of a bound: no scheme's lowest score is above the best weighted mean of
the scores. A move changes the constraint and only guesses x and the weights, which a descent then
sets. It takes the weight off elements that do not help, so adding one costs little.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from random import Random
from typing import NamedTuple

import numpy as np

from ocrs_arena._arrays import Probabilities
from ocrs_arena._constraints.base import Constraint
from ocrs_arena._search.mutators.base import Item, Mutator

# A weight below this counts as none, and an x below it as rare.
_NEGLIGIBLE = 1e-4
# A move that is listed several times is drawn that much more often.
_MOVES = ("add", "add", "add", "change", "change", "drop", "split", "redraw")
_ORDER_MOVES = ("reorder", "reorder", "reorder", "swap")
# The number of moves in one step. One move alone seldom leaves a local minimum.
_MOVE_COUNTS = (1, 1, 2, 2, 3, 4)
# This share of the steps also offers the descent many new elements, at x = 0 and at a fraction of
# the mean weight, so that they disturb nothing unless they help.
_OFFER_SHARE, _OFFERED_WEIGHT = 0.5, 0.1


class WeightedElement(NamedTuple):
    """One element: what it is in the constraint, its x, and its weight."""

    item: Item
    x: float
    weight: float


@dataclass(frozen=True)
class WeightedDraft:
    """An instance with weights, whose elements are in their order of arrival."""

    mutator: Mutator
    elements: tuple[WeightedElement, ...]
    value: float = math.inf
    """The best weighted mean of any scheme of the class, once it is known. The search lowers it."""

    def constraint(self) -> Constraint:
        return self.mutator.build(_items_of(self.elements))

    def point(self) -> Probabilities:
        """All the x, followed by all the weights."""
        _, x, weights = zip(*self.elements, strict=True)
        return np.array(x + weights)

    def moved_to(self, point: Probabilities, value: float) -> "WeightedDraft":
        """The same constraint at another point, without the elements that have no use there."""
        x, weights = point.reshape(2, -1).tolist()
        elements = map(WeightedElement, _items_of(self.elements), x, weights)
        return replace(self, elements=_pruned(list(elements)), value=value)


def random_weighted_draft(mutator: Mutator, n: int, rng: Random) -> WeightedDraft:
    """Random elements in a random order, with equal weights. x may be outside the polytope."""
    elements: list[WeightedElement] = []
    for _ in range(n):
        item = mutator.new_item(rng, _items_of(elements))
        position = rng.randint(0, len(elements))
        elements.insert(position, WeightedElement(item, rng.random(), 1 / n))
    return WeightedDraft(mutator, tuple(elements))


def weighted_neighbor(
    draft: WeightedDraft, max_elements: int, order_matters: bool, rng: Random
) -> WeightedDraft:
    """A draft that differs by a few random moves."""
    mutator, elements = draft.mutator, list(draft.elements)
    moves = _MOVES + _ORDER_MOVES if order_matters else _MOVES
    for move in rng.choices(moves, k=rng.choice(_MOVE_COUNTS)):
        _make_move(move, mutator, elements, rng)
    while len(elements) > max_elements:
        lighter = min(rng.sample(elements, 2), key=lambda element: element.weight)
        elements.remove(lighter)
    if rng.random() < _OFFER_SHARE:
        offered = mutator.additions(rng, _items_of(elements))
        for item in offered[: max_elements - len(elements)]:
            elements.append(WeightedElement(item, 0.0, _OFFERED_WEIGHT / len(elements)))
    return WeightedDraft(mutator, tuple(elements))


def _make_move(move: str, mutator: Mutator, elements: list[WeightedElement], rng: Random) -> None:
    """Change `elements` in place."""
    n, items = len(elements), _items_of(elements)
    index, other = rng.randrange(n), rng.randrange(n)
    if move == "add":
        added = WeightedElement(mutator.new_item(rng, items), rng.random() / 2, 1 / n)
        elements.insert(rng.randint(0, n), added)
    elif move == "change":
        item = mutator.changed_item(rng, items, items[index])
        elements[index] = elements[index]._replace(item=item)
    elif move == "drop" and n > 1:
        del elements[index]
    elif move == "split":
        _split(elements, mutator.twins(rng, items), rng)
    elif move == "redraw":
        x = rng.choice([0.0, rng.random(), 1.0])
        elements[index] = WeightedElement(items[index], x, 1 / n)
    elif move == "reorder":
        elements.insert(other, elements.pop(index))
    elif move == "swap":
        elements[index], elements[other] = elements[other], elements[index]


def _split(elements: list[WeightedElement], twins: dict[int, Item], rng: Random) -> None:
    """Give half of some elements' x and weight to a twin, which comes just before or after."""
    for index in sorted(twins, reverse=True):
        item, x, weight = elements[index]
        halves = [WeightedElement(each, x / 2, weight / 2) for each in (item, twins[index])]
        elements[index : index + 1] = rng.sample(halves, 2)


def _pruned(elements: list[WeightedElement]) -> tuple[WeightedElement, ...]:
    """Drop the elements without weight, and merge rare copies with no common element between."""
    kept: dict[tuple[int, bool, Item], WeightedElement] = {}
    common_so_far = 0
    for element in elements:
        if not element.weight > _NEGLIGIBLE:
            continue
        is_rare = element.x < _NEGLIGIBLE
        if not is_rare:
            common_so_far += 1
        key = common_so_far, is_rare, element.item
        earlier_weight = kept[key].weight if key in kept else 0.0
        kept[key] = element._replace(weight=element.weight + earlier_weight)
    return tuple(kept.values())


def _items_of(elements: Iterable[WeightedElement]) -> list[Item]:
    return [element.item for element in elements]
