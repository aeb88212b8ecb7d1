"""The law of `stationary`'s phantom set, computed exactly on the diagram of the feasible sets.

In a *product law* each element has a weight, and a feasible set's probability is proportional to
the product of its elements' weights. Among all laws with the same marginals it has the most
entropy. This module finds the weights for given marginals, and draws a set, as a bit mask.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ocrs_arena import Coins, InputError, Probabilities

from ._diagram import FeasibleSetDiagram

PhantomDraw = Callable[[Coins], int]

# The fit has settled once a sweep changes no weight by this factor, which is far below the 1e-9 to
# which an exact score is right. One that has not settled after so many sweeps is given up.
_SETTLED_CHANGE = 1e-12
_MAX_SWEEPS = 3000
# These stand in for an infinite weight, where x is 1, and for divisors of 0.
_LARGEST_WEIGHT = 1e13
_LEAST_FIT_CHANCE = 1e-250
_LEAST_PATH_WEIGHT = 1e-300
_ALMOST_ONE = 1 - 1e-15
# Up to so many feasible sets, the draw uses coins that the engine can enumerate for exact scores.
_MAX_LISTED_SETS = 20_000
# A list of up to so many sets is short enough to choose from at once.
_SHORTEST_BLOCK = 64


class ProductLaw(NamedTuple):
    """A product law on the feasible sets. Both arrays have an entry for each element."""

    weights: Probabilities
    room: Probabilities  # the probability that the element fits beside the others in the set


def fit_product_law(
    diagram: FeasibleSetDiagram, x: Probabilities, alpha: float, most_sweeps: int = _MAX_SWEEPS
) -> ProductLaw:
    """The law with the marginals alpha * x, among those with weight / (1 + weight) <= x.

    A sweep sets each weight in turn so that its element has the right marginal. This is coordinate
    descent on the dual of the entropy, which is convex. An element whose weight stops at its limit
    stays below its marginal, and has less room than alpha.
    """
    weight_limits = _odds(x)
    wanted_odds = _odds(alpha * x)
    weights = wanted_odds.copy()
    room = np.ones(len(x))
    for _ in range(most_sweeps):
        largest_change = 0.0
        before = np.ones(1)  # for each node of the layer, the scaled weight of the paths to it
        completions = _completion_weights(diagram, weights)
        for (element, skip, take), after in zip(diagram.layers, completions, strict=True):
            # P[the element fits | it is not in the set]. Its odds of being in are weight * this.
            fit_chance = float(before @ after[take] / (before @ after[skip]))
            fit_chance = max(fit_chance, _LEAST_FIT_CHANCE)
            weight = min(wanted_odds[element] / fit_chance, weight_limits[element])
            change = abs(weight - weights[element]) / (weights[element] or 1.0)
            largest_change = max(largest_change, change)
            weights[element] = weight
            room[element] = fit_chance * (1 + weight) / (1 + weight * fit_chance)

            by_skipping = np.bincount(skip, before, len(after) - 1)
            # The shift puts the nodes where the element does not fit into bin 0, which is dropped.
            by_taking = np.bincount(take + 1, before * weight, len(after))[1:]
            onward = by_skipping + by_taking
            before = onward / onward.max()
        if largest_change < _SETTLED_CHANGE:
            return ProductLaw(weights, room)
    raise InputError(f"the law for alpha = {alpha:.9g} does not settle. Lower alpha.")


def exact_draw(diagram: FeasibleSetDiagram, weights: Probabilities) -> PhantomDraw:
    """A function that draws a set from the law: from a list of all sets, if they are few."""
    listed = _listed_sets(diagram, weights)
    return _draw_along_layers(diagram, weights) if listed is None else _draw_from_list(listed)


def _odds(probabilities: Probabilities) -> Probabilities:
    odds: Probabilities = probabilities / np.maximum(1 - probabilities, 1 / _LARGEST_WEIGHT)
    return odds


def _completion_weights(diagram: FeasibleSetDiagram, weights: Probabilities) -> list[Probabilities]:
    """For each layer, the total weight of the paths from each node of the next layer to the end.

    Each array is scaled against overflow, and has an extra 0 at its end, which the node -1 reads.
    """
    backwards = [np.array([1.0, 0.0])]
    for element, skip, take in reversed(diagram.layers[1:]):
        after = backwards[-1]
        totals = np.zeros(len(skip) + 1)
        totals[:-1] = after[skip] + weights[element] * after[take]
        backwards.append(totals / totals.max())
    return backwards[::-1]


def _listed_sets(
    diagram: FeasibleSetDiagram, weights: Probabilities
) -> list[tuple[int, float]] | None:
    """Every feasible set with the product of its weights, or None if there are too many."""
    paths = [(0, 1.0, 0)]  # the set so far, its product, and the node reached
    for element, skip, take in diagram.layers_as_lists:
        bit = 1 << element
        weight = float(weights[element])
        skipping = [(chosen, product, skip[node]) for chosen, product, node in paths]
        taking = [
            (chosen | bit, product * weight, take[node])
            for chosen, product, node in paths
            if take[node] >= 0
        ]
        paths = skipping + taking
        if len(paths) > _MAX_LISTED_SETS:
            return None
    return [(chosen, product) for chosen, product, _ in paths]


def _draw_from_list(listed: list[tuple[int, float]]) -> PhantomDraw:
    """A draw that chooses a block of the list, and then a set in that block.

    Two short choices are much quicker to enumerate than one long one.
    """
    width = max(math.isqrt(len(listed)), _SHORTEST_BLOCK)
    products = np.array([product for _, product in listed])
    blocks = np.split(products, range(width, len(listed), width))
    totals = np.array([block.sum() for block in blocks])

    def draw(coins: Coins) -> int:
        block = coins.choice(totals)
        chosen, _ = listed[block * width + coins.choice(blocks[block])]
        return chosen

    return draw


def _draw_along_layers(diagram: FeasibleSetDiagram, weights: Probabilities) -> PhantomDraw:
    """A draw that follows a random path, and takes each edge in proportion to its completions."""
    take_chances = []  # [layer][node]
    for layer, after in zip(diagram.layers, _completion_weights(diagram, weights), strict=True):
        taking = weights[layer.element] * after[layer.take]
        chances = taking / np.maximum(taking + after[layer.skip], _LEAST_PATH_WEIGHT)
        take_chances.append(np.minimum(chances, _ALMOST_ONE).tolist())
    steps = [
        (*layer, chances)
        for layer, chances in zip(diagram.layers_as_lists, take_chances, strict=True)
    ]

    def draw(coins: Coins) -> int:
        chosen = node = 0
        coin = coins.uniform()
        for element, skip, take, chances in steps:
            chance = chances[node]
            if coin < chance:
                chosen |= 1 << element
                node = take[node]
                coin = coins.uniform()
            else:
                node = skip[node]
                # A coin known to be above `chance`, rescaled, is uniform again. That saves a draw.
                coin = (coin - chance) / (1 - chance)
        return chosen

    return draw
