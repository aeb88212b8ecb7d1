"""What a command has to say, before it is set in any one format. All text here is literal."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

Tone = Literal["", "heading", "strong", "aside", "good", "doubt", "bad"]


@dataclass(frozen=True)
class Line:
    text: str
    tone: Tone = ""


Cell = tuple[Line, ...]


@dataclass(frozen=True)
class Sheet:
    """A table whose first column labels the rows.

    On a narrow screen a sheet of prose wraps its cells, and any other is cut between columns.
    """

    headers: list[str]
    rows: list[list[Cell]]
    is_prose: bool = False


Block = Line | Sheet


def sheet(
    headers: Sequence[str], rows: Iterable[Sequence[str | Line | Cell]], is_prose: bool = False
) -> Sheet:
    return Sheet(list(headers), [list(map(_cell, row)) for row in rows], is_prose)


def _cell(content: str | Line | Cell) -> Cell:
    if isinstance(content, tuple):
        return content
    return (content if isinstance(content, Line) else Line(content),)
