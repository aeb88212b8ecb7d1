"""Splitting text into rows and cells: the delimiter, quotes and comments."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import tidy_label
from ocrs_arena._files.tables.headers import named_header
from ocrs_arena._files.tables.rows import (
    MOST_ROWS,
    ROWS_SNIFFED,
    Hints,
    Row,
    Table,
    checked,
    is_plain_number,
    trimmed,
)

_DELIMITERS = ("\t", ";", ",", "|", "\uff0c", " ")
_COMMENT = re.compile(r"(?m)^[ \t]*[#%].*|[ \t]+#[ \t].*")
_TOP_COMMENTS = re.compile(r"(?:\s*+[#%]+[ \t][^\n]*+)++")


def split_table(text: str, delimiter: str | None, hints: Hints) -> Table:
    if line := re.match(r'"?sep=(.)"?(?=\n)', text, re.IGNORECASE):  # a line that Excel reads
        text, delimiter = text[line.end() :], delimiter or line[1]
    whole, text = text, _without_comments(text, hints)
    delimiter = delimiter or _delimiter(text[:200_000], hints)
    rows = checked(list(islice(_rows(text, delimiter), MOST_ROWS + 1)))
    if hints.is_edge_list:
        _check_comments(whole, delimiter, rows)
    return Table(rows, delimiter)


def _without_comments(text: str, hints: Hints) -> str:
    """Lines keep their numbers. A CSV file has comments at most above its first edge."""
    if hints.is_edge_list:
        return _COMMENT.sub("", text)
    top = _TOP_COMMENTS.match(text) if hints.has_edges and not hints.has_header else None
    if top and not re.search(r"(?i)source|target|neighbors", top[0].rpartition("\n")[2]):
        titles = [title for title in hints.chosen.values() if isinstance(title, str)]
        return text if titles else "\n" * top[0].count("\n") + text[top.end() :]
    return text


def _check_comments(text: str, delimiter: str, rows: list[Row]) -> None:
    """A label such as #tag would take its edge out of the graph."""
    labels = {cell for row in rows for cell in row.cells[:2]}
    are_words = not all(map(is_plain_number, labels))
    for line, written in enumerate(text.split("\n"), 1):
        if not are_words and line > rows[0].line:
            return
        if not written.lstrip().startswith(("#", "%")):
            continue
        cells = written.split() if delimiter == " " else written.strip().split(delimiter)
        if len(cells) < 2 or len(cells) != len(rows[0].cells):
            continue
        is_glued = len(cells[0]) > 1 and not cells[0][1].isspace() and cells[0][1:] not in labels
        has_weight = are_words and len(cells) > 2 and is_plain_number(cells[-1])
        is_like_edge = cells[1] in labels or line > rows[0].line or has_weight
        if cells[0] in labels or (is_glued and is_like_edge):
            raise InputError(
                f"line {line} may be a comment, or an edge whose label starts with {cells[0][0]}. "
                "Put a space after the sign, or the label in quotes."
            )


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    text = text.replace("\t", " ").replace("\u3000", " ") if delimiter == " " else text
    reader, line = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if reader.line_num > line and sum(cell.count('"') for cell in cells) == 0:
                _check_quote_is_closed(text, line, reader.line_num)
            if cells := trimmed(list(map(tidy_label, cells))):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: {error}. Look for a quote that is not closed.") from None


def _check_quote_is_closed(text: str, first: int, last: int) -> None:
    if last >= text.count("\n") and "".join(text.split("\n")[first - 1 :]).count('"') % 2:
        raise InputError(f"line {first}: a quote is opened and never closed.")


def _delimiter(text: str, hints: Hints) -> str:
    samples = {each: _sample(text, each) for each in _DELIMITERS}
    best = max(_DELIMITERS, key=lambda each: _fit(samples[each], hints))
    rows, by_spaces = samples[best], samples[" "]
    if best == " " or not hints.is_edge_list or not rows or not by_spaces:
        return best
    if named_header(rows, hints) is not None:
        return best
    if not all(" " in "".join(row.cells[:2]) for row in rows):
        return best
    spaced = {row.cells[0] for row in rows} & {cell for row in rows for cell in row.cells[1:2]}
    if not spaced and all(is_plain_number(cell) for row in by_spaces for cell in row.cells):
        return " "  # spaces and tabs are mixed, or the commas are decimal marks
    targets = [row.cells[1] for row in by_spaces if len(row.cells) > 1]
    recur = len(set(targets) - {row.cells[0] for row in by_spaces}) < len(targets)
    holders = all(best in cell.strip(best) for row in by_spaces for cell in row.cells[:2])
    if best != "\t" and not spaced and len(targets) == len(rows) and (recur or holders):
        raise InputError(
            f"line {rows[0].line}: the cells may be split by {best!r} or by spaces. Say which, "
            f"with --delimiter '{best}' or --delimiter space."
        )
    return best


def _sample(text: str, delimiter: str) -> list[Row] | None:
    try:
        return list(islice(_rows(text, delimiter), ROWS_SNIFFED))
    except InputError:
        return None


def _fit(rows: list[Row] | None, hints: Hints) -> tuple[int, bool, float]:
    """How well a delimiter explains the top of the file: roles found, then rows of one width."""
    if not rows:
        return -(rows is None), False, 0.0
    top = named_header(rows, hints)
    if top is not None:
        body, width = rows[top:], len(rows[top].cells)
        regular = sum(len(row.cells) <= width for row in body) / len(body)
        return hints.roles_named(rows[top]), True, regular
    split = sum(len(row.cells) > 1 for row in rows) / len(rows)
    return 0, split > 0.5, split
