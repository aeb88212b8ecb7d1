"""What the elements are worth: each one's possible values, and its top quantile among them."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._constraints.polytope import TOLERANCE
from ocrs_arena._errors import InputError

Law = tuple[tuple[float, float], ...]  # (value, probability), from the highest value down


@dataclass(frozen=True, eq=False)
class Outcomes:
    """All outcomes, by element and then from the highest value down. Each element has one."""

    owners: Indices
    values: Probabilities
    chances: Probabilities
    above: Probabilities  # the chance of the owner's higher values

    @classmethod
    def single(cls, values: Probabilities, chances: Probabilities) -> "Outcomes":
        return cls(np.arange(len(values)), values, chances, np.zeros(len(values)))

    @classmethod
    def of(cls, laws: Sequence[Law]) -> "Outcomes":
        owners = np.repeat(np.arange(len(laws)), list(map(len, laws)))
        values, chances = np.array([outcome for law in laws for outcome in law]).T.copy()
        above = [p for law in laws for p in accumulate((p for _, p in law[:-1]), initial=0.0)]
        return cls(owners, values, chances, np.array(above))

    @property
    def has_several(self) -> bool:
        return bool(len(self.owners) > self.owners[-1] + 1)

    def laws(self) -> tuple[Law, ...]:
        pairs = list(zip(self.values.tolist(), self.chances.tolist(), strict=True))
        ends = np.bincount(self.owners).cumsum().tolist()
        return tuple(tuple(pairs[a:b]) for a, b in zip([0, *ends], ends, strict=False))

    def availability(self) -> Probabilities:
        return np.minimum(self._by_element(self.chances), 1.0)

    def mean_when_active(self, x: Probabilities) -> Probabilities:
        """Each element's mean value in its top x quantile. At x = 0 that is its highest value."""
        taken = np.clip(x[self.owners] - self.above, 0.0, self.chances)
        taken[(self._by_element(taken) == 0)[self.owners] & (self.above == 0)] = 1.0
        return self._by_element(taken / self._by_element(taken)[self.owners] * self.values)

    def posted_prices(self, x: Probabilities) -> list[tuple[float, float] | None]:
        # Rounding in x must not lower a price to a value that is then all but never accepted.
        reached = np.flatnonzero((self.above < x[self.owners] * (1 - 1e-9)) & (self.chances > 0))
        ties = (x[self.owners] - self.above)[reached] / self.chances[reached]
        ties[ties > 1 - 1e-9] = 1.0
        offers = zip(self.values[reached].tolist(), ties.tolist(), strict=True)
        lowest = dict(zip(self.owners[reached].tolist(), offers, strict=True))
        return [lowest.get(element) for element in range(len(x))]

    def _by_element(self, amounts: Probabilities) -> Probabilities:
        return np.bincount(self.owners, amounts).astype(np.float64)


def has_lists(entries: Any) -> bool:
    if isinstance(entries, np.ndarray) and (entries.dtype != object or not entries.ndim):
        return entries.ndim > 1
    return entries is not None and any(
        isinstance(entry, list | tuple) or getattr(entry, "ndim", 0) for entry in entries
    )


def checked_outcomes(
    values: Any, probabilities: Any, n: int, name_of: Callable[[int], str]
) -> Outcomes:
    """From a number, or a list of numbers, for each element."""
    for field, entries in (("value", values), ("probability", probabilities)):
        if entries is None:
            other = probabilities if values is None else values
            element = next(e for e, entry in enumerate(other) if has_lists([entry]))
            raise InputError(
                f"element {name_of(min(element, n - 1))} has a list of outcomes, but {field} is "
                "missing. Give a value and a probability for each outcome."
            )
        if len(entries) != n:
            raise InputError(
                f"{field} has {len(entries)} entries, but the constraint has {n} elements. "
                "Give a number or a list for each."
            )
    return Outcomes.of([_law(values[e], probabilities[e], name_of(e)) for e in range(n)])


def _law(given_values: Any, given_chances: Any, name: str) -> Law:
    values = _numbers(given_values, "value", name)
    chances = _numbers(given_chances, "probability", name)
    if len(values) != len(chances):
        raise InputError(
            f"element {name} has {len(values)} in value but {len(chances)} in probability. "
            "Give one probability for each of its values."
        )
    if (total := math.fsum(chances)) > 1 + TOLERANCE:
        raise InputError(
            f"probability of element {name} sums to {total:.12g}, but it has one value at a time. "
            "Lower it to 1 or less."
        )
    merged = defaultdict[float, list[float]](list)
    for value, chance in zip(values, chances, strict=True):
        merged[value] += [chance]
    law = [(value, min(math.fsum(own), 1.0)) for value, own in merged.items() if any(own)]
    return tuple(sorted(law, reverse=True)) or ((max(values, default=0.0), 0.0),)


def _numbers(given: Any, field: str, name: str) -> list[float]:
    try:
        numbers = np.array(given, dtype=np.float64, ndmin=1)
    except (TypeError, ValueError, OverflowError):
        numbers = None
    if numbers is None or numbers.ndim > 1:
        raise InputError(f"{field} of element {name} must be a number or a flat list of numbers")
    listed: list[float] = numbers.tolist()
    for number in listed:
        if not 0 <= number < math.inf:
            raise InputError(f"{field} of element {name} has {number}. Give numbers, 0 or more.")
    return listed
