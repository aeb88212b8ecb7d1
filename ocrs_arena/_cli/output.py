"""Where a command's words go: results to standard output or a file, the rest to standard error."""

import contextlib
import io
import json
import os
import sys
from collections.abc import Callable, Iterator
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from rich.console import Console

FAILURE_FOUND, BAD_INPUT, MATCH_FAILED, INTERRUPTED = 1, 2, 3, 130


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"


FormatOption = Annotated[
    Format | None,
    typer.Option("--format", help="Default: table, or what --out ends in.", case_sensitive=False),
]
OutOption = Annotated[Path | None, typer.Option(help="Write the result to this file.")]
SeedOption = Annotated[int, typer.Option(help="The same seed gives the same output.")]
PluginOption = Annotated[
    list[Path] | None, typer.Option("--plugin", help="Register all plugins in this Python file.")
]


def console(stderr: bool = False) -> "Console":
    from rich.console import Console

    return Console(stderr=stderr, highlight=False)


def note(text: str, style: str = "") -> None:
    from ocrs_arena._report.terminal import plain

    console(stderr=True).print(plain(text, style), soft_wrap=True)


class Destination:
    """Checks at once that the result can be written."""

    def __init__(self, chosen: Format | None, out: Path | None) -> None:
        from ocrs_arena._files.text import check_writable

        if out is not None:
            check_writable(out)
        self._out, self._chosen = out, chosen
        is_json_file = out is not None and out.suffix.lower() == ".json"
        self._format = chosen or (Format.JSON if is_json_file else Format.TABLE)

    def deliver(
        self, document: Callable[[], dict[str, Any]], show: Callable[["Console"], None]
    ) -> None:
        """With a file and no --format, the table is shown too."""
        from ocrs_arena._files.text import write_file

        if self._format is Format.TABLE and self._out is None:
            return show(console())
        text = json_text(document()) if self._format is Format.JSON else _captured(show)
        if self._out is None:
            sys.stdout.write(text)
            return None
        if self._chosen is None:
            show(console())
        write_file(self._out, text)
        return note(f"Wrote {self._out}")


def json_text(document: dict[str, Any]) -> str:
    """One line for each top-level key, and for each object in a top-level list."""

    def member(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n" + ",\n".join(f"  {member(item)}" for item in value) + "\n ]"
        return json.dumps(value, allow_nan=False)

    lines = (f" {json.dumps(key)}: {member(value)}" for key, value in document.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _captured(show: Callable[["Console"], None]) -> str:
    from rich.console import Console

    buffer = io.StringIO()
    show(Console(file=buffer, width=100, color_system=None, highlight=False))
    return buffer.getvalue()


@contextlib.contextmanager
def plugin_prints_aside() -> Iterator[None]:
    """Send whatever plugins print to standard error, even from compiled code."""
    sys.stdout.flush()
    kept = os.dup(1)
    try:
        os.dup2(2, 1)
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(kept, 1)
        os.close(kept)


@contextlib.contextmanager
def progress_bar(what: str) -> Iterator[Callable[[int, int], None]]:
    """Shown on a terminal while the work runs, and gone afterwards."""
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    screen = console(stderr=True)
    columns = what, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    with Progress(*columns, console=screen, transient=True, disable=not screen.is_terminal) as bar:
        task = bar.add_task(what, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
