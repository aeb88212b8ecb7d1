"""Blocks on a terminal, by Rich."""

from collections.abc import Iterable, Iterator

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ocrs_arena._layout.blocks import Block, Line, Sheet, Tone
from ocrs_arena._layout.wording import printable

_STYLES: dict[Tone, str] = {
    "": "",
    "heading": "bold",
    "strong": "bold",
    "aside": "dim",
    "good": "green",
    "doubt": "yellow",
    "bad": "bold red",
}
_GAP = 3


def styled(line: Line) -> Text:
    return Text(printable(line.text), style=_STYLES[line.tone])


def show(console: Console, blocks: Iterable[Block]) -> None:
    previous: Block | None = None
    for block in blocks:
        is_heading = isinstance(block, Line) and block.tone == "heading"
        if previous and (is_heading or isinstance(previous, Sheet) or isinstance(block, Sheet)):
            console.print()
        if isinstance(block, Line):
            console.print(styled(block))
        else:
            for index, table in enumerate(_tables(block, console.width)):
                console.print(*([""] if index else []), table)
        previous = block


def _tables(sheet: Sheet, width: int) -> Iterator[Table]:
    def breadth(column: int) -> int:
        texts = [sheet.headers[column], *(line.text for row in sheet.rows for line in row[column])]
        return max(cell_len(part) for text in texts for part in printable(text).split("\n"))

    first = min(breadth(0), width // 3)
    if sheet.is_prose:  # the labels may have whatever the other columns leave
        rest = sum(breadth(column) + _GAP for column in range(1, len(sheet.headers)))
        first = max(first, min(breadth(0), width - rest))
    pages: list[list[int]] = [[]]
    room = width - first
    for column in range(1, len(sheet.headers)):
        needed = breadth(column) + _GAP
        if needed > room and pages[-1] and not sheet.is_prose:
            pages.append([])
            room = width - first
        pages[-1].append(column)
        room -= needed
    for page in pages:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for column in (0, *page):
            is_short = sheet.is_prose and breadth(column) <= (20 if column else first)
            table.add_column(
                styled(Line(sheet.headers[column])),
                overflow="fold",
                no_wrap=is_short,
                max_width=None if column else first,
            )
        for row in sheet.rows:
            table.add_row(*(Text("\n").join(map(styled, row[column])) for column in (0, *page)))
        yield table
