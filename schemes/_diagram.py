"""A constraint's feasible sets as the paths of a layered decision diagram.

There is one layer for each element with x > 0. A node stands for the load of the elements taken in
the earlier layers. From it one edge skips the layer's element, and another takes it if it fits. So
the paths from node 0 of the first layer to the end are exactly the feasible sets, and a sum over
all those sets is a dynamic program. `stationary` needs such sums: see `_product_law.py`.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ocrs_arena import Constraint, Instance, Row

from ._rows import Column, columns_of, support_of

# These bound the time to build a diagram, which reaches seconds. Without rows a node is dearer: it
# takes a call of the constraint's `load_with`, and not a few operations on an integer.
_MAX_NODES_WITH_ROWS = 1_500_000
_MAX_NODES_WITHOUT_ROWS = 300_000

_DOES_NOT_FIT = -1


class DiagramLayer(NamedTuple):
    """One element's layer. Both arrays give, for each of its nodes, a node of the next layer."""

    element: int
    skip: NDArray[np.int64]
    take: NDArray[np.int64]  # -1 where the element does not fit


class FeasibleSetDiagram:
    """The layers of a diagram. A set of elements is given as a bit mask."""

    def __init__(self, layers: list[DiagramLayer]) -> None:
        self.layers = layers
        self.layers_as_lists = [(e, skip.tolist(), take.tolist()) for e, skip, take in layers]
        """The same layers for following a single path, where lists are quicker than arrays."""

    def allows(self, chosen: int) -> bool:
        """Whether the set is feasible."""
        node = 0
        for element, skip, take in self.layers_as_lists:
            node = take[node] if chosen >> element & 1 else skip[node]
            if node == _DOES_NOT_FIT:
                return False
        return True


class _LoadTransition(NamedTuple):
    """What one element does to loads: `apply` gives those after skipping it, and after taking it.

    A load after taking it is None if it does not fit.
    """

    element: int
    apply: Callable[[list[Any]], tuple[list[Hashable], list[Hashable | None]]]


def diagram_of(instance: Instance) -> FeasibleSetDiagram | None:
    """The diagram of the feasible sets of elements with x > 0, or None if it is too large."""
    constraint = instance.constraint
    elements = support_of(instance)
    rows = constraint.linear_rows()
    if rows is None:
        transitions = (_transition_of(constraint, element) for element in elements)
        return _build(constraint.empty_load(), transitions, _MAX_NODES_WITHOUT_ROWS)
    columns = columns_of(rows, instance.n)
    return _build(0, _row_transitions(rows, columns, elements), _MAX_NODES_WITH_ROWS)


def _build(
    empty_load: Hashable, transitions: Iterable[_LoadTransition], most_nodes: int
) -> FeasibleSetDiagram | None:
    """A diagram with a layer for each transition, or None past `most_nodes` nodes in all."""
    loads = [empty_load]
    layers = []
    node_count = 0
    for element, apply in transitions:
        node_count += len(loads)
        if node_count > most_nodes:
            return None
        skipped, taken = apply(loads)
        next_nodes: dict[Hashable, int] = {}
        skip = _number_loads(skipped, next_nodes)
        take = _number_loads(taken, next_nodes)
        layers.append(DiagramLayer(element, skip, take))
        loads = list(next_nodes)
    return FeasibleSetDiagram(_merge_equivalent_nodes(layers, len(loads)))


def _number_loads(loads: list[Hashable | None], nodes: dict[Hashable, int]) -> NDArray[np.int64]:
    """Each load's node. A load that `nodes` does not have yet is added with the next number."""
    return np.array(
        [_DOES_NOT_FIT if load is None else nodes.setdefault(load, len(nodes)) for load in loads]
    )


def _merge_equivalent_nodes(layers: list[DiagramLayer], end_count: int) -> list[DiagramLayer]:
    """The layers once nodes with the same feasible completions are one, from the end backwards."""
    merged_layers = []
    # The new number of each node of the next layer. All the nodes at the end become one.
    new_numbers = np.zeros(end_count, dtype=np.int64)
    for element, old_skip, old_take in reversed(layers):
        skip = new_numbers[old_skip]
        take = np.where(old_take == _DOES_NOT_FIT, _DOES_NOT_FIT, new_numbers[old_take])
        edge_pairs = skip * (len(new_numbers) + 1) + take  # one number for each different pair
        _, kept, new_numbers = np.unique(edge_pairs, return_index=True, return_inverse=True)
        merged_layers.append(DiagramLayer(element, skip[kept], take[kept]))
    return merged_layers[::-1]


def _transition_of(constraint: Constraint, element: int) -> _LoadTransition:
    """An element's transition on the loads that the constraint itself keeps."""
    return _LoadTransition(
        element, lambda loads: (loads, [constraint.load_with(load, element) for load in loads])
    )


def _row_transitions(
    rows: Sequence[Row], columns: list[Column], elements: list[int]
) -> Iterator[_LoadTransition]:
    """The elements' transitions on loads that are integers, with a bit field for each row.

    A field holds the row's load, and has one spare bit above it. It is cleared after the row's last
    element, so that loads which differ only in finished rows are one node.
    """
    widths = [row.capacity.bit_length() for row in rows]
    shifts = list(accumulate((width + 1 for width in widths), initial=0))
    members = [set(elements).intersection(row.members.tolist()) for row in rows]
    members_left = [len(row_members) for row_members in members]

    def transition(element: int) -> _LoadTransition:
        added = probe = spare_bits = finished_fields = 0
        for row, weight in columns[element]:
            full_field = (1 << widths[row]) - 1
            added += weight << shifts[row]
            # Adding `probe` carries into the spare bit exactly if the row would pass its capacity.
            probe += (full_field - rows[row].capacity + weight) << shifts[row]
            spare_bits |= (full_field + 1) << shifts[row]
            members_left[row] -= 1
            if not members_left[row]:
                finished_fields |= full_field << shifts[row]
        kept = ~finished_fields

        def apply(loads: list[int]) -> tuple[list[Hashable], list[Hashable | None]]:
            return (
                [load & kept for load in loads],
                [None if (load + probe) & spare_bits else (load + added) & kept for load in loads],
            )

        return _LoadTransition(element, apply)

    return map(transition, _layer_order(members, columns, elements))


def _layer_order(
    members: list[set[int]], columns: list[Column], elements: list[int]
) -> Iterator[int]:
    """The elements in an order that keeps the layers narrow. `members` has those of each row.

    A row is *open* from its first element to its last, and a layer's width grows exponentially with
    the open rows. So the next row to be finished is the open one that opens the fewest others.
    """
    yield from (element for element in elements if not columns[element])
    waiting = [set(row_members) for row_members in members]
    open_rows: set[int] = set()

    def rows_opened_by(row: int) -> set[int]:
        return {other for element in waiting[row] for other, _ in columns[element]} - open_rows

    # Each connected part of the constraint starts from its shortest row.
    for first_row in sorted(range(len(members)), key=lambda row: len(members[row])):
        open_rows.add(first_row)
        while open_rows := {row for row in open_rows if waiting[row]}:
            next_row = min(open_rows, key=lambda row: (len(rows_opened_by(row)), row))
            open_rows |= rows_opened_by(next_row)
            for element in sorted(waiting[next_row]):
                for row, _ in columns[element]:
                    waiting[row].remove(element)
                yield element
