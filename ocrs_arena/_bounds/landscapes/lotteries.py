"""Greedy schemes and offline CRSs: a soft maximum over the best rules met so far."""

from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._bounds.landscapes.base import CALL, Landscape, TooLargeError
from ocrs_arena._compile import kernel
from ocrs_arena._constraints.base import Constraint
from ocrs_arena._optimal.family_search import best_family, unblocked
from ocrs_arena._optimal.subgraph_search import best_subgraph, subgraph_values
from ocrs_arena._optimal.subsets import (
    feasible_masks,
    heaviest_subsets,
    mask_chances,
    small_to_large,
)

_RARE = 1e-9
_SLOPES_PER_SEARCH = 6
# The checker repeats these searches in plain Python, so they have to stay short.
_MOST_SUBGRAPH_STEPS, _MOST_FAMILY_STEPS = 4e6, 1e7


class _Pool(Landscape):
    """`_means` holds each rule's weighted mean at the last point, and `_shares` its recent use."""

    def __init__(self, n: int) -> None:
        self._n, self._size, self._calls = n, 0, 0
        self._means, self._shares = np.zeros(6 * n), np.zeros(6 * n)
        self._unused = np.empty(2 * n)

    @abstractmethod
    def _blend(self, point: Probabilities, heat: float, gradient: Probabilities) -> None: ...

    @abstractmethod
    def _better(self, x: Probabilities, weights: Probabilities, floor: float) -> Any:
        """The best rule, or None if it is known not to beat `floor`."""

    @abstractmethod
    def _store(self, place: int, rule: Any) -> None: ...

    def slope(self, point: Probabilities, heat: float, gradient: Probabilities) -> None:
        if self._calls % _SLOPES_PER_SEARCH == 0 or self._calls < self._n:
            self._extend(point)
        self._calls += 1
        self._blend(point, heat, gradient)

    def height(self, point: Probabilities) -> float:
        self._extend(point)
        return self._best_known(point)

    def _best_known(self, point: Probabilities) -> float:
        if not self._size:
            return 0.0
        self._blend(point, 1e-9, self._unused)
        return float(self._means[: self._size].max())

    def _extend(self, point: Probabilities) -> None:
        x, weights = np.maximum(point[: self._n], _RARE), point[self._n :]
        self.work += 15 * CALL
        if (rule := self._better(x, weights, self._best_known(point))) is not None:
            is_full = self._size == len(self._shares)
            place = int(self._shares.argmin()) if is_full else self._size
            self._size += not is_full
            self._shares[place] = 1.0
            self._store(place, rule)


class Subgraphs(_Pool):
    """Greedy schemes where feasibility is a matter of pairs."""

    def __init__(self, conflicts: Indices) -> None:
        super().__init__(len(conflicts))
        self._conflicts, self._rules = conflicts, np.zeros(len(self._means), dtype=np.int64)

    def _blend(self, point: Probabilities, heat: float, gradient: Probabilities) -> None:
        self.work += CALL + 2 * self._size * self._n**2
        rules = self._rules[: self._size]
        _blend_subgraphs(self._conflicts, rules, point, heat, self._means, self._shares, gradient)

    def _better(self, x: Probabilities, weights: Probabilities, floor: float) -> int | None:
        found = best_subgraph(self._conflicts, x, weights, floor, _MOST_SUBGRAPH_STEPS)
        allowed, is_complete, steps = found
        self.work += 4 * steps
        if not is_complete:
            raise TooLargeError
        return allowed or None

    def _store(self, place: int, rule: int) -> None:
        self._rules[place] = rule


class _Tables(_Pool):
    """A rule is a table that says, for each active set, which elements it would accept."""

    def __init__(self, constraint: Constraint) -> None:
        super().__init__(n := constraint.n)
        self._feasible = feasible_masks(constraint, range(n))
        self._tables = np.zeros((1 << n, len(self._means) * n), dtype=np.uint8)
        self.work = 2_000.0 * n * int(self._feasible.sum())

    def _blend(self, point: Probabilities, heat: float, gradient: Probabilities) -> None:
        self.work += CALL + (self._size + 4) * self._n * len(self._feasible) / 2
        means, shares = self._means[: self._size], self._shares
        _blend_tables(self._tables, point, heat, means, shares, gradient)

    def _store(self, place: int, rule: Flags) -> None:
        self._tables[:, place * self._n : (place + 1) * self._n] = rule


