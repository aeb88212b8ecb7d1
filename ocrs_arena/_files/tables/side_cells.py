"""Notes and calculations that people leave in a spreadsheet, beside a table or below it.

Cells beside the table are left out, with a note. They must be told from a row that is too long
because a delimiter stands inside one of its cells, which is an error. A row of totals is refused.
"""

import math
import re
from collections.abc import Collection, Mapping

from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import NUMERIC_ROLES, header_key
from ocrs_arena._files.tables.rows import TableRow, is_plain_number, is_whole_number, value_of

_TOTAL_LABELS = ("total", "sum")
# These may also be elements' names, so the numbers in their row must bear them out.
_SUMMARY_LABELS = (*_TOTAL_LABELS, "totals", "subtotal", "grand total", "all", "average", "mean")
_LAST_ROWS_CHECKED = 5  # a total may be followed by a mean, a count and the like
_ROUNDING = 0.005  # a spreadsheet may save a mean to three digits
# The two halves of 0,5 and of $1,200.50 and of 12,5 %.
_WHOLE_PART = re.compile(r"\W?\d[\d.]*+")
_PART_AFTER_COMMA = re.compile(r"(?:\d{3}\.)?\d++(?:[eE][-+]?\d++)?\s*+\W?")


def without_side_cells(
    header: TableRow | None,
    body: list[TableRow],
    positions: Mapping[str, int],
    delimiter: str | None,
    notes: list[str],
) -> list[TableRow]:
    """The body without what stands beside the table, and without rows that hold nothing else.

    `positions` has the column of each role. The table ends at the first empty column after those
    or, in a spreadsheet, with its last title. If that is in doubt, the body comes back whole.
    """
    used_width = max(positions.values()) + 1
    widest = max(len(row.cells) for row in body)
    if widest <= used_width:
        return body
    width = _first_empty_column([header, *body] if header else body, used_width, widest)
    if width is None and header and _is_padded(header, body, delimiter):
        width = max(len(header.cells), used_width)
    if width is None or width >= widest:
        return body
    longer = [row for row in body if len(row.cells) > width]
    ends_in_vertex = width - 1 in (positions.get("target"), positions.get("neighbors"))
    if ends_in_vertex and any(_may_list_more_vertices(row, width) for row in longer):
        return body
    numeric = [positions[role] for role in NUMERIC_ROLES if role in positions]
    first = header or body[0]
    if delimiter == "," and any(_may_hold_split_number(r, first, width, numeric) for r in longer):
        return body
    kept = [_cut(row, width) for row in body if any(row.cells[:width])]
    if not kept:
        return body
    notes.append(f"cells beside the table were not used, the first in line {longer[0].line}")
    return kept


def _first_empty_column(rows: list[TableRow], start: int, stop: int) -> int | None:
    filled = {at for row in rows for at, cell in enumerate(row.cells[start:], start) if cell}
    return next((column for column in range(start, stop) if column not in filled), None)


def _written_width(row: TableRow) -> int:
    return len(row.cells) + row.padding


def _is_padded(header: TableRow, body: list[TableRow], delimiter: str | None) -> bool:
    """Whether the rows are a spreadsheet's: in a workbook, or all filled up to one width."""
    if delimiter is None:
        return True
    return delimiter != " " and all(_written_width(row) == _written_width(header) for row in body)


def _may_list_more_vertices(row: TableRow, width: int) -> bool:
    """Whether the cell after the table's last one is like it: both whole numbers, or both words."""
    last, beside = row.cell(width - 1), row.cell(width)
    if is_plain_number(last):
        return is_whole_number(beside)
    return bool(last and beside) and not is_plain_number(beside)


def _may_hold_split_number(
    row: TableRow, first: TableRow, width: int, numeric_columns: Collection[int]
) -> bool:
    """Whether a number such as 0,5 may have been split, and have pushed cells past `width`."""
    is_set_apart = not row.cell(width) and _written_width(row) == _written_width(first)
    if is_set_apart:
        return False
    return any(
        _WHOLE_PART.fullmatch(row.cell(column))
        and _PART_AFTER_COMMA.fullmatch(row.cell(column + 1))
        for column in numeric_columns
    )


def _cut(row: TableRow, width: int) -> TableRow:
    if len(row.cells) <= width:
        return row
    cells = row.cells[:width]
    while not cells[-1]:
        cells.pop()
    return TableRow(row.line, cells)


def check_has_no_total(body: list[TableRow]) -> None:
    """Refuse a table of elements that ends in a total or a mean, which is no element."""
    if _label(body[-1].cells[0]) in _TOTAL_LABELS:
        raise _looks_like_total(body[-1])
    for index in range(max(2, len(body) - _LAST_ROWS_CHECKED), len(body)):
        row = body[index]
        if any(map(is_summary_label, row.cells)) and _sums_up(row, body[:index]):
            raise _looks_like_total(row)


def is_summary_label(cell: str) -> bool:
    return _label(cell) in _SUMMARY_LABELS


def _label(cell: str) -> str:
    return header_key(cell).rstrip(":")


def _sums_up(row: TableRow, above: list[TableRow]) -> bool:
    """Whether each number of the row, and there is one, is the sum or the mean of its column."""
    columns = [column for column, cell in enumerate(row.cells) if is_plain_number(cell)]
    has_row_number = bool(columns) and columns[0] == 0 and len(columns) > 1
    if has_row_number:
        columns.remove(0)
    for column in columns:
        cells = [other.cell(column) for other in above]
        total = sum(value_of(cell) for cell in cells if is_plain_number(cell))
        stated = value_of(row.cells[column])
        summaries = (total, total / len(above))
        if not any(math.isclose(stated, each, rel_tol=_ROUNDING) for each in summaries):
            return False
    return bool(columns)


def _looks_like_total(row: TableRow) -> InputError:
    return InputError(f"line {row.line} looks like a total. Delete it, or rename the element.")
