"""Recognising a METIS graph, in order to refuse it: every layout would read it as another graph.

Its first line is `vertices edges [format [weights per vertex]]`. The i-th line below lists the
neighbors of vertex i, without i itself. The format's three digits say whether each line starts
with the vertex's size, whether the vertex's weights follow, and whether each neighbor is followed
by the edge's weight.
"""

import re

from ocrs_arena._errors import InputError
from ocrs_arena._files.tables.count_lines import counts_in
from ocrs_arena._files.tables.rows import TableRow, is_count


def check_is_not_metis(rows: list[TableRow], has_header: bool | None) -> None:
    if has_header is False and all(len(row.cells) == 2 for row in rows):
        return  # the user says that the first line is data, and every line is a pair
    if _is_metis(rows[0], rows[1:]):
        raise InputError(
            "this looks like the format METIS, which is not read. Save the graph as GraphML, GML "
            "or an edge list. If it is an edge list, put the titles source and target above it."
        )


def _is_metis(first: TableRow, below: list[TableRow]) -> bool:
    """Whether the lines list the promised number of edges, each from both of its ends."""
    counts = counts_in(first)
    if len(counts) < 2 or not 2 < len(below) <= counts[0]:
        return False
    vertex_count, edge_count = counts[:2]
    neighbor_cells = _neighbor_cells(first.cells[2:])
    lists = [row.cells[neighbor_cells] for row in below if row.cells[neighbor_cells]]
    if not lists or sum(map(len, lists)) != 2 * edge_count:
        return False
    # Blank lines and comments hide which line is whose. But the vertices that have neighbors are
    # just those that are neighbors, and they come in order.
    vertices = {neighbor for neighbors in lists for neighbor in neighbors}
    if len(vertices) != len(lists) or not all(map(is_count, vertices)):
        return False
    in_order = sorted(vertices, key=int)
    arcs = {(u, v) for u, neighbors in zip(in_order, lists, strict=True) for v in neighbors}
    are_in_range = int(in_order[0]) >= 1 and int(in_order[-1]) <= vertex_count
    if not are_in_range or len(arcs) != 2 * edge_count:
        return False
    return all(u != v and (v, u) in arcs for u, v in arcs)


def _neighbor_cells(format_cells: list[str]) -> slice:
    """Which cells of a line are neighbors, given what follows the two counts in the first line."""
    if not format_cells or not re.fullmatch("[01]{1,3}", format_cells[0]):
        return slice(None)
    has_size, has_weights, has_edge_weights = (digit == "1" for digit in format_cells[0].zfill(3))
    start = 1 if has_size else 0
    if has_weights:
        start += int(format_cells[1]) if len(format_cells) > 1 else 1
    return slice(start, None, 2 if has_edge_weights else 1)
