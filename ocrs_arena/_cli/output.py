"""Where a command's words go: results to standard output or a file, the rest to standard error."""

import contextlib
import os
import shlex
import sys
from collections.abc import Callable, Iterable, Iterator
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ocrs_arena._errors import InputError

if TYPE_CHECKING:
    from rich.console import Console

    from ocrs_arena._model.instance import Instance
    from ocrs_arena._report.blocks import Block, Tone
    from ocrs_arena._report.formats import Output

FAILURE_FOUND, BAD_INPUT, MATCH_FAILED, INTERRUPTED = 1, 2, 3, 130


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"
    MARKDOWN = "markdown"
    LATEX = "latex"
    HTML = "html"


class Figure(StrEnum):
    HEATMAP = "heatmap"
    LEADERBOARD = "leaderboard"
    ELEMENTS = "elements"
    SWEEP = "sweep"
    GRAPH = "graph"


FigureOption = Annotated[Figure | None, typer.Option(help="What to draw in a png, svg or pdf.")]
PerElementOption = Annotated[
    bool, typer.Option("--per-element", help="Show every element's value, and each method.")
]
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


def protect(inputs: Iterable[object], out: Path | None) -> None:
    for path in map(str, filter(None, inputs)) if out is not None else ():
        if os.path.abspath(path) == os.path.abspath(str(out)) or (
            os.path.exists(path) and os.path.exists(str(out)) and os.path.samefile(path, str(out))
        ):
            raise InputError(f"{out}: this command reads that file. Choose another name for --out.")


class Destination:
    """Checks at once that the result can be written."""

    def __init__(
        self,
        chosen: Format | None,
        out: Path | None,
        figure: str | None = None,
        draws: bool = False,
    ) -> None:
        from ocrs_arena._report.formats import IMAGES, format_of
        from ocrs_arena._text import check_writable

        self._out, self._chosen, self._format = out, chosen, chosen or format_of(out)
        if self._format in IMAGES and not draws:
            raise InputError(f"{out}: only run and report draw figures.")
        if figure is not None and self._format not in IMAGES:
            raise InputError("--figure needs --out with a name that ends in .png, .svg or .pdf.")
        if out is not None:
            check_writable(out)

    def deliver(
        self,
        document: Callable[[], dict[str, Any]],
        blocks: Callable[[], Iterable["Block"]],
        records: Callable[[], list[dict[str, Any]]],
    ) -> None:
        from ocrs_arena._report.formats import Output

        self.send(Output(document, blocks, records))

    def send(self, result: "Output", show: bool = True) -> None:
        """With a file and no --format, the table is shown too."""
        from ocrs_arena._report import terminal

        if self._format == "table" if self._out is None else show and self._chosen is None:
            terminal.show(console(), result.blocks())
        elif self._out is None:
            print(result.text(self._format), end="", flush=True)
        if self._out is not None:
            result.save(self._out, self._format)
            note(f"Wrote {self._out}")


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
