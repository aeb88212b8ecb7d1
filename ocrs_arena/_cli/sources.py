"""The options that turn a data file into a scenario, and `ocrs-arena convert`."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ocrs_arena._cli import output
from ocrs_arena._errors import InputError

if TYPE_CHECKING:
    from ocrs_arena._model.instance import Instance

Kind = Annotated[
    str | None, typer.Option("--constraint", help="A data file's kind, such as matching.")
]
Point = Annotated[str | None, typer.Option("--x", help="Use this point: uniform, random or lp.")]
Column = Annotated[
    list[str] | None,
    typer.Option(
        "--column", metavar="ROLE=COLUMN", help="A data file's header, or its position from 1."
    ),
]
Bipartite = Annotated[bool, typer.Option("--bipartite", help="Keep sources and targets apart.")]
Rank = Annotated[int | None, typer.Option(help="The rank, for the kind uniform.")]
Capacity = Annotated[str | None, typer.Option(help="The capacity of a knapsack, or of each part.")]
Header = Annotated[
    bool | None,
    typer.Option("--header/--no-header", help="Whether a table has a header.", show_default=False),
]
DecimalMark = Annotated[
    str | None, typer.Option("--decimal", help="A table's decimal mark: . or ,")
]
Normalize = Annotated[bool, typer.Option("--normalize", help="Scale x down into the polytope.")]


@dataclass(frozen=True)
class Reading:
    kind: str | None
    x: str | None
    columns: list[str] | None
    bipartite: bool
    rank: int | None
    capacity: str | None
    header: bool | None
    decimal: str | None
    normalize: bool

    def load(self, sources: list[str]) -> list["Instance"]:
        """The options for data files apply to those among the sources, and need at least one."""
        from ocrs_arena._files.scenario import is_data_file, load_scenario

        table: dict[str, Any] = {
            "constraint": self.kind,
            "columns": dict(map(_column, self.columns or ())) or None,
            "bipartite": self.bipartite or None,
            **{key: getattr(self, key) for key in ("rank", "capacity", "header", "decimal")},
        }
        table = {key: value for key, value in table.items() if value is not None}
        files = [each for each in sources if is_data_file(each, self.kind is not None)]
        if table and not files and all(os.path.exists(each) or "." not in each for each in sources):
            raise InputError(
                f"--{next(iter(table)).removesuffix('s')} is for a data file, and none was named."
            )
        if not sources and (self.x or self.normalize):
            raise InputError("--x and --normalize need a scenario or a data file.")
        shared: dict[str, Any] = {"x": self.x, "normalize": self.normalize}
        return [
            load_scenario(each, **shared, **(table if each in files else {})) for each in sources
        ]


def _column(text: str) -> tuple[str, int | str]:
    role, equals, column = text.partition("=")
    if not equals:
        raise InputError(
            f"write --column as ROLE=COLUMN, such as value=Bid or source=1; got {text!r}"
        )
    return role, int(column) if column.strip().isdecimal() and len(column) < 7 else column


def convert(
    source: Annotated[
        str, typer.Argument(help="A data file, or any scenario.", show_default=False)
    ],
    out: Annotated[Path | None, typer.Option(help="The file to write. Default: print it.")] = None,
    kind: Kind = None,
    x: Point = None,
    columns: Column = None,
    bipartite: Bipartite = False,
    rank: Rank = None,
    capacity: Capacity = None,
    header: Header = None,
    decimal: DecimalMark = None,
    normalize: Normalize = False,
) -> None:
    """Save a data file or a built-in as a scenario file to edit."""
    from ocrs_arena._files.scenario import save_scenario, scenario_text

    output.protect([source], out)
    (instance,) = Reading(
        kind, x, columns, bipartite, rank, capacity, header, decimal, normalize
    ).load([source])
    output.show_notes([instance])
    if out is None:
        return typer.echo(scenario_text(instance), nl=False)
    save_scenario(instance, out)
    return output.note(f"Wrote {out}. Next: {output.command('run', out)}")
