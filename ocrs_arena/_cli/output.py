"""Where a command's words go: results to standard output or a file, the rest to standard error."""

import contextlib
import os
import shlex
import sys
from collections.abc import Callable, Iterable, Iterator
from enum import StrEnum
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ocrs_arena._cli.streams import print_document
from ocrs_arena._errors import InputError

if TYPE_CHECKING:
    from rich.console import Console

    from ocrs_arena._layout.blocks import Block, Tone
    from ocrs_arena._model.instance import Instance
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
OutOption = Annotated[
    list[Path] | None, typer.Option(help="Write the result to this file. Repeat it for several.")
]
SeedOption = Annotated[int, typer.Option(help="The same seed gives the same output.")]
EffortOption = Annotated[float, typer.Option(help="Scale every work budget by this.")]
JobsOption = Annotated[int, typer.Option("--jobs", "-j", help="Worker processes; 0 for all cores.")]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")
]
DebugOption = Annotated[
    bool, typer.Option("--debug", help="Show whole tracebacks, and how each match was scored.")
]
PluginOption = Annotated[
    list[Path] | None, typer.Option("--plugin", help="Register all plugins in this Python file.")
]


def console(stderr: bool = False) -> "Console":
    from rich.console import Console

    return Console(stderr=stderr, highlight=False)


def note(text: str, tone: "Tone" = "") -> None:
    from ocrs_arena._layout.blocks import Line
    from ocrs_arena._layout.terminal import styled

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


def protect(inputs: Iterable[object], out: Path | list[Path] | None) -> None:
    """A player's file counts also where a class or parameters follow its name."""
    named = [str(each) for each in inputs if each]
    named += [each.partition(".py:")[0] + ".py" for each in named if ".py:" in each]
    for file, path in product([out] if isinstance(out, Path) else out or (), named):
        if os.path.abspath(path) == os.path.abspath(file) or (
            os.path.exists(path) and os.path.exists(file) and os.path.samefile(path, file)
        ):
            raise InputError(
                f"{file}: this command reads that file. Choose another name for --out."
            )


def write_each(files: Iterable[Path], write: Callable[[Path], None]) -> list[str]:
    """A file that fails does not cost the others. Gives the failures, for `raise_any`."""
    failures = []
    for file in files:
        try:
            write(file)
        except InputError as error:
            failures.append(str(error) if str(file) in str(error) else f"{file}: {error}")
    return failures


def raise_any(failures: list[str]) -> None:
    if failures:
        raise InputError("\n".join(failures))


class Destination:
    """Checks at once that the result can be written."""

    def __init__(
        self,
        chosen: Format | None,
        out: list[Path] | None,
        figure: str | None = None,
        draws: bool = False,
    ) -> None:
        from ocrs_arena._report.formats import IMAGES, format_of
        from ocrs_arena._text import check_writable

        self._chosen = chosen
        self._formats = {file: chosen or format_of(file) for file in out or ()}
        images = [file for file, own in self._formats.items() if own in IMAGES]
        if images and not draws:
            raise InputError(f"{images[0]}: this command draws no figures.")
        if figure is not None and not images:
            raise InputError("--figure needs --out with a name that ends in .png, .svg or .pdf.")
        for file in self._formats:
            check_writable(file)

    def deliver(
        self,
        document: Callable[[], dict[str, Any]],
        blocks: Callable[[], Iterable["Block"]],
        records: Callable[[], list[dict[str, Any]]],
    ) -> None:
        from ocrs_arena._report.formats import Output

        self.send(Output(document, blocks, records))

    def save_texts(self, result: "Output") -> None:
        """Keep a result so far. Pictures are slow and wait for `send`, which reports failures."""
        from ocrs_arena._report.formats import IMAGES

        texts = [file for file, own in self._formats.items() if own not in IMAGES]
        texts = [file for file in texts if file.is_file() or not file.exists()]  # no pipes
        write_each(texts, lambda file: result.save(file, self._formats[file]))

    def send(self, result: "Output", show: bool = True) -> None:
        """With a file and no --format, the table is shown too, once the files are safe."""
        from ocrs_arena._layout import terminal

        written: list[Path] = []

        def save(file: Path) -> None:
            result.save(file, self._formats[file])
            written.append(file)

        failures = write_each(self._formats, save)
        if not self._formats and self._chosen not in (None, Format.TABLE):
            print_document(result.text(str(self._chosen)))
        elif not self._formats or (show and self._chosen is None):
            terminal.show(console(), result.blocks())
        for file in written:
            note(f"Wrote {file}")
        raise_any(failures)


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
