"""Adjacency lists: each row is a vertex, called its head, and then that vertex's neighbors.

Nearly any text splits into such rows. So the reader checks that every cell can be a vertex, and
is not a weight, a degree, an end marker or a piece of punctuation.
"""

import re
from collections import Counter
from typing import NamedTuple

from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import header_key, quoted_list, vertex_label
from ocrs_arena._files.networks import Network
from ocrs_arena._files.tables.ambiguity_checks import (
    ARROW,
    check_has_no_end_marker,
    check_has_no_vertex_list,
)
from ocrs_arena._files.tables.count_lines import check_first_row_counts_no_sections, counts_in
from ocrs_arena._files.tables.end_titles import end_columns
from ocrs_arena._files.tables.label_checks import label_faults
from ocrs_arena._files.tables.rows import (
    TableOptions,
    TableRow,
    counts_up,
    is_count,
    is_plain_number,
    is_whole_number,
)

_PUNCTUATION = re.compile(
    "|".join(
        [
            ARROW,
            r"[(\[{][^)\]}]*+",  # a bracket that is only opened
            r"[^(\[{]*[)\]}]",  # or only closed
            r"\{.*\}",  # a dict of attributes
            r".+[,;]",
            r"[^\s:]++: .+",  # a head and its first neighbor
        ]
    )
)
_NEIGHBOR_TITLES = {"neighbor", "neighbors", "neighbour", "neighbours"}
_LEAST_ROWS_FOR_PATTERN = 3  # what holds in fewer rows may well be chance


class _NeighborList(NamedTuple):
    """One row of the file."""

    line: int
    head: str
    neighbors: list[str]


def is_from_networkx(text: str) -> bool:
    """Whether the text starts as NetworkX's adjacency lists do: a command line, then the time."""
    return re.match(r"#.*\n# GMT \w{3} \w{3} ", text) is not None


def has_row_for_each_vertex(rows: list[TableRow]) -> bool:
    heads = {row.cells[0] for row in rows}
    return len(heads) == len(rows) and all(heads.issuperset(row.cells) for row in rows)


def read_stated_list(rows: list[TableRow], options: TableOptions, notes: list[str]) -> Network:
    """The graph of rows that the user called an adjacency list, perhaps below a header."""
    check_has_no_vertex_list(rows)
    check_has_no_end_marker([row for row in rows if len(row.cells) > 1], source=0, target=1)
    check_first_row_counts_no_sections(rows)
    first, below = rows[0], rows[1:]
    if options.has_header is None and below and _may_be_header(first, below):
        raise InputError(
            f"line {first.line}: {quoted_list(first.cells)} may be a header or a count. If it is, "
            "pass --header. If it is a vertex and its neighbors, pass --no-header."
        )
    lists = _neighbor_lists(below if options.has_header else rows)
    _check_cells_are_vertices(lists, options.has_two_sides)
    if options.has_header:
        _check_header(first, lists, options.has_two_sides)
    return _network(lists, may_list_edges_twice=not options.has_two_sides, notes=notes)


def read_list(rows: list[TableRow], may_list_edges_twice: bool, notes: list[str]) -> Network:
    """The graph of an adjacency list that has a row for each vertex, and no header."""
    return _network(_neighbor_lists(rows), may_list_edges_twice, notes)


def _neighbor_lists(rows: list[TableRow]) -> list[_NeighborList]:
    has_colons = all(row.cells[0].endswith(":") or row.cell(1) == ":" for row in rows)
    lists = []
    for row in rows:
        head = row.cells[0].removesuffix(":") if has_colons else row.cells[0]
        neighbors = [vertex_label(cell) for cell in row.cells[1:] if cell not in ("", ":")]
        lists.append(_NeighborList(row.line, vertex_label(head), neighbors))
    return lists


def _network(lists: list[_NeighborList], may_list_edges_twice: bool, notes: list[str]) -> Network:
    edges = [(each.head, neighbor) for each in lists for neighbor in each.neighbors]
    if may_list_edges_twice and Counter(edges) == Counter((v, u) for u, v in edges):
        notes.append("each edge is listed at both of its ends, and was read once")
        order = {each.head: index for index, each in enumerate(lists)}
        edges = [(u, v) for u, v in edges if order[u] <= order[v]]
    return Network(edges, edge_attributes=[{} for _ in edges])


def _may_be_header(first: TableRow, below: list[TableRow]) -> bool:
    """Whether the first row looks like titles, or like counts of the rows below it."""
    lists = _neighbor_lists(below)
    if counts := counts_in(first):
        is_head_again = any(each.head == first.cells[0] for each in lists)
        fits = len(counts) == 2 and _fits_counts(counts, lists, has_two_sides=False)
        return fits and is_head_again and len(lists) >= _LEAST_ROWS_FOR_PATTERN
    labels = {label for each in lists for label in (each.head, *each.neighbors)}
    if not labels.isdisjoint(first.cells):
        return False
    ends = end_columns(first.cells)
    has_titles = not _NEIGHBOR_TITLES.isdisjoint(map(header_key, first.cells))
    is_words_above_numbers = all(map(is_count, labels)) and not is_count(first.cells[0].rstrip(":"))
    return has_titles or is_words_above_numbers or (ends is not None and ends.is_clear)


