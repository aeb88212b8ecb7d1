"""Where a command's words go: results to standard output or a file, the rest to standard error."""

import contextlib
import io
import json
import os
import shlex
import sys
from collections.abc import Callable, Iterable, Iterator
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from rich.console import Console

    from ocrs_arena._model.instance import Instance
    from ocrs_arena._report.blocks import Block, Tone

FAILURE_FOUND, BAD_INPUT, MATCH_FAILED, INTERRUPTED = 1, 2, 3, 130
_PLAIN_PAGE = '<!doctype html>\n<meta charset="utf-8">\n<title>OCRS Arena</title>\n'


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"
    MARKDOWN = "markdown"
    LATEX = "latex"
    HTML = "html"


_BY_SUFFIX = {
    ".json": Format.JSON,
    ".csv": Format.CSV,
    ".md": Format.MARKDOWN,
    ".tex": Format.LATEX,
    ".html": Format.HTML,
    ".htm": Format.HTML,
}

FormatOption = Annotated[
    Format | None,
    typer.Option("--format", help="Default: table, or what --out ends in.", case_sensitive=False),
]
OutOption = Annotated[Path | None, typer.Option(help="Write the result to this file.")]
SeedOption = Annotated[int, typer.Option(help="The same seed gives the same output.")]
EffortOption = Annotated[float, typer.Option(help="Scale every work budget by this.")]
JobsOption = Annotated[int, typer.Option("--jobs", "-j", help="Worker processes; 0 for all cores.")]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")
]
DebugOption = Annotated[bool, typer.Option("--debug", help="Show whole tracebacks.")]
PluginOption = Annotated[
    list[Path] | None, typer.Option("--plugin", help="Register all plugins in this Python file.")
]


def console(stderr: bool = False) -> "Console":
    from rich.console import Console

    return Console(stderr=stderr, highlight=False)


def note(text: str, tone: "Tone" = "") -> None:
    from ocrs_arena._report.blocks import Line
    from ocrs_arena._report.terminal import styled

    console(stderr=True).print(styled(Line(text, tone)), soft_wrap=True)


def show_notes(instances: Iterable["Instance"]) -> None:
    for instance in instances:
        for text in instance.notes:
            note(f"{instance.name}: {text}")


def show_traces(debug: bool, traces: Iterable[str]) -> None:
    for trace in dict.fromkeys(filter(None, traces)) if debug else ():
        note(trace)


def command(*words: object) -> str:
    return shlex.join(["ocrs-arena", *map(str, words)])


class Destination:
    """Checks at once that the result can be written."""

    def __init__(self, chosen: Format | None, out: Path | None) -> None:
        from ocrs_arena._text import check_writable

        if out is not None:
            check_writable(out)
        self._out, self._chosen = out, chosen
        self._format = chosen or _BY_SUFFIX.get(out.suffix.lower() if out else "", Format.TABLE)

    def deliver(
        self,
        document: Callable[[], dict[str, Any]],
        blocks: Callable[[], Iterable["Block"]],
        records: Callable[[], list[dict[str, Any]]],
        page: Callable[[], str] | None = None,
    ) -> None:
        """With a file and no --format, the table is shown too."""
        from ocrs_arena._report import markup, terminal
        from ocrs_arena._text import write_file

        if self._chosen is None or (self._chosen is Format.TABLE and self._out is None):
            terminal.show(console(), blocks())
            if self._out is None:
                return
        writers: dict[Format, Callable[[], str]] = {
            Format.TABLE: lambda: _captured(blocks()),
            Format.JSON: lambda: json_text(document()),
            Format.CSV: lambda: markup.as_csv(records()),
            Format.MARKDOWN: lambda: markup.as_markdown(blocks()),
            Format.LATEX: lambda: markup.as_latex(blocks()),
            Format.HTML: page or (lambda: _PLAIN_PAGE + markup.as_html(blocks())),
        }
        text = writers[self._format]()
        if self._out is None:
            print(text, end="", flush=True)
            return
        # Without the mark, Excel reads UTF-8 as a Windows code page.
        needs_mark = self._format is Format.CSV and not text.isascii()
        write_file(self._out, "\ufeff" * needs_mark + text)
        note(f"Wrote {self._out}")


def json_text(document: dict[str, Any]) -> str:
    """One line for each top-level key, and for each object in a top-level list."""

    def member(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n" + ",\n".join(f"  {member(item)}" for item in value) + "\n ]"
        return json.dumps(value, allow_nan=False)

    lines = (f" {json.dumps(key)}: {member(value)}" for key, value in document.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _captured(blocks: Iterable["Block"]) -> str:
    from rich.console import Console

    from ocrs_arena._report.terminal import show

    buffer = io.StringIO()
    show(Console(file=buffer, width=100, color_system=None, highlight=False), blocks)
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
