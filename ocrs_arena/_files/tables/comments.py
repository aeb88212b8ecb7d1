"""Comments in text tables. They start with # or %, and so may a label such as #tag."""

import re

from ocrs_arena._errors import InputError
from ocrs_arena._files.tables.rows import TableOptions, TableRow, is_plain_number

# A whole line, or the end of a line after " # ".
_COMMENT = re.compile(r"(?m)^[ \t]*+[#%].*|(?<![ \t])[ \t]++#[ \t].*")
_COMMENTS_AT_TOP = re.compile(r"(?:\s*+[#%]++[ \t][^\n]*+)++")


def without_comments(text: str, options: TableOptions) -> str:
    """The text with its comments blanked, so that the other lines keep their numbers.

    An edge list may have comments anywhere, and a CSV file of edges only above its first row.
    """
    if options.is_edge_list:
        return _COMMENT.sub("", text) if "#" in text or "%" in text else text
    if not options.has_edges or options.has_header or options.has_chosen_titles:
        return text
    comments = _COMMENTS_AT_TOP.match(text)
    if comments is None:
        return text
    last_comment = comments[0].rpartition("\n")[2]
    if re.search(r"(?i)source|target|neighbors", last_comment):
        return text  # it is the header
    return "\n" * comments[0].count("\n") + text[comments.end() :]


def has_header_in_comment(text: str, delimiter: str, first: TableRow) -> bool:
    """Whether a comment just above the first row has a title for each cell, as NumPy writes it."""
    if first.line == 1:
        return False
    above = text.split("\n", first.line - 1)[-2].strip()
    titles = _cells(above.lstrip("#%"), delimiter)
    return above.startswith(("#", "%")) and len(titles) == len(first.cells)


def check_comments_are_no_edges(text: str, delimiter: str, rows: list[TableRow]) -> None:
    """Refuse a comment line that may as well be an edge, since skipping it would lose the edge."""
    if "#" not in text and "%" not in text:
        return
    first = rows[0]
    labels = {cell for row in rows for cell in row.cells[:2]}
    labels_are_words = not all(map(is_plain_number, labels))
    for line, written in enumerate(text.split("\n"), 1):
        is_among_edges = line > first.line
        if is_among_edges and not labels_are_words:
            return
        if not written.lstrip().startswith(("#", "%")):
            continue
        cells = _cells(written, delimiter)
        if len(cells) < 2 or len(cells) != len(first.cells):
            continue
        source, target = cells[:2]
        # "#tag" may be a label. "# tag" is a comment, and so is "#a" where a is a vertex.
        may_be_label = len(source) > 1 and not source[1].isspace() and source[1:] not in labels
        has_weight = labels_are_words and len(cells) > 2 and is_plain_number(cells[-1])
        is_like_edge = target in labels or is_among_edges or has_weight
        if source in labels or (may_be_label and is_like_edge):
            raise InputError(
                f"line {line} may be a comment, or an edge whose label starts with {source[0]}. "
                "Put a space after the sign, or the label in quotes."
            )


def _cells(line: str, delimiter: str) -> list[str]:
    return line.split() if delimiter == " " else line.strip().split(delimiter)
