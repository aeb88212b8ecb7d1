"""The graph of a matrix: an edge from the row to the column of each entry that is not 0.

The graph is *two-sided* if rows and columns are different vertices, and *one-sided* if row i and
column i are the same vertex. An entry's value becomes its edge's attribute `entry`.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from ocrs_arena._files.networks import Attributes, Network, numbered_side

MatrixEntry = tuple[int, int, Any]  # a row and a column from 1, and the value there


def two_sided_network(
    entries: list[MatrixEntry],
    row_count: int,
    row_labels: Sequence[str] = (),
    column_labels: Sequence[str] = (),
) -> Network:
    """The bipartite graph. Rows without labels are called r1, r2, ..., and columns c1, c2, ..."""

    def row_name(row: int) -> str:
        return row_labels[row - 1] if row_labels else f"r{row}"

    def column_name(column: int) -> str:
        return column_labels[column - 1] if column_labels else f"c{column}"

    edges = [(row_name(row), column_name(column)) for row, column, _ in entries]
    rows = numbered_side(row_count, {row for row, _, _ in entries})
    left = list(map(row_name, rows))
    return Network(
        edges,
        left,
        _edge_attributes(entries),
        sides_share_labels=not set(left).isdisjoint(column for _, column in edges),
        unlisted_left_count=row_count - len(rows),
    )


def one_sided_network(entries: list[MatrixEntry]) -> Network:
    edges = [(str(row), str(column)) for row, column, _ in entries]
    return Network(edges, edge_attributes=_edge_attributes(entries))


def _edge_attributes(entries: list[MatrixEntry]) -> list[Attributes]:
    return [{"entry": value} for _, _, value in entries]


def lower_triangle(entries: list[MatrixEntry]) -> list[MatrixEntry]:
    return [(row, column, value) for row, column, value in entries if row >= column]


def without_mirrors(entries: list[MatrixEntry], notes: list[str]) -> list[MatrixEntry]:
    """Half of a square matrix that equals its transpose, and the whole of any other."""
    if Counter(entries) == Counter((column, row, value) for row, column, value in entries):
        notes.append("the matrix is symmetric, so each pair of mirrored entries is one edge")
        return lower_triangle(entries)
    notes.append(
        "the matrix is square, so each entry is an edge among one set of vertices; "
        "set bipartite = true to keep rows and columns apart"
    )
    return entries
