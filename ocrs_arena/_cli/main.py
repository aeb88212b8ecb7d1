"""The `ocrs-arena` command. Each subcommand imports the engine only when it runs."""

import errno
import sys
from collections import Counter
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from ocrs_arena._cli import output
from ocrs_arena._cli.bounds import bound, verify
from ocrs_arena._cli.kit import check, new
from ocrs_arena._cli.listing import list_known
from ocrs_arena._cli.optimal import optimal
from ocrs_arena._cli.replay import replay
from ocrs_arena._cli.report import report
from ocrs_arena._cli.reproduce import reproduce
from ocrs_arena._cli.run import run
from ocrs_arena._cli.sources import convert
from ocrs_arena._cli.streams import sturdy_streams
from ocrs_arena._cli.stress import stress
from ocrs_arena._errors import ArenaError, IllegalMoveError


class _Command(TyperCommand):
    """Says so when the last use of an option overrides the others."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        uses = Counter(self.make_parser(ctx).parse_args(args=list(args))[2])
        for option, count in uses.items():
            if count > 1 and not (option.multiple or ctx.resilient_parsing):
                output.note(f"{option.opts[0]} was given {count} times, and only the last counts.")
        return super().parse_args(ctx, args)


app = typer.Typer(
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_PLAYING = run, optimal, bound, verify, stress, replay, report
for _each in (*_PLAYING, convert, reproduce, list_known, new, check):
    app.command("list" if _each is list_known else None, cls=_Command)(_each)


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


@sturdy_streams()
def main() -> None:
    try:
        app(prog_name="ocrs-arena")
    except Exception as error:
        from ocrs_arena._plugins.plugin_files import fault_of
        from ocrs_arena._workers.job import JobLostError

        fault = fault_of(error)
        output.show_traces("--debug" in sys.argv, [fault.trace])
        is_input = isinstance(error, ArenaError) and not isinstance(
            error, IllegalMoveError | JobLostError
        )
        reason = error if is_input else fault.message
        if isinstance(error, OSError) and error.errno == errno.ENOSPC:
            reason, is_input = "cannot write the output: the disk is full.", True
        output.note(f"error: {reason}", "bad")
        sys.exit(output.BAD_INPUT if is_input else output.MATCH_FAILED)
