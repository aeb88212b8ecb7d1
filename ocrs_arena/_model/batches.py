"""Batches: groups of elements that arrive together, and of which at most one is active."""

from collections.abc import Callable, Set
from typing import Any, NamedTuple

import numpy as np

from ocrs_arena._arrays import Probabilities
from ocrs_arena._constraints import polytope
from ocrs_arena._constraints.base import Constraint
from ocrs_arena._constraints.inputs.containers import listed, members_of
from ocrs_arena._constraints.intersection import Intersection
from ocrs_arena._constraints.partition import Partition
from ocrs_arena._errors import InputError
from ocrs_arena._model.element_names import ElementNames, find_element, index_by_name
from ocrs_arena._model.outcomes import Outcomes

Batch = tuple[int, ...]
Batches = tuple[Batch, ...]


def checked_batches(given: Any, elements: ElementNames, n: int, instance_name: str) -> Batches:
    """A user's batches by index, checked to be disjoint. Those of one element are left out."""
    groups = listed(given, "batches").entries
    if not groups:
        return ()
    indices = index_by_name(elements.names)
    batches = []
    listed_in: dict[int, int] = {}  # for each element so far, its batch's position
    for position, group in enumerate(groups):
        members = members_of(group, f"batches[{position}]")
        try:
            batch = [find_element(member, indices, n, instance_name) for member in members]
        except InputError as error:
            raise InputError(f"batches[{position}]: {error}") from None
        if isinstance(group, Set):  # whose order differs from run to run
            batch.sort()
        for element in batch:
            if element in listed_in:
                raise InputError(
                    f"element {elements.name_of(element)} is in batches[{listed_in[element]}] and "
                    f"again in batches[{position}]. List it once."
                )
            listed_in[element] = position
        if len(batch) > 1:
            batches.append(tuple(batch))
    return tuple(batches)


def check_batch_sums(batches: Batches, x: Probabilities, name_of: Callable[[int], str]) -> None:
    """Raise an error if x sums to more than 1 on a batch."""
    for batch in batches:
        total = x[list(batch)].sum()
        if total > 1 + polytope.TOLERANCE:
            raise InputError(
                f"x sums to {total:.12g} on the batch of {polytope.listing(batch, name_of)}, "
                "but at most one of them is active.\nLower them, or set normalize = true."
            )


def batch_by_element(batches: Batches) -> dict[int, Batch]:
    return {element: batch for batch in batches for element in batch}


def with_batch_limits(constraint: Constraint, batches: Batches) -> Constraint:
    """The constraint, and at most one element of each batch. x must lie in this one's polytope."""
    if not batches:
        return constraint
    batch_of = batch_by_element(batches)
    parts = dict.fromkeys(batch_of.get(element, (element,)) for element in range(constraint.n))
    return Intersection([constraint, Partition(list(parts))])


class Overlaps(NamedTuple):
    """The batches whose members' probabilities of having a value sum to more than 1.

    Several members of such a batch are available at once, which matters to the prophet.
    """

    sure: list[Batch]  # all their valuable elements are always available
    unclear: list[Batch]  # nothing says which are available together


def find_overlaps(batches: Batches, outcomes: Outcomes | None) -> Overlaps:
    overlaps = Overlaps(sure=[], unclear=[])
    if outcomes is None or not batches:
        return overlaps
    chances = np.where(outcomes.values > 0, outcomes.chances, 0.0)
    totals = np.bincount(outcomes.owners, chances)
    is_uncertain = np.zeros(len(totals), dtype=np.bool_)
    is_uncertain[outcomes.owners[(chances > 0) & (chances < 1)]] = True
    for batch in batches:
        members = list(batch)
        if totals[members].sum() > 1 + polytope.TOLERANCE:
            if is_uncertain[members].any():
                overlaps.unclear.append(batch)
            else:
                overlaps.sure.append(batch)
    return overlaps
