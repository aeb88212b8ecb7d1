"""Reading one sheet of an Excel workbook as rows of text.

A formula counts by the result that was saved with it. One that was never computed is an error,
but only where the table uses it. A cell that is merged down several rows counts in each of them.
"""

import io
import re
import warnings
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator
from contextlib import closing
from itertools import islice
from typing import Any
from zipfile import ZipFile

from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import header_key, quoted_list, tidy_label
from ocrs_arena._files.tables.end_titles import end_columns
from ocrs_arena._files.tables.headers import MAX_TITLE_ROWS
from ocrs_arena._files.tables.rows import CellPosition, RawTable, TableOptions, TableRow, filled_row
from ocrs_arena._files.tables.sheet_markup import SheetMarkup, awaits_calculation, read_markup
from ocrs_arena._text import check_unpacked_size, count_records

_OLD_OR_ENCRYPTED_MARK = b"\xd0\xcf\x11\xe0"
_FORMULA_TEXT = "=?"  # stands in a row for a formula that has no result


def is_workbook(data: bytes) -> bool:
    """Whether the file is an .xlsx workbook. Raises for the sorts of workbook that are not read."""
    if data.startswith(_OLD_OR_ENCRYPTED_MARK) or b"opendocument.spreadsheet" in data[:100]:
        raise InputError("this is an .xls, .ods or encrypted workbook. Save it as .xlsx or CSV.")
    return data.startswith(b"PK\3\4") and b"xl/workbook.xml" in data


def read_sheet(
    data: bytes, chosen: int | str | None, options: TableOptions, notes: list[str]
) -> RawTable:
    """The sheet with the `chosen` name or position, or else the only one that suits."""
    from openpyxl import load_workbook

    try:
        # openpyxl warns of styles and extensions that it does not know.
        with ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings(action="ignore"):
            _check_size(archive, len(data))
            with closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as book:
                sheets = _Sheets(book, archive)
                name = sheets.only_name(options, notes) if chosen is None else sheets.name(chosen)
                return sheets.table(name)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part raises
        raise InputError(f"this is not a valid workbook: {error!s:.200}.") from None


def _check_size(archive: ZipFile, packed_size: int) -> None:
    """Check the size that the archive states, and only then unpack it to count its tags."""
    size = sum(part.file_size for part in archive.infolist())
    check_unpacked_size(size, packed_size)
    records = sum(count_records(archive.read(part)) for part in archive.infolist())
    check_unpacked_size(size, packed_size, records)


class _Sheets:
    """The sheets of an open workbook: their values from openpyxl, and their markup."""

    def __init__(self, book: Any, archive: ZipFile) -> None:
        self._book = book
        self._archive = archive
        self._names: list[str] = [sheet.title for sheet in book.worksheets]
        self._zero_is_placeholder = awaits_calculation(archive)

    def name(self, chosen: int | str) -> str:
        """The name of the sheet that the user chose by its name or by its position from 1."""
        by_position = {str(position): name for position, name in enumerate(self._names, 1)}
        known = by_position | {header_key(name): name for name in self._names}
        if header_key(str(chosen)) not in known:
            raise InputError(
                f"there is no sheet {chosen!r}. Give --sheet one of {quoted_list(self._names)}."
            )
        return known[header_key(str(chosen))]

    def only_name(self, options: TableOptions, notes: list[str]) -> str:
        """The name of the one sheet that has cells, or else of the one whose header suits."""
        if len(self._names) == 1:
            return self._names[0]
        tops = {name: self._top_rows(name) for name in self._names}
        filled = [name for name, rows in tops.items() if rows] or self._names[:1]
        if len(filled) == 1:
            return filled[0]
        suited = [name for name in filled if any(_is_header(row, options) for row in tops[name])]
        names = quoted_list(filled)
        if len(suited) != 1:
            raise InputError(f"the workbook has the sheets {names}. Name one with --sheet.")
        notes.append(f"of the sheets {names}, only {suited[0]!r} was read")
        return suited[0]

    def table(self, name: str) -> RawTable:
        """The sheet's rows, without the empty columns at their left."""
        markup = read_markup(self._archive, name)
        uncomputed: dict[CellPosition, str] = {}
        rows = list(self._rows(name, markup, uncomputed))
        if not rows:
            raise InputError("the file has no rows.")
        merged_across = _fill_merged_cells(rows, markup.merged_ranges, uncomputed)
        margin = min(next(at for at, cell in enumerate(row.cells) if cell) for row in rows)

        def shifted(addresses: dict[CellPosition, str]) -> dict[CellPosition, str]:
            return {(line, column - margin): each for (line, column), each in addresses.items()}

        return RawTable(
            [TableRow(row.line, row.cells[margin:]) for row in rows],
            delimiter=None,
            uncomputed_formulas=shifted(uncomputed),
            merged_across_columns=shifted(merged_across),
        )

    def _top_rows(self, name: str) -> list[TableRow]:
        rows = self._rows(name, read_markup(self._archive, name), uncomputed={})
        return list(islice(rows, MAX_TITLE_ROWS))

    def _rows(
        self, name: str, markup: SheetMarkup, uncomputed: dict[CellPosition, str]
    ) -> Iterator[TableRow]:
        """The rows that are not empty. Each formula with no result is added to `uncomputed`."""
        from openpyxl.utils import get_column_letter

        sheet = self._book[name]
        sheet.reset_dimensions()  # some writers state too few rows
        formula_lines = {line for line, _ in markup.formulas}
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            cells = ["" if value is None else _text(value) for value in values]
            for column, value in enumerate(values if line in formula_lines else ()):
                is_text = markup.formulas.get((line, column + 1))
                if is_text is not None and self._is_uncomputed(value, is_text):
                    uncomputed[line, column] = f"{get_column_letter(column + 1)}{line}"
                    cells[column] = _FORMULA_TEXT
            if row := filled_row(line, cells):
                yield row

    def _is_uncomputed(self, result: object, is_text: bool) -> bool:
        """Whether a formula has no result, or only the 0 that XlsxWriter saves in place of one."""
        if result is None:
            return self._zero_is_placeholder or not is_text
        return self._zero_is_placeholder and result == 0


