"""Knapsack instances as they are published: a count, a capacity, the items, perhaps a solution."""

from fractions import Fraction

from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import Cell, read_numbers
from ocrs_arena._files.tables.rows import TableRow


def items_and_capacity(rows: list[TableRow], notes: list[str]) -> tuple[list[TableRow], Fraction]:
    """The items' rows and the capacity. The count and the capacity take one line or two."""
    top = 1 if len(rows[0].cells) > 1 else 2
    cells = [Cell(f"line {row.line}", cell) for row in rows[:top] for cell in row.cells]
    if len(cells) != 2:
        raise InputError("the layout knapsack starts with the number of items and the capacity.")
    count, capacity = read_numbers(cells, "the count or capacity", ".")
    items = rows[top:]
    if len(items) == count + 1 and _is_solution(items[-1], len(items) - 1):
        solution = items.pop()
        notes.append(f"line {solution.line} was taken as a solution, and not used")
    if len(items) != count or not items:
        raise InputError(f"{cells[0].place} promises {count} items, but {len(items)} rows follow.")
    return items, capacity


def _is_solution(row: TableRow, item_count: int) -> bool:
    """Whether the row has a 0 or a 1 for each item."""
    return len(row.cells) == item_count and set(row.cells) <= {"0", "1"}
