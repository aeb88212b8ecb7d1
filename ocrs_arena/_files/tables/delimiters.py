"""Finding the delimiter of a text table.

The top of the file is split by each candidate in turn. The best one gives a header that names the
most roles or, with no header, splits the most rows. If an edge list splits equally well in two
ways that give different graphs, the user must choose.
"""

import re
from itertools import islice
from typing import NamedTuple

from ocrs_arena._errors import InputError
from ocrs_arena._files.tables.cells import split_rows
from ocrs_arena._files.tables.headers import header_with_roles
from ocrs_arena._files.tables.rows import SAMPLED_ROWS, TableOptions, TableRow, is_plain_number

# In a tie the earlier one wins, since the later ones are more often part of a cell.
_CANDIDATES = ("\t", ";", ",", "|", "\uff0c", " ", "::")
_SAMPLED_CHARACTERS = 1_000 * SAMPLED_ROWS  # enough for rows of 1,000 characters
# R writes one column as a lone title above rows of a row name and a cell. Any delimiter that the
# rows lack would fit that header better than the true one.
_ONE_COLUMN_FROM_R = re.compile(r'"[^"\n]*+"\n"[^"\n]*+"(?P<delimiter>[ \t,;])["\w.-]')


class _DelimiterFit(NamedTuple):
    """How well a delimiter explains the sampled rows. A larger tuple is a better fit."""

    is_valid: bool  # its quotes are closed
    roles_named: int = 0
    makes_table: bool = False
    share_of_rows_that_fit: float = 0.0


def find_delimiter(text: str, options: TableOptions) -> str:
    if one_column := _ONE_COLUMN_FROM_R.match(text):
        return one_column["delimiter"]
    top = text[:_SAMPLED_CHARACTERS]
    samples = {candidate: _sample(top, candidate) for candidate in _CANDIDATES}
    best = max(_CANDIDATES, key=lambda candidate: _fit(samples[candidate], options))
    rows = samples[best]
    if not rows or header_with_roles(rows, options) is not None:
        return best
    if best != " " and _is_doubled(rows) and not options.chosen_positions:
        return best * 2
    if options.has_edges and best not in ("\t", "::"):
        _check_is_not_split_by_colons(rows, samples["::"] or [], best)
    if options.is_edge_list and best != " " and (by_spaces := samples[" "]):
        return _choose_against_spaces(best, rows, by_spaces)
    return best


def _sample(text: str, delimiter: str) -> list[TableRow] | None:
    try:
        return list(islice(split_rows(text, delimiter), SAMPLED_ROWS))
    except InputError:
        return None


def _fit(rows: list[TableRow] | None, options: TableOptions) -> _DelimiterFit:
    if not rows:
        return _DelimiterFit(is_valid=rows is not None)
    top = header_with_roles(rows, options)
    if top is None:
        share_split = sum(1 for row in rows if len(row.cells) > 1) / len(rows)
        return _DelimiterFit(True, 0, share_split > 0.5, share_split)
    header, table = rows[top], rows[top:]
    share_inside = sum(1 for row in table if len(row.cells) <= len(header.cells)) / len(table)
    return _DelimiterFit(True, options.count_roles(header), True, share_inside)


def _is_doubled(rows: list[TableRow]) -> bool:
    """Whether every second cell is empty, as when a||b is split at each bar."""
    return all(len(row.cells) > 2 and row.cells[0] and not any(row.cells[1::2]) for row in rows)


def _has_source_that_is_target(rows: list[TableRow]) -> bool:
    """Labels that recur at both ends are a sign that the rows were split in the right places."""
    sources = {row.cells[0] for row in rows}
    return any(len(row.cells) > 1 and row.cells[1] in sources for row in rows)


def _check_is_not_split_by_colons(
    rows: list[TableRow], by_colons: list[TableRow], best: str
) -> None:
    """The line 1::New York::4 splits at its space too, and std::sort std::swap at its colons."""
    widths = {len(row.cells) for row in by_colons}
    splits_evenly = len(widths) == 1 and widths != {1}
    is_in_ends = all("::" in "".join(row.cells[:2]) for row in rows)
    if splits_evenly and is_in_ends and not _has_source_that_is_target(rows):
        raise _two_delimiters(rows[0], "::", best)


def _choose_against_spaces(best: str, rows: list[TableRow], by_spaces: list[TableRow]) -> str:
    """The delimiter of an edge list in which `best` may be part of cells that spaces separate."""
    ends_hold_spaces = all(" " in "".join(row.cells[:2]) for row in rows)
    if not ends_hold_spaces or _has_source_that_is_target(rows):
        return best
    if all(is_plain_number(cell) for row in by_spaces for cell in row.cells):
        return " "  # spaces and tabs are mixed, or the commas are decimal marks
    sources = {row.cells[0] for row in by_spaces}
    targets = [row.cells[1] for row in by_spaces if len(row.cells) > 1]
    labels_recur = len(set(targets) - sources) < len(targets)
    ends = [cell for row in by_spaces for cell in row.cells[:2]]
    is_inside_each_label = all(best in label.strip(best) for label in ends)
    if best != "\t" and len(targets) == len(rows) and (labels_recur or is_inside_each_label):
        raise _two_delimiters(rows[0], best, " ")
    return best


def _two_delimiters(row: TableRow, first: str, second: str) -> InputError:
    name, option = ("spaces", "space") if second == " " else (repr(second), repr(second))
    return InputError(
        f"line {row.line}: the cells may be split by {first!r} or by {name}. Say which, "
        f"with --delimiter '{first}' or --delimiter {option}."
    )
