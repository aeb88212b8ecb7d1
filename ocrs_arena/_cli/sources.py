"""The options that turn a data file into a scenario, and `ocrs-arena convert`."""

import os
from dataclasses import dataclass, fields
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ocrs_arena._cli import output
from ocrs_arena._cli.streams import print_document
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
Simple = Annotated[bool, typer.Option("--simple", help="Merge repeated and both-direction edges.")]
Outcomes = Annotated[
    bool, typer.Option("--outcomes", help="Read the rows of one element as its possible values.")
]
Encoding = Annotated[str | None, typer.Option(help="A data file's encoding, such as gbk.")]
Delimiter = Annotated[
    str | None, typer.Option(help="What splits a table's cells: a character, tab or space.")
]
Layout = Annotated[
    str | None,
    typer.Option(help="What a table holds: edges, adjacency-list, adjacency-matrix or knapsack."),
]
Sheet = Annotated[str | None, typer.Option(help="A workbook's sheet, by name or position from 1.")]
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
    simple: bool
    outcomes: bool
    encoding: str | None
    delimiter: str | None
    layout: str | None
    sheet: str | None
    normalize: bool

    @classmethod
    def among(cls, arguments: dict[str, Any]) -> "Reading":
        """From a command's arguments, by their names."""
        return cls(**{field.name: arguments[field.name] for field in fields(cls)})

    def load(self, sources: list[str]) -> list["Instance"]:
        """The options for data files apply to those among the sources, and need at least one."""
        from ocrs_arena._files.scenario import is_data_file, load_scenario

        table: dict[str, Any] = {
            "constraint": self.kind,
            "columns": dict(map(_column, self.columns or ())) or None,
            "bipartite": self.bipartite or None,
            "simple": self.simple or None,
            "outcomes": self.outcomes or None,
            **{key: getattr(self, key) for key in ("rank", "capacity", "header", "decimal")},
            **{key: getattr(self, key) for key in ("encoding", "delimiter", "layout", "sheet")},
        }
        table = {key: value for key, value in table.items() if value is not None}
        files = [each for each in sources if is_data_file(each, self.kind is not None)]
        if table and not files and all(os.path.exists(each) or "." not in each for each in sources):
            option = f"--{next(iter(table)).replace('columns', 'column')}"
            if self.kind is None and any(is_data_file(each, has_kind=True) for each in sources):
                raise InputError(f"{option} needs --constraint, which says what the file holds.")
            raise InputError(f"{option} is for a data file, and none was named.")
        if self.rank is not None and self.rank < 1:
            raise InputError(f"--rank must be 1 or more, got {self.rank}.")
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
    out: output.OutOption = None,
    kind: Kind = None,
    x: Point = None,
    columns: Column = None,
    bipartite: Bipartite = False,
    rank: Rank = None,
    capacity: Capacity = None,
    header: Header = None,
    decimal: DecimalMark = None,
    simple: Simple = False,
    outcomes: Outcomes = False,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    layout: Layout = None,
    sheet: Sheet = None,
    normalize: Normalize = False,
    debug: output.DebugOption = False,
) -> None:
    """Save a data file or a built-in as a scenario file to edit."""
    from ocrs_arena._files.scenario import save_scenario, scenario_text

    output.protect([source], out)
    (instance,) = Reading.among(locals()).load([source])
    output.show_notes([instance])
    if not out:
        return print_document(scenario_text(instance))
    output.raise_any(output.write_each(out, partial(save_scenario, instance)))
    written = ", ".join(map(str, out))
    return output.note(f"Wrote {written}. Next: {output.command('run', out[0])}")
