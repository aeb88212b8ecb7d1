"""The types that all table readers share: rows of text cells, and the user's options for them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import ROLES, header_key

# The delimiter and the header are judged from this many rows, so that a long file costs no more.
SAMPLED_ROWS = 200
# Room for 10 million elements with a name and four numbers each.
MAX_CELLS = 50_000_000
# No count has more digits, and int() is slow on a very long number.
_MAX_COUNT_DIGITS = 29

_PLAIN_NUMBER = re.compile(r"[-+]?(?:\d++[.,]?\d*+|\.\d++)(?:[eE][-+]?\d++)?")
_WHOLE_NUMBER = re.compile(r"[-+]?\d++(?:\.0*+)?|\d(?:\.\d++)?[eE]\+\d++")

CellPosition = tuple[int, int]  # a line from 1, and a column from 0


class TableRow(NamedTuple):
    """A row that has at least one filled cell."""

    line: int  # in the file, from 1
    cells: list[str]  # without the empty ones at the end
    padding: int = 0  # how many empty cells the file has at the end

    def cell(self, column: int) -> str:
        """The text in a column, which is empty past the row's end."""
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class RawTable:
    """A file's rows, before any meaning is given to them."""

    rows: list[TableRow]
    delimiter: str | None  # a workbook has none
    has_header_in_comment: bool = False  # as in "# from to" just above the first row
    # Cells of a workbook that hold no usable value, each with its address there, such as B2.
    uncomputed_formulas: Mapping[CellPosition, str] = field(default_factory=dict)
    merged_across_columns: Mapping[CellPosition, str] = field(default_factory=dict)


@dataclass(frozen=True)
class TableOptions:
    """What is known of a table before it is read, from the user's options and the file's name."""

    chosen_columns: dict[str, int | str]  # by role: a title, or a position from 1
    has_header: bool | None  # None if the user did not say
    has_edges: bool  # the kind of constraint is built on a graph
    is_edge_list: bool = False  # not a CSV file: it may have comments, and seldom has a header
    has_edge_in_each_row: bool = False  # as --layout edges says
    has_two_sides: bool = False  # sources and targets are different vertices
    capacity: float | None = None  # a knapsack's

    def title_of(self, role: str) -> str | None:
        """The title that the role's column must have, or None if it was chosen by position."""
        chosen = self.chosen_columns.get(role, role)
        return header_key(chosen) if isinstance(chosen, str) else None

    def count_roles(self, row: TableRow) -> int:
        """How many roles would get a column if this row were the header."""
        titles = {header_key(cell) for cell in set(row.cells)}
        return len(titles & {self.title_of(role) for role in ROLES})

    @property
    def chosen_positions(self) -> list[int]:
        return [chosen for chosen in self.chosen_columns.values() if isinstance(chosen, int)]

    @property
    def has_chosen_titles(self) -> bool:
        return any(isinstance(chosen, str) for chosen in self.chosen_columns.values())

    @property
    def has_chosen_ends(self) -> bool:
        return "source" in self.chosen_columns and "target" in self.chosen_columns


def filled_row(line: int, cells: list[str]) -> TableRow | None:
    """The row with its empty end cut off, or None if all of it is empty."""
    if not any(cells):
        return None
    width = len(cells)
    while not cells[-1]:
        cells.pop()
    return TableRow(line, cells, padding=width - len(cells))


def check_cell_count(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"the table has more than the limit of {MAX_CELLS:,} cells.")


def is_plain_number(cell: str) -> bool:
    """Whether the cell is a decimal number, with no thousands separator, unit or fraction bar."""
    return _PLAIN_NUMBER.fullmatch(cell) is not None


def is_whole_number(cell: str) -> bool:
    """Whether the cell is spelt like 3, -3, 3.0 or NumPy's 3.000e+00."""
    return _WHOLE_NUMBER.fullmatch(cell) is not None


def is_count(cell: str) -> bool:
    """Whether the cell is nothing but digits."""
    return cell.isdecimal() and len(cell) <= _MAX_COUNT_DIGITS


def counts_up(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(
        all(cell == str(number) for number, cell in enumerate(cells, start)) for start in (0, 1)
    )


def value_of(plain_number: str) -> float:
    return float(plain_number.replace(",", "."))
