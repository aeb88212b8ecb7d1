"""What the schemes for a single item and for uniform matroids ask about their instance.

Both constraints are partition matroids with one part.
"""

from ocrs_arena import Instance, Partition

# An x of 1 as a whole number. Sums of whole numbers do not depend on the order of their terms, so
# a scheme that adds up x reaches the same state by every order of the same arrivals.
UNIT = 1 << 62


def in_units(instance: Instance) -> list[int]:
    """Each element's x as a whole number, of which `UNIT` make 1."""
    return [int(x * UNIT) for x in instance.x.tolist()]


def single_item_only(instance: Instance) -> bool | str:
    """The answer to `supports` of a scheme for a single item: True, or the reason why not."""
    constraint = instance.constraint
    is_single = isinstance(constraint, Partition) and constraint.capacities == (1,)
    return is_single or "needs a single item"


def uniform_only(instance: Instance) -> bool | str:
    """The answer to `supports` of a scheme for uniform matroids: True, or the reason why not."""
    constraint = instance.constraint
    is_uniform = isinstance(constraint, Partition) and len(constraint.capacities) == 1
    return is_uniform or "needs a uniform matroid"


def rank_of(instance: Instance) -> int:
    """The k of a constraint "at most k elements"."""
    assert isinstance(instance.constraint, Partition)
    return instance.constraint.capacities[0]
