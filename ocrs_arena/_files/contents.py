"""Opening a data file: which reader it needs, and what that finds."""

import re
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path

from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import Columns
from ocrs_arena._files.network_formats import attribute_dicts
from ocrs_arena._files.network_formats.detection import parse_network
from ocrs_arena._files.networks import DIRECTED, Network
from ocrs_arena._files.schema import FileKeys
from ocrs_arena._files.tables import adjacency, knapsack, workbook
from ocrs_arena._files.tables.reading import read_columns
from ocrs_arena._files.tables.rows import Hints, Table
from ocrs_arena._files.tables.splitting import split_table
from ocrs_arena._text import decode_text, read_bytes, unpacked_name

_TABLES = (".csv", ".tsv", ".tab")
_KONECT = re.compile(r"(?i)\s*%[ \t]*(bip|sym|asym)\b.*(?:\n%[ \t]*(\d{1,18})[ \t\d]*\n)?")


@dataclass(frozen=True)
class Contents:
    """A network, or else the columns that have a role."""

    network: Network | None = None
    columns: Columns = field(default_factory=dict)
    usual_decimal_mark: str | None = None
    has_two_sides: bool = False
    capacity: Fraction | None = None


def read_contents(path: Path, keys: FileKeys, hints: Hints, notes: list[str]) -> Contents:
    data, suffix = read_bytes(path), unpacked_name(path).suffix.lower()
    hints = replace(hints, has_edge_in_each_row=keys.layout == "edges")
    if workbook.is_workbook(data):
        return _from_table(
            workbook.read_sheet(data, keys.sheet, hints, notes), keys.layout, hints, notes
        )
    if keys.sheet is not None:
        raise InputError("--sheet is for a workbook, and this is none.")
    text = decode_text(data, path.name, notes, keys.encoding)
    if keys.layout is None:
        if network := parse_network(text.strip(), suffix, hints.has_two_sides, notes):
            return Contents(network)
    elif keys.layout == "edges" and attribute_dicts.is_used_in(text):
        return Contents(attribute_dicts.read(text))
    hints = replace(hints, is_edge_list=hints.has_edges and suffix not in _TABLES)
    if hints.has_edges and keys.layout in (None, "edges") and (banner := _KONECT.match(text)):
        return _konect(text, banner, keys, hints, notes)
    table = split_table(text, keys.delimiter, hints)
    lists_once = adjacency.is_from_networkx(text)
    if keys.layout is None and hints.has_edges and (lists_once or suffix == ".adjlist"):
        if not adjacency.has_row_for_each_vertex(table.rows):
            raise InputError(
                "this adjacency list does not have one row for each vertex, so labels may hold "
                "spaces. If they do not, pass --layout adjacency-list."
            )
        return Contents(adjacency.read_list(table.rows, hints.has_two_sides, lists_once, notes))
    return _from_table(table, keys.layout, hints, notes)


def _konect(
    text: str, banner: re.Match[str], keys: FileKeys, hints: Hints, notes: list[str]
) -> Contents:
    """The banner says whether each side has its own numbering, and the next line counts edges."""
    hints = replace(hints, has_header=False, is_edge_list=True, has_edge_in_each_row=True)
    table = split_table(text, keys.delimiter, hints)
    if banner[2] and int(banner[2]) != len(table.rows):
        notes.append(f"line 2 counts {banner[2]} edges, but the file has {len(table.rows)}")
    if banner[1].lower() == "asym":
        notes.append(DIRECTED)
    return replace(_from_table(table, None, hints, notes), has_two_sides=banner[1].lower() == "bip")


def _from_table(table: Table, layout: str | None, hints: Hints, notes: list[str]) -> Contents:
    rows, capacity = table.rows, None
    is_open = layout is None and hints.has_edges and not hints.has_edge_in_each_row
    if is_open and not hints.places_ends and adjacency.is_surely_matrix(rows):
        notes.append(
            "the rows were read as an adjacency matrix; --layout edges reads them as edges"
        )
        layout = "adjacency-matrix"
    if layout == "adjacency-matrix":
        return Contents(adjacency.read_matrix(rows, hints.has_header, hints.has_two_sides, notes))
    if layout == "adjacency-list":
        rows = rows[bool(hints.has_header) :]
        return Contents(adjacency.read_list(rows, hints.has_two_sides, False, notes))
    if layout == "knapsack":
        rows, capacity = knapsack.items_and_capacity(rows, notes)
        if len(rows[0].cells) != 2 and not hints.chosen:
            raise InputError(
                f"line {rows[0].line} is not a value and a size. Say which columns they "
                "are, as in --column value=2 --column size=3."
            )
        hints = replace(hints, has_header=False, chosen=hints.chosen or {"value": 1, "size": 2})
    columns = read_columns(Table(rows, table.delimiter), hints, notes)
    mark = "," if table.delimiter == ";" else None
    return Contents(columns=columns, usual_decimal_mark=mark, capacity=capacity)
