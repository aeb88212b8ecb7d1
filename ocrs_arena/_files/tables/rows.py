"""A table's rows, and what the user said about them."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from ocrs_arena._constraints.inputs.arguments import MAX_ELEMENTS
from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import ROLES, header_key

ROWS_SNIFFED = 200
MOST_ROWS = MAX_ELEMENTS + ROWS_SNIFFED

_PLAIN_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_WHOLE = re.compile(r"[-+]?\d+(?:\.0*)?|\d(?:\.\d+)?[eE]\+\d+")  # also as NumPy saves one


class Row(NamedTuple):
    line: int
    cells: list[str]  # without the empty ones at the end


class Table(NamedTuple):
    rows: list[Row]
    delimiter: str | None  # a workbook has none


@dataclass(frozen=True)
class Hints:
    """What is known of a table beforehand. A chosen column is a header, or a position from 1."""

    chosen: dict[str, int | str]
    has_header: bool | None
    has_edges: bool
    is_edge_list: bool = False  # it may have comments, and seldom has a header
    has_edge_in_each_row: bool = False
    has_two_sides: bool = False
    capacity: float | None = None

    def title_of(self, role: str) -> str | None:
        chosen = self.chosen.get(role, role)
        return header_key(chosen) if isinstance(chosen, str) else None

    def roles_named(self, row: Row) -> int:
        return len(set(map(header_key, row.cells)) & set(map(self.title_of, ROLES)))

    @property
    def places_ends(self) -> bool:
        return "source" in self.chosen and "target" in self.chosen


def trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def checked(rows: list[Row]) -> list[Row]:
    if len(rows) > MOST_ROWS:
        raise InputError(f"the table has more than the limit of {MAX_ELEMENTS:,} rows.")
    if not rows:
        raise InputError("the file has no rows.")
    return rows


def is_plain_number(cell: str) -> bool:
    return _PLAIN_NUMBER.fullmatch(cell) is not None


def is_whole(cell: str) -> bool:
    return _WHOLE.fullmatch(cell) is not None


def value_of(cell: str) -> float:
    """Of a plain number."""
    return float(cell.replace(",", "."))
