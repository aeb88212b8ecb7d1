"""Finding where a table starts, and whether its first row is a header."""

import re
from typing import NamedTuple

from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import ROLES, header_key, is_number, listed
from ocrs_arena._files.tables.end_titles import Ends, end_columns
from ocrs_arena._files.tables.rows import ROWS_SNIFFED, Hints, Row, is_plain_number

_MOST_TITLE_ROWS = 30


class Start(NamedTuple):
    top: int  # the index of the table's first row
    header: list[str] | None = None  # that row's cells, if it is a header
    ends: Ends | None = None


def named_header(rows: list[Row], hints: Hints) -> int | None:
    """The row that names the most roles. What stands above it must not look like its data."""
    if hints.has_header is False:
        return None
    top = max(range(min(len(rows), _MOST_TITLE_ROWS)), key=lambda at: hints.roles_named(rows[at]))
    named, width = hints.roles_named(rows[top]), len(rows[top].cells)
    if named == 1 and any(len(row.cells) >= max(width, 2) for row in rows[:top]):
        return None
    has_titles = any(isinstance(chosen, str) for chosen in hints.chosen.values())
    is_vertex = hints.has_edges and named == 1 and not has_titles and not hints.has_header
    if is_vertex and hints.chosen:
        is_vertex = _recurs(rows, top, range(2))
    return top if named and not is_vertex else None


def find_start(rows: list[Row], hints: Hints) -> Start:
    top = named_header(rows, hints)
    start = _by_end_titles(rows, hints) if hints.has_edges else None
    if start and hints.has_header is not False and top in (None, start.top):
        return start
    if top is not None:
        _check_is_no_edge(rows, top, hints)
        return Start(top, rows[top].cells)
    positions = [at for at in hints.chosen.values() if isinstance(at, int)]
    least = max([2 * hints.has_edges, *positions])
    top = next((at for at, row in enumerate(rows[:_MOST_TITLE_ROWS]) if len(row.cells) >= least), 0)
    if hints.has_header:
        counts = rows[: max(top, 1)]
        if all(is_plain_number(cell) for row in counts for cell in row.cells):
            return Start(len(counts))
        return Start(top, rows[top].cells)
    top *= not hints.is_edge_list
    if hints.has_header is False:
        return Start(top)
    if not hints.has_edges and not hints.chosen:
        raise no_known_column(rows[top])
    first, below = rows[top], rows[top + 1 :]
    if hints.has_two_sides and not hints.chosen and _titles_two_numberings(first, below):
        return Start(top, first.cells, Ends(0, 1, is_clear=False, names_vertices=False))
    return Start(top, first.cells if _is_header(first, below, hints) else None)


def no_known_column(row: Row) -> InputError:
    return InputError(
        f"line {row.line}: no column is called {', '.join(ROLES[:4])}, size or part; found "
        f"{listed(row.cells)}. Rename one, or say which is which, as in --column x=2. For a "
        "count and a capacity above rows of a value and a size, pass --layout knapsack."
    )


def _by_end_titles(rows: list[Row], hints: Hints) -> Start | None:
    for top, row in enumerate(rows[:_MOST_TITLE_ROWS]):
        titles = set(map(header_key, row.cells))
        if "neighbors" in titles or {"source", "target"} <= titles:
            return None
        if (ends := end_columns(row.cells)) is None:
            continue
        if hints.has_header and not top:
            return Start(top, row.cells, ends)
        if any(_recurs(rows, at, ends[:2]) for at in range(top + 1)):
            return None
        below = [
            cell
            for other in rows[top + 1 : top + ROWS_SNIFFED]
            for at in ends[:2]
            for cell in other.cells[at : at + 1]
        ]
        is_unlike = _shape(row.cells[ends.source]) not in map(_shape, below)
        are_numbers = bool(below) and all(map(is_plain_number, below))
        has_roles = hints.roles_named(row) > 0 and len(row.cells) > 2
        is_sure = ends.is_clear or are_numbers or has_roles or (ends.names_vertices and is_unlike)
        return Start(top, row.cells, ends) if is_sure else None
    return None


def _shape(label: str) -> str:
    return re.sub(r"\d+|(?<=[\W_])[a-z]$", "0", label.casefold())


def _recurs(rows: list[Row], index: int, columns: range | tuple[int, ...]) -> bool:
    """Whether a cell of this row, in these columns, is in them in another row too."""
    own = {cell for at in columns for cell in rows[index].cells[at : at + 1] if cell}
    return any(
        row.cells[at] in own
        for row in rows
        if row.cells != rows[index].cells
        for at in columns
        if at < len(row.cells)
    )


def _check_is_no_edge(rows: list[Row], top: int, hints: Hints) -> None:
    """A flow network has vertices called source and target."""
    if not hints.has_edges or hints.has_header:
        return
    if not top and _has_word_above_numbers(rows[0], rows[1:]):
        return
    titles = hints.title_of("source"), hints.title_of("target")
    ends = tuple(at for at, cell in enumerate(rows[top].cells) if header_key(cell) in titles)
    if len(ends) == 2 and any(_recurs(rows, at, ends) for at in range(top + 1)):
        raise _unclear(rows[top])


def _has_word_above_numbers(first: Row, below: list[Row]) -> bool:
    for at, title in enumerate(first.cells):
        column = [cell for row in below[:ROWS_SNIFFED] for cell in row.cells[at : at + 1] if cell]
        if column and not is_number(title) and all(map(is_number, column)):
            return True
    return False


def _titles_two_numberings(first: Row, below: list[Row]) -> bool:
    if len(first.cells) != 2 or any(map(is_number, first.cells)) or len(below) < 2:
        return False
    return all(len(row.cells) == 2 and all(map(str.isdecimal, row.cells)) for row in below)


def _is_header(first: Row, below: list[Row], hints: Hints) -> bool:
    """For a first row that names no role."""
    labels = {cell for row in below for cell in row.cells}
    is_numbering = len(first.cells) > 1 and first.cells == list(map(str, range(len(first.cells))))
    if is_numbering and below and not any(is_number(row.cells[0]) for row in below):
        raise _unclear(first)  # as pandas titles columns that have no names
    if _has_word_above_numbers(first, below):
        if hints.is_edge_list and any(cell in labels for cell in first.cells[:2]):
            return False
        if hints.places_ends or (hints.chosen and not hints.has_edges):
            return True
        raise _unclear(first)
    if any(is_number(cell) or (cell and cell in labels) for cell in first.cells):
        return False
    if hints.is_edge_list and not _stands_out(first, below):
        return False
    raise _unclear(first)


def _stands_out(first: Row, below: list[Row]) -> bool:
    """A first edge that touches no other, among edges that do or that are labelled otherwise."""
    labels = [cell for row in below for cell in row.cells[:2]]
    if len(first.cells) < 2 or not labels:
        return False
    if all(len(cell) == 1 for cell in first.cells):
        return end_columns(first.cells) is not None and all(len(cell) > 1 for cell in labels)
    is_unlike = set(map(_shape, first.cells[:2])).isdisjoint(map(_shape, labels))
    return is_unlike and (len(set(labels)) < len(labels) or end_columns(first.cells) is not None)


def _unclear(row: Row) -> InputError:
    return InputError(
        f"line {row.line}: cannot tell what {listed(row.cells)} means. If it is a header, pass "
        "--header, and say which column is which unless the first two are the ends, as in "
        "--column source=2 --column target=3; add --bipartite if each end has its own labels. "
        "If it is data, pass --no-header."
    )