def _is_header(row: TableRow, options: TableOptions) -> bool:
    if not options.has_edges:
        return options.count_roles(row) > 1
    ends = end_columns(row.cells)
    return ends is not None and ends.is_telling


def _text(value: object) -> str:
    if isinstance(value, float):
        # One more digit keeps 1.234 from being read as a thousand and more.
        return re.sub(r"^-?[1-9]\d{0,2}\.\d{3}$", r"\g<0>0", repr(value).removesuffix(".0"))
    return tidy_label(str(value))


def _fill_merged_cells(
    rows: list[TableRow], ranges: list[str], uncomputed: dict[CellPosition, str]
) -> dict[CellPosition, str]:
    """Copy each merged cell down into the rows that it spans, and that hold something else.

    A cell is not copied to the right, where it is mostly a title. The cells that it covers there
    are returned, each with its range.
    """
    from openpyxl.utils import range_boundaries

    lines = [row.line for row in rows]
    width = max(len(row.cells) for row in rows)
    covered_right: dict[CellPosition, str] = {}
    cells_left = len(rows) * width  # ranges do not overlap, so they cannot cover more
    for address in ranges:
        left, top, right, bottom = (bound or 1 for bound in range_boundaries(address))
        column = left - 1
        spanned = rows[bisect_left(lines, top) : bisect_right(lines, bottom)]
        columns_right = range(left, min(right, width))
        if not spanned or column >= width:
            continue
        cells_left -= len(spanned) * (len(columns_right) + 1)
        if cells_left < 0:
            raise InputError("this is not a valid workbook: its merged cells overlap.")
        text = spanned[0].cell(column) if spanned[0].line == top else ""
        if not text:
            continue
        for row in spanned:
            row.cells.extend([""] * (left - len(row.cells)))
            row.cells[column] = text
            if (top, column) in uncomputed:
                uncomputed[row.line, column] = uncomputed[top, column]
            covered_right.update({(row.line, other): address for other in columns_right})
    return covered_right


def check_all_formulas_are_computed(table: RawTable) -> None:
    for address in table.uncomputed_formulas.values():
        raise _uncomputed(address)


def check_cells_have_values(
    table: RawTable, header: TableRow | None, body: list[TableRow], columns: Collection[int]
) -> None:
    """Refuse a title or a used cell that is an uncomputed formula, or under a merged cell."""
    if not table.uncomputed_formulas and not table.merged_across_columns:
        return
    if header:
        width = max(len(row.cells) for row in body)
        for (line, column), address in table.uncomputed_formulas.items():
            if line == header.line and column < width:
                raise _uncomputed(address)
    for position in ((row.line, column) for row in body for column in columns):
        if position in table.uncomputed_formulas:
            raise _uncomputed(table.uncomputed_formulas[position])
        if position in table.merged_across_columns:
            raise InputError(
                f"the cells {table.merged_across_columns[position]} are merged across columns. "
                "Unmerge them and fill in each, or delete the row."
            )


def _uncomputed(address: str) -> InputError:
    return InputError(
        f"cell {address} has a formula but no value that was computed. Open the workbook in a "
        "spreadsheet program, recalculate it and save it."
    )
