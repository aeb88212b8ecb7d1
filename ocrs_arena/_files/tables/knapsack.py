"""The knapsack collections' layout: a count, a capacity, the items, and perhaps a solution."""

from fractions import Fraction

from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import Cell, numbers
from ocrs_arena._files.tables.rows import Row


def items_and_capacity(rows: list[Row], notes: list[str]) -> tuple[list[Row], Fraction]:
    top = 1 if len(rows[0].cells) > 1 else 2
    sizes = [Cell(f"line {row.line}", cell) for row in rows[:top] for cell in row.cells]
    if len(sizes) != 2:
        raise InputError("the layout knapsack starts with the number of items and the capacity.")
    count, capacity = numbers(sizes, "the count or capacity", ".")
    items = rows[top:]
    if (
        len(items) == count + 1
        and len(flags := items[-1].cells) == count
        and {*flags} <= {"0", "1"}
    ):
        notes.append(f"line {items.pop().line} was taken as a solution, and not used")
    if len(items) != count or not items:
        raise InputError(f"{sizes[0].place} promises {count} items, but {len(items)} rows follow.")
    return items, capacity
