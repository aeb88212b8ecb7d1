"""The graph of a matrix."""

from collections import Counter
from typing import Any

from ocrs_arena._files.networks import Network

Entry = tuple[int, int, Any]  # a row and a column from 1, and what stands there


def two_sided_network(entries: list[Entry], rows: int) -> Network:
    edges = [(f"r{row}", f"c{column}") for row, column, _ in entries]
    left = [f"r{row + 1}" for row in range(rows)]
    return Network(edges, left, [{"entry": entry} for _, _, entry in entries])


def one_sided_network(entries: list[Entry]) -> Network:
    edges = [(str(row), str(column)) for row, column, _ in entries]
    return Network(edges, None, [{"entry": entry} for _, _, entry in entries])


def without_mirrors(entries: list[Entry], notes: list[str]) -> list[Entry]:
    """Half of a square matrix that equals its transpose, and the whole of any other."""
    if Counter(entries) == Counter((column, row, entry) for row, column, entry in entries):
        notes.append("the matrix is symmetric, so each pair of mirrored entries is one edge")
        return [entry for entry in entries if entry[0] >= entry[1]]
    notes.append(
        "the matrix is square, so each entry is an edge among one set of vertices; "
        "set bipartite = true to keep rows and columns apart"
    )
    return entries
