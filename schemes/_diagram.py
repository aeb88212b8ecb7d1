"""A constraint's feasible sets as the paths of a layered diagram, and product laws on them."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ocrs_arena import InputError, Instance, Probabilities, Row

from ._rows import Column, columns_of, live_elements

_MOST_NODES, _MOST_PLAIN_NODES = 1_500_000, 300_000
_LARGEST_WEIGHT = 1e13

# An element, and from a layer's loads those that follow without it, and with it or None.
Move = tuple[int, Callable[[list[Any]], tuple[list[Hashable], list[Hashable | None]]]]


class Layer(NamedTuple):
    """For each node, the next layer's node without the element, and with it or -1."""

    element: int
    skip: NDArray[np.int64]
    take: NDArray[np.int64]


class Fit(NamedTuple):
    """The law in which a feasible set has the product of its elements' `weights`."""

    weights: Probabilities
    room: Probabilities  # the chance that each element fits beside the others in the set


class Diagram:
    def __init__(self, layers: list[Layer]) -> None:
        self.layers = layers
        self._paths = [(e, skip.tolist(), take.tolist()) for e, skip, take in layers]

    def allows(self, chosen: int) -> bool:
        """For a bit mask of elements."""
        node = 0
        for element, skip, take in self._paths:
            if (node := (take if chosen >> element & 1 else skip)[node]) < 0:
                return False
        return True

    def listed(self, weights: Probabilities, most: int) -> list[tuple[int, float]] | None:
        """Every feasible set as a bit mask, with its weight. None if there are more than `most`."""
        found = [(0, 1.0, 0)]
        for element, skip, take in self._paths:
            bit, own = 1 << element, float(weights[element])
            taken = [(s | bit, w * own, take[node]) for s, w, node in found if take[node] >= 0]
            found = [(s, w, skip[node]) for s, w, node in found] + taken
            if len(found) > most:
                return None
        return [(chosen, weight) for chosen, weight, _ in found]

    def sampler(self, weights: Probabilities) -> Callable[[Callable[[], float]], int]:
        """A function that draws a bit mask from the law, given a source of uniform numbers."""
        steps = []
        for layer, path, after in zip(self.layers, self._paths, self._after(weights), strict=True):
            taken = weights[layer.element] * after[layer.take]
            chances = taken / np.maximum(taken + after[layer.skip], 1e-300)
            steps.append((*path, np.minimum(chances, 1 - 1e-15).tolist()))

        def draw(uniform: Callable[[], float]) -> int:
            # What a refusal leaves of a uniform number is uniform again.
            chosen, node, coin = 0, 0, uniform()
            for element, skip, take, chances in steps:
                if coin < (chance := chances[node]):
                    chosen, node, coin = chosen | 1 << element, take[node], uniform()
                else:
                    node, coin = skip[node], (coin - chance) / (1 - chance)
            return chosen

        return draw

    def fit(self, x: Probabilities, share: float, most_sweeps: int = 3000) -> Fit:
        """The law with the marginals share * x, among those with weight / (1 + weight) <= x.

        This is coordinate descent on the dual of the entropy, which is convex. An element that
        stays below its marginal has less room than `share`.
        """
        most = x / np.maximum(1 - x, 1 / _LARGEST_WEIGHT)
        wanted = share * x / np.maximum(1 - share * x, 1 / _LARGEST_WEIGHT)
        weights, room = wanted.copy(), np.ones(len(x))
        for _ in range(most_sweeps):
            before, change = np.ones(1), 0.0
            for (e, skip, take), after in zip(self.layers, self._after(weights), strict=True):
                beside = max(float(before @ after[take] / (before @ after[skip])), 1e-250)
                weight = min(wanted[e] / beside, most[e])
                change = max(change, abs(weight - weights[e]) / (weights[e] or 1.0))
                weights[e], room[e] = weight, beside * (1 + weight) / (1 + weight * beside)
                onward = np.bincount(skip, before, len(after) - 1)
                onward = onward + np.bincount(take + 1, before * weight, len(after))[1:]
                before = onward / onward.max()
            if change < 1e-12:
                return Fit(weights, room)
        raise InputError(f"the law for alpha = {share:.9g} does not settle. Lower alpha.")

    def _after(self, weights: Probabilities) -> list[Probabilities]:
        """For each layer, the scaled weight of the paths from each next node, and then a 0."""
        found = [np.array([1.0, 0.0])]
        for element, skip, take in reversed(self.layers[1:]):
            paths = np.zeros(len(skip) + 1)
            paths[:-1] = found[-1][skip] + weights[element] * found[-1][take]
            found.append(paths / paths.max())
        return found[::-1]


