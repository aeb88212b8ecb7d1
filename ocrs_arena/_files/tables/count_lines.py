"""Lines of counts above a table, such as `5 6` above a graph of five vertices and six edges.

Such a line looks like an edge or an item. When its numbers fit the rows below it, the user must
say which it is. The counts also show when the rows are not all edges, whatever the options say:
some formats list the vertices first, and some add other things after the edges.
"""

from collections.abc import Iterable
from statistics import median

from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import quoted_list
from ocrs_arena._files.tables.rows import (
    TableRow,
    counts_up,
    is_count,
    is_plain_number,
    value_of,
)

_MAX_COUNTS = 4  # METIS has the longest such line: vertices, edges, a format and a count of weights


def counts_in(row: TableRow) -> list[int]:
    """The row's numbers if it may be a line of counts, and otherwise none."""
    if len(row.cells) > _MAX_COUNTS or not all(map(is_count, row.cells)):
        return []
    return list(map(int, row.cells))


def check_first_row_is_edge(rows: list[TableRow]) -> None:
    first = rows[0]
    if looks_like_graph_size(first, rows[1:]):
        raise InputError(
            f"line {first.line}: {quoted_list(first.cells)} looks like a count of vertices and "
            "edges. If it is, pass --header to skip it, with --bipartite if each end has its own "
            "numbering. If it is an edge, pass --no-header."
        )


def looks_like_graph_size(first: TableRow, below: list[TableRow]) -> bool:
    """Whether the first row is numbers that have another shape than the edges, or count them."""
    counts = counts_in(first)
    if not counts or not below:
        return False
    if len(counts) == 1:
        return len(_widths(below[1:])) <= 1  # the second line may be a count as well
    widths = _widths(below)
    if len(widths) == 1 and len(counts) not in widths and len(below) > 2:
        return True
    return _fit_the_edges(counts, below)


def _widths(rows: Iterable[TableRow]) -> set[int]:
    return {len(row.cells) for row in rows}


def _fit_the_edges(counts: list[int], edges: list[TableRow]) -> bool:
    """Whether the counts give the size of this graph, in one of the usual orders."""
    first, second, *further = counts
    if first == 0 or second == 0:
        return False
    labels = {cell for row in edges for cell in row.cells[:2]}
    pairs = {tuple(row.cells[:2]) for row in edges}
    highest = max(map(int, labels)) if all(map(is_count, labels)) else None
    first_is_vertex_count = first == len(labels)
    # Some vertices may have no edge.
    first_covers_vertices = first_is_vertex_count or first >= (
        len(labels) if highest is None else highest
    )
    if second == len(edges) and (first_is_vertex_count or (first_covers_vertices and not further)):
        return True
    is_each_edge_listed_twice = 2 * second == len(edges) and all(p[::-1] in pairs for p in pairs)
    if is_each_edge_listed_twice and first_covers_vertices:
        return True
    if highest is None:
        return False
    if further and further[0] == len(edges):  # a matrix's rows, columns and entries
        is_inside = all(int(pair[0]) <= first and int(pair[-1]) <= second for pair in pairs)
        if is_inside or first + second == len(labels):
            return True
    has_edge_count_first = first == len(edges) and first > highest
    if has_edge_count_first and second in (len(labels), highest):
        return True
    promises_more_edges = not further and second > max(first + 1, len(edges))
    return promises_more_edges and first_is_vertex_count and first >= highest


def check_counts_allow_edges(
    count_rows: list[TableRow], body: list[TableRow], has_two_sides: bool
) -> None:
    """Refuse rows that the skipped counts above them show to be more than a list of edges."""
    counts = [count for row in count_rows for count in counts_in(row)]
    if counts_up(list(map(str, counts))) and counts[:1] == [0]:
        return  # pandas' titles for columns that have no names
    ends_in_zeros = set(body[-1].cells) == {"0"}
    if ends_in_zeros and counts[-1:] == [len(body) - 1]:
        raise _two_sections(count_rows[0], counts[-1], body)
    if len(body) not in counts:
        for count in counts:
            if 0 < count < len(body) and _changes_after(count, body):
                raise _two_sections(count_rows[0], count, body)
    if not has_two_sides and _is_rectangular_matrix(counts, body):
        raise InputError(
            f"line {count_rows[0].line} gives a matrix of {counts[0]} rows and {counts[1]} "
            "columns, so each end has its own numbering. Pass --bipartite, or delete that line."
        )


def check_first_row_counts_no_sections(rows: list[TableRow]) -> None:
    """Refuse a first row `n m` above n rows of one shape, numbered in order, and m of another."""
    counts, below = counts_in(rows[0]), rows[1:]
    if len(counts) < 2 or min(counts[:2]) < 2 or counts[0] + counts[1] != len(below):
        return
    is_numbered = counts_up([row.cells[0] for row in below[: counts[0]]])
    if is_numbered and _changes_after(counts[0], below):
        raise _two_sections(rows[0], counts[0], below)


def _changes_after(count: int, rows: list[TableRow]) -> bool:
    """Whether the rows after the first `count` have another width, or are a closing `0 0`."""
    head, rest = rows[:count], rows[count:]
    if len(rest) == 1 and set(rest[0].cells) == {"0"}:
        return True
    return len(_widths(head)) == 1 and _widths(head).isdisjoint(_widths(rest))


def _two_sections(count_row: TableRow, count: int, rows: list[TableRow]) -> InputError:
    return InputError(
        f"line {count_row.line} counts {count} rows, and from line {rows[count].line} on the rows "
        "are of another sort. Delete all lines but the edges."
    )


def _is_rectangular_matrix(counts: list[int], body: list[TableRow]) -> bool:
    """Whether the counts are unequal numbers of rows and columns, and then that of the entries."""
    if len(counts) != 3 or counts[2] != len(body) or counts[1] in (counts[0], len(body)):
        return False
    sources, targets = ({row.cell(end) for row in body} for end in (0, 1))
    if sources.isdisjoint(targets) or not all(map(is_count, sources | targets)):
        return False
    return max(map(int, sources)) <= counts[0] and max(map(int, targets)) <= counts[1]


def check_first_row_is_item(
    rows: list[TableRow], size_column: int | None, capacity: float | None
) -> None:
    """Refuse a first row that may be the number of items, the knapsack's capacity, or both."""
    first, below = rows[0], rows[1:]
    if not below or not all(map(is_plain_number, first.cells)):
        return
    usual_width = len(below[len(below) // 2].cells)
    items = [row for row in below if len(row.cells) == usual_width]
    size_cells = [] if size_column is None else [row.cell(size_column) for row in items]
    sizes = [value_of(cell) for cell in size_cells if is_plain_number(cell)]
    numbers = list(map(value_of, first.cells))
    if len(items) in numbers and is_count(first.cells[numbers.index(len(items))]):
        numbers.remove(len(items))
        has_capacity = len(numbers) == 1 and bool(sizes) and numbers[0] > median(sizes)
        is_no_item = not numbers or len(first.cells) != usual_width or has_capacity
    else:
        has_capacity = bool(sizes) and capacity in numbers and max(numbers) > max(sizes)
        is_no_item = has_capacity and len(numbers) <= 2
    if is_no_item:
        raise InputError(
            f"line {first.line}: {quoted_list(first.cells)} looks like the number of items, or "
            "the capacity. Pass --header to skip it, or --layout knapsack if it is both. If it is "
            "an item, pass --no-header."
        )
