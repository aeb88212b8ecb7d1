"""One sheet of an Excel workbook as rows of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from typing import Any

from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import header_key, listed, tidy_label
from ocrs_arena._files.tables.end_titles import end_columns
from ocrs_arena._files.tables.rows import MOST_ROWS, Hints, Row, Table, checked, trimmed
from ocrs_arena._text import check_size


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0") or b"opendocument.spreadsheet" in data[:100]:
        raise InputError("this is an .xls, .ods or encrypted workbook. Save it as .xlsx or CSV.")
    return data.startswith(b"PK\3\4") and b"xl/workbook.xml" in data


def read_sheet(data: bytes, chosen: int | str | None, hints: Hints, notes: list[str]) -> Table:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(sum(part.file_size for part in archive.infolist()), "unpacked file")
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions
            rows = checked(_filled_rows(data, chosen, hints, notes))
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part raises
        raise InputError(f"this is not a valid workbook: {error!s:.200}.") from None
    margin = min(next(at for at, cell in enumerate(row.cells) if cell) for row in rows)
    return Table([Row(row.line, row.cells[margin:]) for row in rows], None)


def _filled_rows(
    data: bytes, chosen: int | str | None, hints: Hints, notes: list[str]
) -> list[Row]:
    from openpyxl import load_workbook

    with (
        closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as values,
        closing(load_workbook(io.BytesIO(data), read_only=True)) as formulas,
    ):
        name = _only_sheet(formulas, hints, notes) if chosen is None else _named(values, chosen)
        return list(islice(_rows(values[name], formulas[name]), MOST_ROWS + 1))


def _only_sheet(book: Any, hints: Hints, notes: list[str]) -> str:
    """The one sheet that has cells, or else the one whose header suits the kind."""
    tops = {sheet.title: list(islice(_rows(sheet, sheet), 30)) for sheet in book.worksheets}
    filled: list[str] = [name for name, rows in tops.items() if rows] or list(tops)[:1]
    if len(filled) == 1:
        return filled[0]
    suited = [name for name in filled if any(_is_header(row, hints) for row in tops[name])]
    if len(suited) != 1:
        raise InputError(f"the workbook has the sheets {listed(filled)}. Name one with --sheet.")
    notes.append(f"of the sheets {listed(filled)}, only {suited[0]!r} was read")
    return suited[0]


def _is_header(row: Row, hints: Hints) -> bool:
    if not hints.has_edges:
        return hints.roles_named(row) > 1
    ends = end_columns(row.cells)
    return ends is not None and (ends.is_clear or ends.names_vertices)


def _named(book: Any, chosen: int | str) -> str:
    names: list[str] = [sheet.title for sheet in book.worksheets]
    by_position = {str(position): name for position, name in enumerate(names, 1)}
    known = by_position | {header_key(name): name for name in names}
    if header_key(str(chosen)) not in known:
        raise InputError(f"there is no sheet {chosen!r}. Give --sheet one of {listed(names)}.")
    return known[header_key(str(chosen))]


def _rows(values: Any, formulas: Any) -> Iterator[Row]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some writers state too few rows
    for line, (cells, written) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        for cell, source in zip(cells, written, strict=True):
            if cell.value is None and source.data_type == "f" and cell.data_type != "str":
                raise InputError(
                    f"cell {source.coordinate} has a formula but no value. Open the workbook in a "
                    "spreadsheet program and save it."
                )
        if texts := trimmed([_text(cell.value) for cell in cells]):
            yield Row(line, texts)


def _text(value: object) -> str:
    if isinstance(value, float):
        # One more digit keeps 1.234 from being read as a thousand and more.
        return re.sub(r"^-?[1-9]\d{0,2}\.\d{3}$", r"\g<0>0", repr(value).removesuffix(".0"))
    return "" if value is None else tidy_label(str(value))
