"""`ocrs-arena list`: the known players and built-in scenarios, a table for each category."""

import inspect
from collections.abc import Callable, Iterator
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ocrs_arena._cli import output

if TYPE_CHECKING:
    from ocrs_arena._layout.blocks import Block
    from ocrs_arena._plugins.registry import Entry

Rows = list[dict[str, Any]]


class Shelf(StrEnum):
    """A category that can be listed. "Shelf" is its column's name in CSV."""

    SCHEMES = "schemes"
    ADVERSARIES = "adversaries"
    SCENARIOS = "scenarios"
    FAMILIES = "families"
    SUITES = "suites"


def list_known(
    shelf: Annotated[Shelf | None, typer.Argument(help="Default: all.", show_default=False)] = None,
    plugins: output.PluginOption = None,
    chosen_format: output.FormatOption = None,
    out: output.OutOption = None,
    debug: output.DebugOption = False,
) -> None:
    """Show the schemes, the adversaries, and the built-in scenarios, families and suites."""
    from ocrs_arena._files.catalogue import builtin_families, builtin_suites
    from ocrs_arena._model.adversary import class_name_of
    from ocrs_arena._plugins.registry import Registry

    output.protect(plugins or (), out)
    destination = output.Destination(chosen_format, out)
    with output.plugin_prints_aside():
        registry = Registry(plugins or ())
    for warning in registry.warnings:
        output.note(warning)
    shelves = {
        "schemes": [_plugin_row(*item) for item in sorted(registry.entries["scheme"].items())],
        "adversaries": [
            _plugin_row(name, entry) | {"class": class_name_of(entry.plugin)}
            for name, entry in sorted(registry.entries["adversary"].items())
        ],
        "scenarios": _scenario_rows(),
        "families": [
            {"name": name, "description": inspect.getdoc(family), "parameters": _defaults(family)}
            for name, family in builtin_families().items()
        ],
        "suites": [
            {"name": name, "description": suite["description"], "scenarios": suite["scenarios"]}
            for name, suite in builtin_suites().items()
        ],
    }
    chosen = {name: rows for name, rows in shelves.items() if shelf in (None, name)}
    destination.deliver(
        lambda: {"format": 1, **chosen},
        lambda: _blocks(chosen),
        lambda: [
            {"shelf": name, "name": row["name"], "description": _description(row)}
            for name, rows in chosen.items()
            for row in rows
        ],
    )


def _defaults(function: Callable[..., Any]) -> dict[str, Any]:
    """Each parameter's default value, or None if it has none that JSON can hold."""
    defaults = {}
    for name, parameter in inspect.signature(function).parameters.items():
        value = parameter.default
        is_plain = isinstance(value, int | float | str) and value != float("inf")
        defaults[name] = value if is_plain else None
    return defaults


def _plugin_row(name: str, entry: "Entry") -> dict[str, Any]:
    return {
        "name": name,
        "description": entry.summary,
        "parameters": _defaults(entry.plugin),
        "source": entry.source,
    }


def _scenario_rows() -> Rows:
    from ocrs_arena._files.catalogue import builtin_scenarios
    from ocrs_arena._files.documents import read_document

    documents = {name: read_document(path, []) for name, path in builtin_scenarios().items()}
    return [
        {
            "name": name,
            "kind": document["constraint"]["kind"],
            "description": document["description"],
        }
        for name, document in documents.items()
    ]


def _blocks(shelves: dict[str, Rows]) -> Iterator["Block"]:
    from ocrs_arena._layout.blocks import sheet

    for title, rows in shelves.items():
        columns = [key for key in ("class", "kind") if key in rows[0]]
        cells = ([row["name"], *(row[key] for key in columns), _description(row)] for row in rows)
        yield sheet([title, *columns, "description"], cells, is_prose=True)


def _description(row: dict[str, Any]) -> str:
    """A row's description, followed by its parameters and, unless it is built in, its source."""
    from ocrs_arena._plugins.registry import BUILT_IN

    text: str = row["description"]
    if parameters := row.get("parameters"):
        listed = [
            name if default in (None, "") else f"{name}={default}"
            for name, default in parameters.items()
        ]
        text += f" Parameters: {', '.join(listed)}."
    if row.get("source", BUILT_IN) != BUILT_IN:
        text += f" From {row['source']}."
    return text.strip()
