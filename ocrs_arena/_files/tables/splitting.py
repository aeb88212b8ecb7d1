"""From the text of a table to its rows: drop the comments, find the delimiter, and split."""

import re

from ocrs_arena._errors import InputError
from ocrs_arena._files.tables import comments
from ocrs_arena._files.tables.cells import split_rows
from ocrs_arena._files.tables.delimiters import find_delimiter
from ocrs_arena._files.tables.headers import header_with_roles
from ocrs_arena._files.tables.row_names import with_title_for_row_names
from ocrs_arena._files.tables.rows import RawTable, TableOptions, check_cell_count

_EXCEL_DELIMITER_LINE = re.compile(r'(?i)"?sep=(.)"?(?=\n)')


def split_table(text: str, delimiter: str | None, options: TableOptions) -> RawTable:
    """The table's rows. With no `delimiter`, the text must show it."""
    if stated := _EXCEL_DELIMITER_LINE.match(text):
        text = text[stated.end() :]
        delimiter = delimiter or stated[1]
    content = comments.without_comments(text, options)
    delimiter = delimiter or find_delimiter(content, options)
    check_cell_count(content.count(delimiter))
    rows = list(split_rows(content, delimiter))
    if not rows:
        raise InputError("the file has no rows.")
    if options.is_edge_list:
        comments.check_comments_are_no_edges(text, delimiter, rows)
    if options.has_header is not False:
        top = header_with_roles(rows, options) or 0
        rows[top] = with_title_for_row_names(rows[top], rows[top + 1 :], content, options)
    has_header_in_comment = comments.has_header_in_comment(text, delimiter, rows[0])
    return RawTable(rows, delimiter, has_header_in_comment)
