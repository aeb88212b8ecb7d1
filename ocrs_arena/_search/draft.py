"""A draft: an instance in the form in which a search changes it, with x kept in the polytope."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._constraints import polytope
from ocrs_arena._constraints.base import tightest_at, without_loops
from ocrs_arena._model.instance import Instance
from ocrs_arena._search.structure import Structure

RARE_X = 1e-6
"""The x of an element that is scored, but that takes next to nothing from the others."""
TIGHT_RATIO = 1 + 1e-12
"""An inequality holds, but for rounding, while its left side over its right is at most this."""
# An element with x = 0 has no score, so no move takes x below this.
_MIN_X = 1e-8


@dataclass(frozen=True, eq=False)
class InstanceDraft:
    """A structure and a point x. Each method returns a changed copy."""

    structure: Structure
    x: Probabilities
    annotations: tuple[Any, ...] = ()
    """Empty, or a caller's note on each element, which follows the element through changes."""
    targets: tuple[int, ...] = ()
    """The elements that are worth scoring, if not all are."""

    @property
    def n(self) -> int:
        return len(self.x)

    def with_x(self, point: Probabilities, on_boundary: bool = False) -> "InstanceDraft":
        """Move to a point, scaled down into the polytope, or either way onto its boundary."""
        constraint = self.structure.x_constraint
        x = without_loops(constraint, np.maximum(point, _MIN_X))
        scale = polytope.gauge(constraint, x)
        return replace(self, x=x / scale if on_boundary or scale > 1 else x)

    def raised(self, elements: Sequence[int]) -> "InstanceDraft":
        """Raise the x of each of these elements in turn, as far as the polytope allows."""
        x = self.x
        for element in elements:
            x = polytope.raised(self.structure.x_constraint, x, element)
        return replace(self, x=x)

    def filled(self, group_of: Indices, rising_groups: Sequence[int]) -> "InstanceDraft":
        """Scale up x on some groups together. A group stops when an inequality on it is tight."""
        x = self.x
        is_rising = np.isin(group_of, rising_groups)
        while (direction := np.where(is_rising, x, 0.0)).any():
            step, stopped = self._longest_step(x, direction)
            x = x + step * direction
            is_rising &= ~np.isin(group_of, group_of[stopped])
        return self.with_x(x)

    def evened(self) -> "InstanceDraft":
        """Make the last element rare, and the others as high and as equal as they can be."""
        elements = np.arange(self.n)
        low = self.with_x(np.where(elements < self.n - 1, 1 / self.n, RARE_X))
        return low.filled(elements, range(self.n - 1))

    def with_elements(self, elements: Sequence[int]) -> "InstanceDraft":
        """Keep just these elements, in this order. Repeating one may leave the polytope."""
        items = tuple(self.structure.items[element] for element in elements)
        structure = replace(self.structure, items=items)
        if structure.batches:
            labels = self.structure.batch_labels()
            structure = structure.with_batches([labels[element] for element in elements])
        annotations = [self.annotations[element] for element in elements if self.annotations]
        targets = [new for new, old in enumerate(elements) if old in self.targets]
        return InstanceDraft(structure, self.x[list(elements)], tuple(annotations), tuple(targets))

    def instance(
        self, names: Sequence[str] | None = None, name: str = "stress", description: str = ""
    ) -> Instance:
        """The instance to play, with these names for its elements."""
        return Instance(
            self.structure.constraint,
            self.x,
            names=names,
            batches=self.structure.batches,
            name=name,
            description=description,
        )

    def _longest_step(self, x: Probabilities, direction: Probabilities) -> tuple[float, Indices]:
        """How far x can go along `direction`, and the elements of the inequality that stops it.

        It starts where an entry reaches 1, and backs off to the most violated inequality each time.
        """
        step = 1 / direction.max() - 1
        stopped = np.flatnonzero(direction == direction.max())
        while step > 0:
            tightest = tightest_at(self.structure.x_constraint, x + step * direction)
            if tightest is None or tightest.ratio <= TIGHT_RATIO:
                break
            weights = 1.0 if tightest.weights is None else tightest.weights
            rate = float(np.sum(weights * direction[tightest.elements]))
            if rate == 0:
                break
            step -= (tightest.total - tightest.bound) / rate
            stopped = tightest.elements
        return max(step, 0.0), stopped
