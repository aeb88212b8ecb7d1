"""CSV and TSV tables and edge lists: finding the delimiter, the header and each role's column."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from ocrs_arena._constraints.inputs.arguments import MAX_ELEMENTS
from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import NUMERIC, ROLES, Cell, Columns, is_number, tidy_label
from ocrs_arena._suggest import suggestion

_DELIMITERS = ("\t", ";", ",", "|", " ")
_ROWS_SNIFFED = 200


class _Row(NamedTuple):
    line: int
    cells: list[str]  # without the empty ones at the end


@dataclass(frozen=True)
class Layout:
    """What the user said about a table. A chosen column is a header, or a position from 1."""

    chosen: dict[str, int | str]
    has_header: bool | None
    has_edges: bool
    is_edge_list: bool

    def title_of(self, role: str) -> str | None:
        chosen = self.chosen.get(role, role)
        return header_key(chosen) if isinstance(chosen, str) else None


def header_key(text: str) -> str:
    return " ".join(tidy_label(text).casefold().replace("_", " ").split())


def read_table(text: str, layout: Layout, notes: list[str]) -> tuple[Columns, str]:
    """The columns that have a role, and the delimiter."""
    if hint := re.match(r'"?sep=(.)"?(?=\n)', text, re.IGNORECASE):  # a line that Excel reads
        text, delimiter = text[hint.end() :], hint[1]
    else:
        delimiter = max(_DELIMITERS, key=lambda each: _fit(text, each, layout))
    rows = list(islice(_rows(text, delimiter, layout), MAX_ELEMENTS + _ROWS_SNIFFED + 1))
    if len(rows) > MAX_ELEMENTS + _ROWS_SNIFFED:
        raise InputError(f"the table has more than the limit of {MAX_ELEMENTS:,} rows.")
    if not rows:
        raise InputError("the file has no rows.")
    top, header = _header(rows, layout)
    if top:
        notes.append(f"what stands above line {rows[top].line} was taken as a title")
    body = rows[top + (header is not None) :]
    if not body:
        raise InputError(f"there are no rows below the header in line {rows[top].line}.")
    positions = _positions(
        header, rows[top].line, max(len(row.cells) for row in rows[top:]), layout
    )
    _check_rows(body, header, positions, layout, notes)
    columns = {
        role: [
            Cell(f"line {row.line}", row.cells[at] if at < len(row.cells) else "") for row in body
        ]
        for role, at in positions.items()
    }
    return columns, delimiter


def _rows(text: str, delimiter: str, layout: Layout) -> Iterator[_Row]:
    text = text.replace("\t", " ") if delimiter == " " else text
    if layout.is_edge_list:
        text = re.sub(r"(?m)^[ \t]*[#%].*|[ \t]+#[ \t].*", "", text)
    reader, line = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if reader.line_num > line and sum(cell.count('"') for cell in cells) == 0:
                _check_quote_is_closed(text, line, reader.line_num)
            cells = list(map(tidy_label, cells))
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield _Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: {error}. Look for a quote that is not closed.") from None


def _check_quote_is_closed(text: str, first: int, last: int) -> None:
    if last >= text.count("\n") and "".join(text.split("\n")[first - 1 :]).count('"') % 2:
        raise InputError(f"line {first}: a quote is opened and never closed.")


def _fit(text: str, delimiter: str, layout: Layout) -> tuple[int, bool, float]:
    """How well a delimiter explains the top of the file: roles found, then rows of one width."""
    try:
        rows = list(islice(_rows(text[:200_000], delimiter, layout), _ROWS_SNIFFED))
    except InputError:
        return -1, False, 0.0
    if not rows:
        return 0, False, 0.0
    top = _named_header(rows, layout)
    if top is not None:
        body, width = rows[top:], len(rows[top].cells)
        regular = sum(len(row.cells) <= width for row in body) / len(body)
        return _roles_named(rows[top], layout), True, regular
    split = sum(len(row.cells) > 1 for row in rows) / len(rows)
    return 0, split > 0.5, split


def _roles_named(row: _Row, layout: Layout) -> int:
    return len(set(map(header_key, row.cells)) & set(map(layout.title_of, ROLES)))


def _named_header(rows: list[_Row], layout: Layout) -> int | None:
    """The row that names the most roles. What stands above it must not look like its data."""
    if layout.has_header is False:
        return None
    top = max(range(min(len(rows), 30)), key=lambda index: _roles_named(rows[index], layout))
    named, width = _roles_named(rows[top], layout), len(rows[top].cells)
    if named == 1 and any(len(row.cells) >= max(width, 2) for row in rows[:top]):
        return None
    is_vertex = layout.has_edges and named == 1 and not layout.chosen and not layout.has_header
    return top if named and not is_vertex else None


def _header(rows: list[_Row], layout: Layout) -> tuple[int, list[str] | None]:
    """The index of the table's first row, and that row's cells if it is a header."""
    if (top := _named_header(rows, layout)) is not None:
        return top, rows[top].cells
    least = max(
        [2 * layout.has_edges, *(at for at in layout.chosen.values() if isinstance(at, int))]
    )
    top = next((index for index, row in enumerate(rows[:30]) if len(row.cells) >= least), 0)
    first, below = rows[top], rows[top + 1 :]
    if layout.has_header is not None or layout.is_edge_list:
        top *= not layout.is_edge_list or bool(layout.has_header)
        return top, first.cells if layout.has_header else None
    if not layout.has_edges and not layout.chosen:
        raise InputError(
            f"line {first.line}: no column is called {', '.join(ROLES[:4])}, size or part; found "
            f"{_listed(first.cells)}. Rename one, or say which is which, as in --column x=2."
        )
    for at, title in enumerate(first.cells):
        column = [
            row.cells[at] for row in below[:_ROWS_SNIFFED] if at < len(row.cells) and row.cells[at]
        ]
        if column and all(map(is_number, column)) and not is_number(title):
            if not layout.chosen:
                break
            return top, first.cells
    else:
        labels = {cell for row in below for cell in row.cells}
        if any(is_number(cell) or (cell and cell in labels) for cell in first.cells):
            return top, None
    raise InputError(
        f"line {first.line}: cannot tell what {_listed(first.cells)} means. If it is a header, say "
        "which column is which, as in --header --column source=1 --column target=2. If it is "
        "data, pass --no-header."
    )


def _positions(header: list[str] | None, line: int, width: int, layout: Layout) -> dict[str, int]:
    titles, positions = list(map(header_key, header or ())), {}
    for role, chosen in layout.chosen.items():
        if isinstance(chosen, str) and header_key(chosen) not in titles:
            hint = suggestion(chosen, header or ())
            raise InputError(
                f"line {line}: there is no column {chosen!r}.{hint} Found: {_listed(header or [])}."
            )
        positions[role] = (
            titles.index(header_key(chosen)) if isinstance(chosen, str) else chosen - 1
        )
        if not 0 <= positions[role] < width:
            raise InputError(f"there is no column {chosen}. Positions run from 1 to {width}.")
    taken = set(positions.values())
    for role in ROLES:
        if titles.count(layout.title_of(role) or "?") > 1:
            raise InputError(
                f"line {line}: two columns are called {layout.title_of(role)!r}. Rename one."
            )
        if role in titles and role not in positions and titles.index(role) not in taken:
            positions[role] = titles.index(role)
    if layout.has_edges and header is None and "neighbors" not in positions:
        positions = {"source": 0, "target": 1} | positions
    return positions


def _check_rows(
    body: list[_Row],
    header: list[str] | None,
    positions: dict[str, int],
    layout: Layout,
    notes: list[str],
) -> None:
    width = max(len(header or body[0].cells), *(at + 1 for at in positions.values()))
    for row in body if header or not layout.is_edge_list else ():
        if len(row.cells) > width:
            hint = " A decimal comma needs quotes, or semicolons between the cells."
            raise InputError(
                f"line {row.line} has {len(row.cells)} cells, but the table has {width} columns."
                + hint * any(role in positions for role in NUMERIC)
            )
    unused = sorted(set(range(max(len(row.cells) for row in body))) - set(positions.values()))
    if names := [
        (header[at] if header and at < len(header) else "") or str(at + 1) for at in unused
    ]:
        notes.append(f"columns not used: {_listed(names)}")
    if header_key(body[-1].cells[0]).rstrip(":") in ("total", "sum"):
        raise InputError(
            f"line {body[-1].line} looks like a total. Delete it, or rename the element."
        )


def _listed(cells: list[str]) -> str:
    return ", ".join(repr(cell[:40]) for cell in cells[:12]) or "none"
