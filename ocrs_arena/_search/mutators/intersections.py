"""The mutator of intersections, which leaves each change to the mutator of one member."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from random import Random
from typing import Self

from ocrs_arena._constraints.base import Constraint
from ocrs_arena._constraints.graphs import Graphic, Matching
from ocrs_arena._constraints.intersection import Intersection
from ocrs_arena._search.mutators.base import Item, ItemCopy, Items, Mutator, with_entry
from ocrs_arena._search.mutators.counts import LaminarMutator, PartitionMutator, UniformMutator
from ocrs_arena._search.mutators.graphs import EdgeMutator, TransversalMutator
from ocrs_arena._search.mutators.vectors import PackingMutator

_MATROID_MEMBERS = (
    PartitionMutator.random,
    PartitionMutator.random,
    UniformMutator.random,
    partial(EdgeMutator.random, Graphic),
    TransversalMutator.random,
    LaminarMutator.random,
)
_OTHER_MEMBERS = (partial(EdgeMutator.random, Matching), partial(PackingMutator.random, [1]))
# Most guarantees on intersections are about matroids, so only this share may have other members.
_MIXED_SHARE = 0.3


@dataclass(frozen=True)
class IntersectionMutator(Mutator):
    """An intersection. An item is a tuple with an item of each member."""

    members: tuple[Mutator, ...]

    @classmethod
    def random(cls, rng: Random, n: int) -> Self:
        is_mixed = rng.random() < _MIXED_SHARE
        choices = _MATROID_MEMBERS + _OTHER_MEMBERS if is_mixed else _MATROID_MEMBERS
        chosen = rng.choices(choices, k=rng.choice([2, 2, 2, 3]))
        return cls(tuple(draw(rng, n) for draw in chosen))

    def build(self, items: Items) -> Constraint:
        return Intersection(
            member.build(_column(items, index)) for index, member in enumerate(self.members)
        )

    def new_item(self, rng: Random, items: Items) -> Item:
        return tuple(
            member.new_item(rng, _column(items, index)) for index, member in enumerate(self.members)
        )

    def changed_item(self, rng: Random, items: Items, item: Item) -> Item:
        index = rng.randrange(len(self.members))
        changed = self.members[index].changed_item(rng, _column(items, index), item[index])
        return with_entry(item, index, changed)

    def varied(self, rng: Random, n: int) -> Mutator:
        index = rng.randrange(len(self.members))
        member = self.members[index].varied(rng, n)
        return IntersectionMutator(with_entry(self.members, index, member))

    def simpler_items(self, item: Item) -> Iterator[Item]:
        for index, member in enumerate(self.members):
            for simpler in member.simpler_items(item[index]):
                yield with_entry(item, index, simpler)

    def places(self, item: Item) -> tuple[Hashable, ...]:
        """Each member's places, paired with the member's index."""
        return tuple(
            (index, place)
            for index, member in enumerate(self.members)
            for place in member.places(item[index])
        )

    def repeated(self, copies: Sequence[ItemCopy], widening: int) -> tuple[Mutator, Items]:
        members, columns = [], []
        for index, member in enumerate(self.members):
            grown, column = member.repeated([_in_member(copy, index) for copy in copies], widening)
            members.append(grown)
            columns.append(column)
        return IntersectionMutator(tuple(members)), list(zip(*columns, strict=True))


def _column(items: Items, index: int) -> Items:
    """The items of one member."""
    return [item[index] for item in items]


def _in_member(copy: ItemCopy, index: int) -> ItemCopy:
    """A copy as one member sees it."""
    return ItemCopy(
        copy.item[index], lambda place: copy.copy_of_place((index, place)), copy.is_repeated
    )