class Families(_Tables):
    """Greedy schemes on any constraint."""

    def __init__(self, constraint: Constraint) -> None:
        super().__init__(constraint)
        self._sets = small_to_large(self._feasible)

    def _better(self, x: Probabilities, weights: Probabilities, floor: float) -> Flags | None:
        loss = float(weights.sum()) - floor - 1e-8
        family, is_complete, steps = best_family(
            self._feasible, self._sets, mask_chances(x), weights / x, loss, _MOST_FAMILY_STEPS
        )
        self.work += 3 * steps + 2 * CALL * self._n
        if not is_complete:
            raise TooLargeError
        return unblocked(family, self._n) if family[1:].any() else None


class Selections(_Tables):
    """Offline CRSs."""

    def _better(self, x: Probabilities, weights: Probabilities, floor: float) -> Flags:
        self.work += self._n * (6 * CALL + 15 * len(self._feasible))
        chosen, bits = heaviest_subsets(self._feasible, weights / x), 1 << np.arange(self._n)
        table: Flags = chosen[np.arange(len(chosen))[:, None] | bits] & bits > 0
        return table


@kernel
def _softened(
    values: Probabilities,
    point: Probabilities,
    heat: float,
    means: Probabilities,
    shares: Probabilities,
    gradient: Probabilities,
) -> Probabilities:
    """Gives the lottery over the rules, and writes the gradient in the weights."""
    (size, n), top, total = values.shape, 0.0, 0.0
    lottery = np.empty(size)
    for rule in range(size):
        means[rule] = 0.0
        for element in range(n):
            means[rule] += values[rule, element] * point[n + element]
        top = max(top, means[rule])
    for rule in range(size):
        lottery[rule] = np.exp(max((means[rule] - top) * 2 / heat, -50.0))
        total += lottery[rule]
    gradient[:] = 0.0
    for rule in range(size):
        lottery[rule] /= total
        shares[rule] = 0.9 * shares[rule] + lottery[rule]
        for element in range(n):
            gradient[n + element] += lottery[rule] * values[rule, element]
    return lottery


@kernel
def _blend_subgraphs(
    conflicts: Indices,
    rules: Indices,
    point: Probabilities,
    heat: float,
    means: Probabilities,
    shares: Probabilities,
    gradient: Probabilities,
) -> None:
    n = len(conflicts)
    x, values = np.empty(n), np.empty((len(rules), n))
    for element in range(n):
        x[element] = min(point[element], 1 - 1e-12)
    for rule in range(len(rules)):
        for element, value in enumerate(subgraph_values(conflicts, x, rules[rule])):
            values[rule, element] = value
    lottery = _softened(values, point, heat, means, shares, gradient)
    for rule in range(len(rules)):
        for element in range(n if lottery[rule] > 1e-6 else 0):
            if rules[rule] >> element & 1:
                harmed = 0.0
                for rival in range(n):
                    harmed += (
                        (conflicts[element] >> rival & 1) * values[rule, rival] * point[n + rival]
                    )
                gradient[element] -= lottery[rule] * harmed / (1 - x[element])


@kernel
def _blend_tables(
    tables: NDArray[np.uint8],
    point: Probabilities,
    heat: float,
    means: Probabilities,
    shares: Probabilities,
    gradient: Probabilities,
) -> None:
    n, size = len(point) // 2, len(means)
    # Entries 2^k to 2^(k+1) hold the law of the active set among the first k elements.
    laws, values = np.ones(2 << n), np.zeros((size, n))
    cells = values.ravel()
    for bit in range(n):
        for mask in range(1 << bit):
            laws[(2 << bit) + mask] = laws[(1 << bit) + mask] * (1 - point[bit])
            laws[(3 << bit) + mask] = laws[(1 << bit) + mask] * point[bit]
    for mask in range(1 << n):
        chance, row = laws[(1 << n) + mask], tables[mask]
        if chance > 0:
            for cell in range(size * n):
                cells[cell] += chance * row[cell]
    lottery = _softened(values, point, heat, means, shares, gradient)
    worth = np.zeros(1 << n)
    for rule in range(size):
        for element in range(n if lottery[rule] > 1e-4 else 0):
            weight = lottery[rule] * point[n + element]
            for mask in range(1 << n):
                worth[mask] += weight * tables[mask, rule * n + element]
    for bit in range(n - 1, -1, -1):
        for mask in range(1 << bit):
            change = worth[(1 << bit) + mask] - worth[mask]
            gradient[bit] += laws[(1 << bit) + mask] * change
            worth[mask] += point[bit] * change
