"""Opening a data file, and handing it to the reader of its format or of its table's layout."""

import re
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path

from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import Columns
from ocrs_arena._files.documents import check_record_count
from ocrs_arena._files.network_formats.detection import parse_network
from ocrs_arena._files.networks import DIRECTED_NOTE, Network
from ocrs_arena._files.schema import FileKeys
from ocrs_arena._files.tables import adjacency_lists, adjacency_matrices, knapsack, metis, workbook
from ocrs_arena._files.tables.reading import read_columns
from ocrs_arena._files.tables.rows import RawTable, TableOptions
from ocrs_arena._files.tables.splitting import split_table
from ocrs_arena._text import decode_text, read_bytes, unpacked_name

_CSV_ENDINGS = (".csv", ".tsv", ".tab")
# The KONECT collection starts an edge list with "% bip", "% sym" or "% asym", and then counts.
_KONECT_BANNER = re.compile(
    r"(?i)\s*+%[ \t]*+(?P<sort>bip|sym|asym)\b.*+(?:\n%[ \t]*+(?P<edges>\d{1,18}+)[ \t\d]*+\n)?"
)


@dataclass(frozen=True)
class FileContents:
    """What a data file holds: a network, or else a table's columns that have a role."""

    network: Network | None = None
    columns: Columns = field(default_factory=dict)
    usual_decimal_mark: str | None = None  # in files with this delimiter
    has_two_sides: bool = False  # the file says that sources and targets are different vertices
    capacity: Fraction | None = None  # a knapsack's, if the file states it


def read_contents(
    path: Path, keys: FileKeys, options: TableOptions, notes: list[str]
) -> FileContents:
    data = read_bytes(path)
    if workbook.is_workbook(data):
        table = workbook.read_sheet(data, keys.sheet, options, notes)
        return _from_table(table, keys.layout, options, notes)
    if keys.sheet is not None:
        raise InputError("--sheet is for a workbook, and this is none.")
    check_record_count(data)
    text = decode_text(data, path.name, notes, keys.encoding)
    del data  # a large file should not be in memory twice
    ending = unpacked_name(path).suffix.lower()
    if network := parse_network(text.strip(), ending, keys, options.has_two_sides, notes):
        return FileContents(network)
    options = replace(options, is_edge_list=options.has_edges and ending not in _CSV_ENDINGS)
    may_be_konect = options.has_edges and keys.layout in (None, "edges")
    if may_be_konect and (banner := _KONECT_BANNER.match(text)):
        return _from_konect(text, banner, keys.delimiter, options, notes)
    table = split_table(text, keys.delimiter, options)
    is_from_networkx = adjacency_lists.is_from_networkx(text)
    if keys.layout is None and options.has_edges and (is_from_networkx or ending == ".adjlist"):
        if not adjacency_lists.has_row_for_each_vertex(table.rows):
            raise InputError(
                "this adjacency list does not have one row for each vertex, so labels may hold "
                "spaces. If they do not, pass --layout adjacency-list."
            )
        may_list_twice = not is_from_networkx and not options.has_two_sides
        return FileContents(adjacency_lists.read_list(table.rows, may_list_twice, notes))
    return _from_table(table, keys.layout, options, notes)


def _from_konect(
    text: str, banner: re.Match[str], delimiter: str | None, options: TableOptions, notes: list[str]
) -> FileContents:
    """An edge list whose banner settles that it has no header, and whether it is bipartite."""
    options = replace(options, has_header=False, is_edge_list=True, has_edge_in_each_row=True)
    table = split_table(text, delimiter, options)
    if banner["edges"] and int(banner["edges"]) != len(table.rows):
        notes.append(f"line 2 counts {banner['edges']} edges, but the file has {len(table.rows)}")
    sort = banner["sort"].lower()
    if sort == "asym":
        notes.append(DIRECTED_NOTE)
    return replace(_from_columns(table, options, notes), has_two_sides=sort == "bip")


def _from_table(
    table: RawTable, layout: str | None, options: TableOptions, notes: list[str]
) -> FileContents:
    """Read the rows in the user's layout. With none, a row is an element, save in a sure matrix."""
    rows = table.rows
    if options.has_edges:
        metis.check_is_not_metis(rows, options.has_header)
    may_be_matrix = layout is None and options.has_edges and not options.has_chosen_ends
    if may_be_matrix and adjacency_matrices.is_surely_matrix(rows):
        notes.append(
            "the rows were read as an adjacency matrix; --layout edges reads them as edges"
        )
        layout = "adjacency-matrix"
    if layout in (None, "edges"):
        return _from_columns(table, options, notes)
    workbook.check_all_formulas_are_computed(table)
    if layout == "adjacency-matrix":
        return FileContents(
            adjacency_matrices.read_matrix(rows, options.has_header, options.has_two_sides, notes)
        )
    if layout == "adjacency-list":
        return FileContents(adjacency_lists.read_stated_list(rows, options, notes))
    return _from_knapsack(table, options, notes)


def _from_knapsack(table: RawTable, options: TableOptions, notes: list[str]) -> FileContents:
    items, capacity = knapsack.items_and_capacity(table.rows, notes)
    if len(items[0].cells) != 2 and not options.chosen_columns:
        raise InputError(
            f"line {items[0].line} is not a value and a size. Say which columns they "
            "are, as in --column value=2 --column size=3."
        )
    chosen = options.chosen_columns or {"value": 1, "size": 2}
    options = replace(options, has_header=False, chosen_columns=chosen)
    return replace(_from_columns(replace(table, rows=items), options, notes), capacity=capacity)


def _from_columns(table: RawTable, options: TableOptions, notes: list[str]) -> FileContents:
    # Spreadsheets use semicolons where the comma is the decimal mark.
    usual_mark = "," if table.delimiter == ";" else None
    return FileContents(columns=read_columns(table, options, notes), usual_decimal_mark=usual_mark)