def diagram_of(instance: Instance) -> Diagram | None:
    """Over the elements that can be active. None if it is too large."""
    constraint, live = instance.constraint, live_elements(instance)
    if (rows := constraint.linear_rows()) is not None:
        return _built(0, _row_moves(rows, columns_of(rows, instance.n), live), _MOST_NODES)

    def move(element: int) -> Move:
        return element, lambda loads: (loads, [constraint.load_with(v, element) for v in loads])

    return _built(constraint.empty_load(), map(move, live), _MOST_PLAIN_NODES)


def _built(empty: Hashable, moves: Iterable[Move], most: int) -> Diagram | None:
    loads, layers = [empty], []
    for element, move in moves:
        if (most := most - len(loads)) < 0:
            return None
        numbers: dict[Hashable, int] = {}
        skip, take = (
            np.array([-1 if v is None else numbers.setdefault(v, len(numbers)) for v in own])
            for own in move(loads)
        )
        layers.append(Layer(element, skip, take))
        loads = list(numbers)
    # From the end, merge the nodes that admit the same completions.
    merged = np.zeros(len(loads), dtype=np.int64)
    for index, (element, skip, take) in reversed(list(enumerate(layers))):
        skip, take = merged[skip], np.append(merged, -1)[take]
        keys = skip * (len(merged) + 1) + take
        _, firsts, merged = np.unique(keys, return_index=True, return_inverse=True)
        layers[index] = Layer(element, skip[firsts], take[firsts])
    return Diagram(layers)


def _row_moves(rows: Sequence[Row], columns: list[Column], live: list[int]) -> Iterator[Move]:
    """A load has a bit field for each row, which is cleared after the row's last element."""
    widths = [row.capacity.bit_length() for row in rows]
    shifts = list(accumulate((width + 1 for width in widths), initial=0))
    waiting = [set(live).intersection(row.members.tolist()) for row in rows]

    def move(element: int) -> Move:
        added = bias = guard = closed = 0
        for row, weight in columns[element]:
            waiting[row].remove(element)
            # With the bias, a load above the capacity carries into the field's spare bit.
            top = 1 << widths[row]
            added += weight << shifts[row]
            bias += top - 1 - rows[row].capacity + weight << shifts[row]
            guard |= top << shifts[row]
            closed |= 0 if waiting[row] else top - 1 << shifts[row]
        kept = ~closed
        return element, lambda loads: (
            [load & kept for load in loads],
            [None if (load + bias) & guard else (load + added) & kept for load in loads],
        )

    yield from (move(element) for element in live if not columns[element])
    # Few rows should be open at once, so next comes the one that opens the fewest others.
    opened: set[int] = set()

    def opens(row: int) -> set[int]:
        return {other for element in waiting[row] for other, _ in columns[element]} - opened

    for start in sorted(range(len(rows)), key=lambda row: len(waiting[row])):
        opened.add(start)
        while opened := {row for row in opened if waiting[row]}:
            row = min(opened, key=lambda row: (len(opens(row)), row))
            opened |= opens(row)
            yield from map(move, sorted(waiting[row]))
