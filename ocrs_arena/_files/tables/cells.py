"""Cutting text into cells at a given delimiter, by the quoting rules of CSV."""

import csv
import re
from collections.abc import Iterator

from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import tidy_label
from ocrs_arena._files.tables.rows import TableRow, filled_row

# A matrix this wide would be far past the limit on cells, and one row is held whole in memory.
_MAX_ROW_WIDTH = 1_000_000
_ASCII_SEPARATORS = "\x1f\x1e\x1d\x1c"
_LINE = re.compile(r"[^\n]*+\n|[^\n]++")


def split_rows(text: str, delimiter: str) -> Iterator[TableRow]:
    """The rows that are not empty. The delimiter " " stands for any run of spaces and tabs."""
    if delimiter == " ":
        text = text.replace("\t", " ").replace("\u3000", " ")
    if len(delimiter) == 1:
        yield from _split_at_character(text, delimiter)
        return
    # The csv module takes one character, so one that the text lacks stands in for the delimiter.
    stand_in = next((each for each in _ASCII_SEPARATORS if each not in text), None)
    if stand_in is None:
        raise InputError("this is not a text file. Save it as UTF-8 text.")
    for row in _split_at_character(text.replace(delimiter, stand_in), stand_in):
        yield row._replace(cells=[cell.replace(stand_in, delimiter) for cell in row.cells])


def _split_at_character(text: str, delimiter: str) -> Iterator[TableRow]:
    lines = (found[0] for found in _LINE.finditer(text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    last_line = text.count("\n")
    line = 1
    try:
        for cells in reader:
            if len(cells) > _MAX_ROW_WIDTH:
                raise InputError(
                    f"line {line} has more than the limit of {_MAX_ROW_WIDTH:,} cells."
                )
            runs_to_the_end = reader.line_num > line and reader.line_num >= last_line
            if runs_to_the_end and not any('"' in cell for cell in cells):
                _check_quote_is_closed(text, line)
            if cells and (row := filled_row(line, list(map(tidy_label, cells)))):
                yield row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: {error}. Look for a quote that is not closed.") from None


def _check_quote_is_closed(text: str, line: int) -> None:
    """The csv module lets an open quote swallow the rest of the file without complaint."""
    rest = text.split("\n", line - 1)[-1]
    if rest.count('"') % 2 == 1:
        raise InputError(f"line {line}: a quote is opened and never closed.")
