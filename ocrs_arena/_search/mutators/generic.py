"""Mutators that know nothing of a kind: they copy a given constraint's elements, or keep it."""

from dataclasses import dataclass
from pathlib import Path
from random import Random

from ocrs_arena._constraints.base import Constraint
from ocrs_arena._errors import UnsupportedError
from ocrs_arena._files.constraint_tables import KINDS, Context, Fields, build_constraint, selection
from ocrs_arena._search.mutators.base import Items, Mutator

# An example has this many elements for each one wanted, so that a search has a choice of them.
_EXAMPLE_SURPLUS = 3


@dataclass(frozen=True, eq=False)
class CopyMutator(Mutator):
    """An item is one of `elements` of the constraint that `table` describes, and may repeat."""

    table: Fields
    elements: list[int]

    def build(self, items: Items) -> Constraint:
        return build_constraint(selection(self.table, items), Context(Path(), len(items)), "")

    def new_item(self, rng: Random, items: Items) -> int:
        return rng.choice(self.elements)


class ExampleMutator(CopyMutator):
    """Copies the elements of a random example, which the kind's file table draws."""

    @classmethod
    def random(cls, kind: str, rng: Random, n: int) -> Mutator:
        return cls._of_size(kind, rng, _EXAMPLE_SURPLUS * n)

    def varied(self, rng: Random, n: int) -> Mutator:
        return self._of_size(self.table["kind"], rng, len(self.elements))

    @classmethod
    def _of_size(cls, kind: str, rng: Random, size: int) -> Mutator:
        draw_example = KINDS[kind].draw_example
        if draw_example is None:
            raise UnsupportedError(
                f"the kind {kind} cannot be searched, since its table draws no examples. "
                "Give a scenario to start from."
            )
        return cls({"kind": kind, **draw_example(rng, size)}, list(range(size)))


@dataclass(frozen=True, eq=False)
class ConstantMutator(Mutator):
    """A user's constraint, which a search must keep as it is. Each item is None."""

    constraint: Constraint

    def build(self, items: Items) -> Constraint:
        return self.constraint

    def new_item(self, rng: Random, items: Items) -> None:
        return None
