"""`ocrs-arena replay`."""

from pathlib import Path
from typing import Annotated

import typer

from ocrs_arena._cli import output
from ocrs_arena._errors import InputError


def replay(
    source: Annotated[
        str, typer.Argument(help="A scenario to play, or a saved replay.", show_default=False)
    ],
    scheme: Annotated[
        str | None, typer.Option("--scheme", "-s", help="The scheme. Omit it for a saved replay.")
    ] = None,
    adversary: Annotated[
        str, typer.Option("--adversary", "-a", help="The adversary.")
    ] = "almighty",
    target: Annotated[
        str | None, typer.Option(help="A name or an index. Default: the worst-treated element.")
    ] = None,
    seed: output.SeedOption = 0,
    effort: output.EffortOption = 1.0,
    plugins: output.PluginOption = None,
    chosen_format: output.FormatOption = None,
    out: output.OutOption = None,
    debug: output.DebugOption = False,
) -> None:
    """Show one game in which the target is lost, step by step."""
    from ocrs_arena._model.options import Options
    from ocrs_arena._report.replay import replay_blocks
    from ocrs_arena._tournament.replays import find_replay, load_replay

    output.protect([source, scheme, adversary, *(plugins or ())], out)
    destination = output.Destination(chosen_format, out)
    if scheme is not None:
        with output.plugin_prints_aside():
            options = Options(seed=seed, effort=effort)
            found = find_replay(source, scheme, adversary, target, options, plugins or ())
    elif Path(source).is_file():
        found = load_replay(Path(source))
        if (adversary, target, seed, effort, plugins or None) != ("almighty", None, 0, 1.0, None):
            raise InputError(f"{source}: a saved game has no options of play. Leave them out.")
    else:
        raise InputError(
            f"{source}: there is no such saved replay. To play a scenario, add -s SCHEME."
        )
    destination.deliver(found.to_dict, lambda: replay_blocks(found), found.steps)