def _fits_counts(counts: list[int], lists: list[_NeighborList], has_two_sides: bool) -> bool:
    """Whether the counts are those of the vertices and the edges, or of the two sides."""
    heads = {each.head for each in lists}
    neighbors = [neighbor for each in lists for neighbor in each.neighbors]
    if has_two_sides and len(counts) == 2 and counts[0] >= len(heads):
        return counts[1] >= len(set(neighbors))
    vertices = heads if has_two_sides else heads.union(neighbors)
    if len(counts) == 1:
        return counts[0] >= len(vertices) or counts[0] == len(neighbors)
    has_edge_count = any(len(neighbors) in (count, 2 * count) for count in counts)
    return has_edge_count and max(counts) >= len(vertices)


def _check_header(header: TableRow, lists: list[_NeighborList], has_two_sides: bool) -> None:
    """Refuse lists that contradict the line that --header skips."""
    counts = counts_in(header)
    is_column_numbering = header.cells[0] == "0" and counts_up(header.cells)
    if counts and not is_column_numbering and not _fits_counts(counts, lists, has_two_sides):
        raise InputError(
            f"line {header.line}: the counts {quoted_list(header.cells)} do not fit the lists "
            "below. Each must be a vertex and then its neighbors, with no weight or degree. If "
            "they are, delete that line and leave out --header."
        )
    has_untitled_numbers = not header.cells[0] and counts_up([each.head for each in lists])
    titles = set(map(header_key, header.cells[1:2]))
    if has_untitled_numbers and not is_count(header.cell(1)) and not titles & _NEIGHBOR_TITLES:
        raise InputError(
            f"line {header.line}: the first column has no title, and may only number the rows. "
            "If it does, delete it. If it holds the vertices, give it a title."
        )


def _check_cells_are_vertices(lists: list[_NeighborList], has_two_sides: bool) -> None:
    heads = {each.head for each in lists}
    neighbors = {neighbor for each in lists for neighbor in each.neighbors}
    faults = label_faults(neighbors if has_two_sides else heads | neighbors)
    suspects = _labels_unlike_vertices(heads, neighbors, has_two_sides)
    for each in lists:
        for label in (each.head, *each.neighbors):
            if label in faults:
                raise InputError(f"line {each.line}: {faults[label]}")
            if label in suspects:
                raise _is_no_vertex(each, f"{label[:40]!r} does not look like a vertex")
    if len(lists) >= _LEAST_ROWS_FOR_PATTERN and (fault := _pattern_in_rows(lists, has_two_sides)):
        raise _is_no_vertex(lists[0], fault)


def _labels_unlike_vertices(heads: set[str], neighbors: set[str], has_two_sides: bool) -> set[str]:
    """Labels that are punctuation, numbers of another sort than the heads, or several labels."""
    suspects = {label for label in heads | neighbors if not label or _PUNCTUATION.fullmatch(label)}
    without_row = neighbors - heads
    heads_are_alike = all(map(is_count, heads)) or not any(map(is_plain_number, heads))
    if heads_are_alike:
        suspects.update(filter(_is_weight_or_end_marker, without_row))
    known = set() if has_two_sides else heads
    return suspects | {label for label in without_row if _holds_several(label, known)}


def _is_weight_or_end_marker(label: str) -> bool:
    return is_plain_number(label) and (label.startswith("-") or not is_whole_number(label))


def _holds_several(label: str, vertices: set[str]) -> bool:
    """Whether the label is several vertices or numbers, as `a;b` and `2:0.5` are."""
    parts = re.split(r"[\s,;|:=]+", label)
    return len(parts) > 1 and all(part in vertices or is_plain_number(part) for part in parts)


def _pattern_in_rows(lists: list[_NeighborList], has_two_sides: bool) -> str | None:
    """What is wrong, if some place in every row holds something other than a vertex."""
    heads = {each.head for each in lists}
    lengths = {len(each.neighbors) for each in lists}
    if len(lengths) > 1:
        if all(each.neighbors[:1] == [str(len(each.neighbors) - 1)] for each in lists):
            return "the second cell of each row looks like the number of neighbors"
        if len(heads) < len(lists) and all(e.head == str(len(e.neighbors)) for e in lists):
            return "the first cell of each row looks like the number of neighbors"
    if not has_two_sides and "0" not in heads and all(e.neighbors[-1:] == ["0"] for e in lists):
        return "the 0 that ends each row looks like an end marker"
    if all(length % 2 == 0 for length in lengths):
        vertices = [cell for each in lists for cell in each.neighbors[0::2]]
        weights = [cell for each in lists for cell in each.neighbors[1::2]]
        if weights and all(map(is_plain_number, weights)):
            are_words = not any(map(is_plain_number, vertices))
            only_vertices_have_rows = heads.issuperset(vertices) and not heads.issuperset(weights)
            if are_words or (only_vertices_have_rows and len(lengths) > 1):
                return "every second cell looks like a weight"
    return None


def _is_no_vertex(row: _NeighborList, fault: str) -> InputError:
    return InputError(
        f"line {row.line}: {fault}. A row of an adjacency list must hold a vertex and its "
        "neighbors, and nothing else. Remove the rest, or list the edges under the titles source "
        "and target."
    )
