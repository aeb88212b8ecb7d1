"""Finding the row where a table starts, and whether that row is a header.

Lines of title may stand above the table. A header is known by the roles that it names, such as x
or source, or by a pair of titles such as from and to. Any other first row is data if it looks like
the rows below it. If it does not, the user must say what it is.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import ROLES, header_key, is_number, quoted_list
from ocrs_arena._files.tables.end_titles import EndColumns, end_columns
from ocrs_arena._files.tables.rows import SAMPLED_ROWS, TableOptions, TableRow, is_plain_number

# A header is looked for this far down. Further on, a row of role names is more likely data.
MAX_TITLE_ROWS = 30


class TableStart(NamedTuple):
    """Where a table starts, and what its first row is."""

    top: int  # the index of the table's first row
    header: list[str] | None = None  # that row's cells, if it is a header
    ends: EndColumns | None = None  # if the header has a pair of titles such as from and to


def find_start(rows: list[TableRow], options: TableOptions) -> TableStart:
    if start := start_by_titles(rows, options):
        return start
    top = _first_wide_row(rows, options)
    if options.has_header:
        skipped = rows[: max(top, 1)]
        are_counts = all(is_plain_number(cell) for row in skipped for cell in row.cells)
        return TableStart(len(skipped)) if are_counts else TableStart(top, rows[top].cells)
    if options.is_edge_list:
        top = 0  # its titles are comments, so a short first line is data
    if options.has_header is False:
        return TableStart(top)
    first, below = rows[top], rows[top + 1 :]
    if not options.has_edges and not options.chosen_columns:
        raise no_known_column(first)
    if options.has_two_sides and not options.chosen_columns and _titles_two_sides(first, below):
        return TableStart(top, first.cells, EndColumns(0, 1, is_clear=False, names_vertices=False))
    return TableStart(top, first.cells if _is_header(first, below, options) else None)


def start_by_titles(rows: list[TableRow], options: TableOptions) -> TableStart | None:
    """The start of a table whose header has titles that we know, or else None."""
    if options.has_header is False:
        return None
    top = header_with_roles(rows, options)
    by_ends = _start_by_end_titles(rows, options) if options.has_edges else None
    if by_ends and top in (None, by_ends.top):
        return by_ends
    if top is None:
        return None
    _check_header_is_no_edge(rows, top, options)
    return TableStart(top, rows[top].cells)


def header_with_roles(rows: list[TableRow], options: TableOptions) -> int | None:
    """The index of the row that names the most roles, unless it may name one by chance."""
    if options.has_header is False:
        return None
    role_counts = [options.count_roles(row) for row in rows[:MAX_TITLE_ROWS]]
    most = max(role_counts)
    top = role_counts.index(most)
    if most != 1:
        return top if most > 1 else None
    width = max(len(rows[top].cells), 2)
    if any(len(row.cells) >= width for row in rows[:top]):
        return None  # what stands above it looks like data
    may_be_edge = options.has_edges and not options.has_chosen_titles and not options.has_header
    if may_be_edge and (not options.chosen_columns or _has_recurring_cell(rows, top, (0, 1))):
        return None  # a vertex may be called x, or the like
    return top


def no_known_column(row: TableRow) -> InputError:
    return InputError(
        f"line {row.line}: no column is called {', '.join(ROLES[:4])}, size or part; found "
        f"{quoted_list(row.cells)}. Rename one, or say which is which, as in --column x=2. For a "
        "count and a capacity above rows of a value and a size, pass --layout knapsack."
    )


def _first_wide_row(rows: list[TableRow], options: TableOptions) -> int:
    """The index of the first row that has all the columns that are needed."""
    least_width = max([2 if options.has_edges else 0, *options.chosen_positions])
    wide = (at for at, row in enumerate(rows[:MAX_TITLE_ROWS]) if len(row.cells) >= least_width)
    return next(wide, 0)


def _start_by_end_titles(rows: list[TableRow], options: TableOptions) -> TableStart | None:
    """The first row with titles such as from and to, unless those may be two vertices."""
    for top, row in enumerate(rows[:MAX_TITLE_ROWS]):
        titles = set(map(header_key, row.cells))
        if "neighbors" in titles or {"source", "target"} <= titles:
            return None  # these are roles, and need no pairing
        if ends := end_columns(row.cells):
            is_stated = options.has_header and top == 0
            is_header = is_stated or _are_end_titles(rows, top, ends, options)
            return TableStart(top, row.cells, ends) if is_header else None
    return None


def _are_end_titles(
    rows: list[TableRow], top: int, ends: EndColumns, options: TableOptions
) -> bool:
    """Whether the two cells of row `top` are titles, rather than the ends of an edge."""
    if any(_has_recurring_cell(rows, index, ends.columns) for index in range(top + 1)):
        return False
    header = rows[top]
    labels = [
        row.cells[column]
        for row in rows[top + 1 : top + SAMPLED_ROWS]
        for column in ends.columns
        if column < len(row.cells)
    ]
    is_unlike_labels = _pattern(header.cells[ends.source]) not in map(_pattern, labels)
    labels_are_numbers = bool(labels) and all(map(is_plain_number, labels))
    names_other_roles = options.count_roles(header) > 0 and len(header.cells) > 2
    return (
        ends.is_clear
        or labels_are_numbers
        or names_other_roles
        or (ends.names_vertices and is_unlike_labels)
    )


def _pattern(label: str) -> str:
    """The label without its numbering, so that node_1, node_22 and node_b are alike."""
    return re.sub(r"\d+|(?<=[\W_])[a-z]$", "0", label.casefold())


def _has_recurring_cell(rows: list[TableRow], index: int, columns: Sequence[int]) -> bool:
    """Whether a cell of this row, in these columns, is in them in a different row too."""
    given = rows[index]
    wanted = {given.cell(column) for column in columns} - {""}
    return any(
        row.cell(column) in wanted for row in rows if row.cells != given.cells for column in columns
    )


def _check_header_is_no_edge(rows: list[TableRow], top: int, options: TableOptions) -> None:
    """Refuse titles that recur as labels: a flow network has vertices called source and target."""
    if not options.has_edges or options.has_header:
        return
    if top == 0 and has_word_above_numbers(rows[0], rows[1:]):
        return
    titles = options.title_of("source"), options.title_of("target")
    ends = [column for column, cell in enumerate(rows[top].cells) if header_key(cell) in titles]
    if len(ends) == 2 and any(_has_recurring_cell(rows, index, ends) for index in range(top + 1)):
        raise _unclear_first_row(rows[top])


def has_word_above_numbers(first: TableRow, below: list[TableRow]) -> bool:
    """Whether some column has only numbers, except in the first row."""
    sample = below[:SAMPLED_ROWS]
    for column, title in enumerate(first.cells):
        cells = [row.cell(column) for row in sample if row.cell(column)]
        if cells and not is_number(title) and all(map(is_number, cells)):
            return True
    return False


def _titles_two_sides(first: TableRow, below: list[TableRow]) -> bool:
    """Whether two words, such as user and item, stand above pairs of numbers."""
    if len(first.cells) != 2 or any(map(is_number, first.cells)) or len(below) < 2:
        return False
    return all(len(row.cells) == 2 and all(map(str.isdecimal, row.cells)) for row in below)


def _is_header(first: TableRow, below: list[TableRow], options: TableOptions) -> bool:
    """Whether a first row that names no role is a header. Raises if that cannot be told."""
    cells_below = {cell for row in below for cell in row.cells}
    numbering = [str(column) for column in range(len(first.cells))]
    is_numbering = len(first.cells) > 1 and first.cells == numbering
    if is_numbering and below and not any(is_number(row.cells[0]) for row in below):
        raise _unclear_first_row(first)  # as pandas titles columns that have no names
    if has_word_above_numbers(first, below):
        if options.is_edge_list and any(cell in cells_below for cell in first.cells[:2]):
            return False
        if options.has_chosen_ends or (options.chosen_columns and not options.has_edges):
            return True
        raise _unclear_first_row(first)
    if any(is_number(cell) or (cell and cell in cells_below) for cell in first.cells):
        return False
    if options.is_edge_list and not _stands_out(first, below):
        return False
    raise _unclear_first_row(first)


def _stands_out(first: TableRow, below: list[TableRow]) -> bool:
    """Whether a first edge that touches no other is also labelled unlike the others."""
    labels = [cell for row in below for cell in row.cells[:2]]
    if len(first.cells) < 2 or not labels:
        return False
    may_be_end_titles = end_columns(first.cells) is not None
    if all(len(cell) == 1 for cell in first.cells):
        return may_be_end_titles and all(len(label) > 1 for label in labels)
    is_unlike = set(map(_pattern, first.cells[:2])).isdisjoint(map(_pattern, labels))
    other_edges_touch = len(set(labels)) < len(labels)
    return is_unlike and (other_edges_touch or may_be_end_titles)


def _unclear_first_row(row: TableRow) -> InputError:
    return InputError(
        f"line {row.line}: cannot tell what {quoted_list(row.cells)} means. If it is a header, "
        "pass --header, and say which column is which unless the first two are the ends, as in "
        "--column source=2 --column target=3; add --bipartite if each end has its own labels. "
        "If it is data, pass --no-header."
    )
