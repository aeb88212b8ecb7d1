"""Groups of interchangeable elements, so that an LP needs one row for a group and not for each.

A rule may favour some members of a group. Rotating the members at random makes up for that: each
of them then gets the group's mean value.
"""

from collections.abc import Hashable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from ocrs_arena._arrays import Probabilities
from ocrs_arena._model.scheme import AnyScheme
from ocrs_arena._optimal.column_generation import RuleLottery
from ocrs_arena._optimal.solver_answer import SchemeDescription, SolverAnswer


class ElementGroups:
    """The elements with x > 0, grouped by their `keys`. The members of a group have equal x."""

    def __init__(self, x: Probabilities, keys: Sequence[Hashable]) -> None:
        grouped: dict[Hashable, list[int]] = {}
        for element in np.flatnonzero(x > 0).tolist():
            grouped.setdefault(keys[element], []).append(element)
        self._n = len(x)
        self.members = list(grouped.values())
        self.first_members = [group[0] for group in self.members]
        self.sizes = np.array([len(group) for group in self.members])
        self.x: Probabilities = x[self.first_members]

    @classmethod
    def singletons(cls, x: Probabilities) -> "ElementGroups":
        """A group for each element with x > 0."""
        return cls(x, range(len(x)))

    def __len__(self) -> int:
        return len(self.members)

    def per_element(self, amounts: Probabilities) -> Probabilities:
        """Each group's amount on each of its members, and 0 on the other elements."""
        result = np.zeros(self._n)
        result[np.concatenate(self.members)] = np.repeat(amounts, self.sizes)
        return result

    def rotations(self, needs_rotating: Sequence[bool]) -> list[tuple[float, list[list[int]]]]:
        """A lottery over rotations of the groups, as pairs of a probability and the members.

        In a group that needs it, every member comes to every place equally often. One uniform
        number in [0, 1) turns all groups, each by that fraction of its size.
        """
        sizes = {1, *self.sizes[list(needs_rotating)].tolist()}
        cuts = sorted({Fraction(step, size) for size in sizes for step in range(size + 1)})

        def rotated(group: list[int], fraction: Fraction) -> list[int]:
            shift = int(fraction * len(group))
            return group[shift:] + group[:shift]

        return [
            (float(high - low), [rotated(group, low) for group in self.members])
            for low, high in pairwise(cuts)
        ]

    def answer(
        self, scheme: AnyScheme, lottery: RuleLottery[Any], description: SchemeDescription
    ) -> SolverAnswer:
        """The answer for a scheme that plays a lottery, whose values and weights are by group."""
        return SolverAnswer(
            scheme,
            per_element=self.per_element(lottery.values),
            weights=self.per_element(lottery.weights / self.sizes),
            upper_bound=lottery.upper_bound,
            describe=description.copy,
        )
