"""Row names: the extra first column that pandas and R write when they save a data frame.

pandas and R's write.csv give that column an empty title. R's write.table gives it none at all, so
the header is one cell short and every title stands above the wrong column. Row names are never an
edge's ends. Where they are words, they name the elements of a table that has no other names.
"""

import re

from ocrs_arena._files.columns import NUMERIC_ROLES, header_key, is_number
from ocrs_arena._files.tables.rows import TableOptions, TableRow, counts_up, is_count

# The empty title, and what pandas and readr call the column when they save it a second time.
_ROW_NAME_TITLE = re.compile(r"|unnamed: \d+(?:\.\d+)?|\.\.\.1|index|level 0")
_ID_TITLES = ("id", "edge", "edge id", "row", "no", "nr", "#")


def is_row_name_title(title: str) -> bool:
    return _ROW_NAME_TITLE.fullmatch(header_key(title)) is not None


def with_title_for_row_names(
    header: TableRow, body: list[TableRow], text: str, options: TableOptions
) -> TableRow:
    """The header, with an empty title put in front if it surely lacks one for row names.

    A short header alone proves nothing: the last title may be the missing one, or decimal commas
    may have split a cell in every row. So the file must show one more sign.
    """
    if not may_lack_title_for_row_names(header, body):
        return header
    lines = text.split("\n")
    header_line = lines[header.line - 1]
    body_lines = [lines[row.line - 1] for row in body]
    names = [row.cells[0] for row in body]
    are_numbers = all(map(is_count, names))
    # R puts even row numbers in quotes. With spaces as the delimiter, pandas indents the header.
    is_from_r = are_numbers and all(line.startswith('"') for line in [header_line, *body_lines])
    is_indented = header_line.startswith(" ") and not body_lines[0].startswith(" ")
    is_from_pandas = is_indented and names[0] == "0" and counts_up(names)
    if is_from_r or is_from_pandas or _numbers_fit_only_if_shifted(header, body, options):
        return header._replace(cells=["", *header.cells])
    return header


def may_lack_title_for_row_names(header: TableRow, body: list[TableRow]) -> bool:
    """Whether every row has one cell more than the header, and a first cell unlike the others'."""
    if not body or header.padding or not header.cells[0] or all(map(is_number, header.cells)):
        return False
    width = len(header.cells) + 1
    if not all(len(row.cells) <= width <= len(row.cells) + row.padding for row in body):
        return False
    is_last_column_used = any(len(row.cells) == width for row in body)
    return is_last_column_used and len({row.cells[0] for row in body}) == len(body)


def _numbers_fit_only_if_shifted(
    header: TableRow, body: list[TableRow], options: TableOptions
) -> bool:
    """Whether titles such as x stand above words, and would stand above numbers one cell on."""
    numeric_titles = {options.title_of(role) for role in NUMERIC_ROLES}
    numeric = [at for at, title in enumerate(header.cells) if header_key(title) in numeric_titles]
    if 0 not in numeric and not all(is_count(row.cells[0]) for row in body):
        return False  # the first two cells may be one name with a space in it

    def fits(shift: int) -> bool:
        return all(is_number(row.cell(column + shift)) for row in body for column in numeric)

    return fits(shift=1) and not fits(shift=0)


def count_row_number_columns(header: list[str], body: list[TableRow]) -> int:
    """How many columns at the left only number the rows."""
    for column, title in enumerate(header):
        if not is_row_name_title(title) or not all(is_count(row.cell(column)) for row in body):
            return column
    return len(header)


def may_label_rows(title: str, cells: list[str]) -> bool:
    """Whether a column may only label the rows: it has no title, or is an id that counts them."""
    return not title or (header_key(title) in _ID_TITLES and len(cells) > 1 and counts_up(cells))


def are_names(header: list[str], body: list[TableRow]) -> bool:
    """Whether the first column has no title, and a different name in each row."""
    if header[0]:
        return False
    names = {row.cells[0] for row in body}
    return len(names) == len(body) and "" not in names and not all(map(is_number, names))
