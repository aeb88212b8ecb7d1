"""The `ocrs-arena` command. Each subcommand imports the engine only when it runs."""

import io
import sys
from typing import Annotated

import typer

from ocrs_arena._cli import output
from ocrs_arena._cli.listing import list_known
from ocrs_arena._cli.optimal import optimal
from ocrs_arena._cli.run import run
from ocrs_arena._errors import ArenaError

app = typer.Typer(
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(run)
app.command()(optimal)
app.command("list")(list_known)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"ocrs-arena {version('ocrs-arena')}")
        raise typer.Exit


@app.callback()
def _arena(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Online contention resolution schemes against offline, online and almighty adversaries."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a narrow encoding must not cost the results
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="ocrs-arena")
    except ArenaError as error:
        output.note(f"error: {error}", "bad")
        sys.exit(output.BAD_INPUT)
