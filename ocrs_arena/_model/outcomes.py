"""What the elements are worth, for prophet inequalities.

An element's *outcomes* are its possible values, each with its probability. With the probability
that is left over it is not available at all. The element is active when its value lies in the top
x quantile, which a posted price brings about: a higher value is active, and a value equal to the
price is active with some chance.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._constraints.polytope import TOLERANCE
from ocrs_arena._errors import InputError
from ocrs_arena._model.amounts import checked_amounts

Law = tuple[tuple[float, float], ...]  # (value, probability), from the highest value down

# Rounding in x must not lower a price to a value that is then all but never accepted. So an x
# that is within this share of an outcome's edge counts as on it.
_QUANTILE_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Outcomes:
    """The outcomes of all elements, as arrays with an entry for each outcome.

    They are sorted by element, and then from the highest value down. Every element has at least
    one.
    """

    owners: Indices  # the element whose outcome it is
    values: Probabilities
    chances: Probabilities
    above: Probabilities  # the probability that the element has a higher value

    @classmethod
    def single(cls, values: Probabilities, chances: Probabilities) -> "Outcomes":
        """One outcome for each element."""
        return cls(np.arange(len(values)), values, chances, np.zeros(len(values)))

    @classmethod
    def of(cls, laws: Sequence[Law]) -> "Outcomes":
        """The outcomes of one law for each element."""
        owners = np.repeat(np.arange(len(laws)), list(map(len, laws)))
        pairs = np.array([outcome for law in laws for outcome in law])
        values, chances = pairs.T.copy()
        above: list[float] = []
        for law in laws:
            above += accumulate((chance for _, chance in law[:-1]), initial=0.0)
        return cls(owners, values, chances, np.array(above))

    @property
    def has_several(self) -> bool:
        """Whether some element has more than one outcome."""
        n = int(self.owners[-1]) + 1
        return len(self.owners) > n

    def laws(self) -> tuple[Law, ...]:
        """Each element's pairs of a value and its probability."""
        pairs = list(zip(self.values.tolist(), self.chances.tolist(), strict=True))
        ends = np.bincount(self.owners).cumsum().tolist()
        return tuple(tuple(pairs[start:end]) for start, end in pairwise([0, *ends]))

    def availability(self) -> Probabilities:
        """Each element's probability of having any of its values."""
        return np.minimum(self._by_element(self.chances), 1.0)

    def mean_when_active(self, x: Probabilities) -> Probabilities:
        """Each element's mean value in its top x quantile. At x = 0 that is its highest value."""
        in_quantile = np.clip(x[self.owners] - self.above, 0.0, self.chances)
        is_never_active = self._by_element(in_quantile) == 0
        is_highest = self.above == 0
        in_quantile[is_never_active[self.owners] & is_highest] = 1.0
        given_active = in_quantile / self._by_element(in_quantile)[self.owners]
        return self._by_element(given_active * self.values)

    def posted_prices(self, x: Probabilities) -> list[tuple[float, float] | None]:
        """Each element's lowest active value, and the chance that it is then active.

        None for an element that is never active.
        """
        is_in_quantile = self.above < x[self.owners] * (1 - _QUANTILE_ROUNDING)
        active = np.flatnonzero(is_in_quantile & (self.chances > 0))
        tie_chances = (x[self.owners] - self.above)[active] / self.chances[active]
        tie_chances[tie_chances > 1 - _QUANTILE_ROUNDING] = 1.0
        offers = zip(self.values[active].tolist(), tie_chances.tolist(), strict=True)
        lowest = dict(zip(self.owners[active].tolist(), offers, strict=True))  # the last one stays
        return [lowest.get(element) for element in range(len(x))]

    def _by_element(self, amounts: Probabilities) -> Probabilities:
        """For each element, the sum of these amounts over its outcomes."""
        return np.bincount(self.owners, amounts).astype(np.float64)


def read_outcomes(
    values: Any, probabilities: Any, n: int, name_of: Callable[[int], str]
) -> tuple[Outcomes | None, Probabilities | None]:
    """The outcomes and each element's availability, from two arguments of an instance.

    The outcomes are None without `values`, and the availability is None without `probabilities`.
    """
    if has_lists(values) or has_lists(probabilities):
        outcomes = _outcomes_from_lists(values, probabilities, n, name_of)
        return outcomes, outcomes.availability()
    if values is not None:
        values = checked_amounts(values, "value", n, name_of)
    availability = None
    if probabilities is not None:
        availability = checked_amounts(probabilities, "probability", n, name_of)
    if values is None:
        return None, availability
    chances = np.ones(n) if availability is None else availability
    return Outcomes.single(values, chances), availability


def has_lists(entries: Any) -> bool:
    """Whether some element is given a list of numbers, and not just one."""
    if entries is None:
        return False
    if isinstance(entries, np.ndarray) and (entries.dtype != object or entries.ndim == 0):
        return entries.ndim > 1
    return any(
        isinstance(entry, list | tuple) or getattr(entry, "ndim", 0) > 0 for entry in entries
    )


def _outcomes_from_lists(
    values: Any, probabilities: Any, n: int, name_of: Callable[[int], str]
) -> Outcomes:
    """The checked outcomes, from a number or a list of numbers for each element."""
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
    """One element's checked law, with equal values merged and impossible ones left out."""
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
    chances_of = defaultdict[float, list[float]](list)
    for value, chance in zip(values, chances, strict=True):
        if chance > 0:
            chances_of[value].append(chance)
    if not chances_of:  # it is never available, yet every element needs an outcome
        return ((max(values, default=0.0), 0.0),)
    law = [(value, min(math.fsum(parts), 1.0)) for value, parts in chances_of.items()]
    return tuple(sorted(law, reverse=True))


def _numbers(given: Any, field: str, name: str) -> list[float]:
    """One element's number or numbers as a list, checked to be finite and not negative."""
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
