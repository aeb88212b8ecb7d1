"""From a scenario's constraint table to a constraint."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ocrs_arena._constraints.base import Constraint
from ocrs_arena._constraints.graphs import Graphic, Matching
from ocrs_arena._constraints.intersection import Intersection
from ocrs_arena._constraints.laminar import Laminar
from ocrs_arena._constraints.linear import Linear
from ocrs_arena._constraints.packing import Knapsack, Packing
from ocrs_arena._constraints.partition import Partition, SingleItem, Uniform
from ocrs_arena._constraints.transversal import Transversal
from ocrs_arena._errors import InputError
from ocrs_arena._files import schema
from ocrs_arena._files.data_files import read_data
from ocrs_arena._files.element_data import ElementData
from ocrs_arena._files.networks import copies_of_edges, with_sides
from ocrs_arena._suggest import suggestion

MAX_NESTING = 20
_SOURCES = ("parts", "neighbors", "edges", "sizes", "file", "graph")


@dataclass
class Context:
    """What the rest of the scenario says about the elements, and what the tables add to it."""

    folder: Path
    n: int | None = None
    names: list[str] | None = None
    notes: list[str] = field(default_factory=list)
    given: dict[str, list[Any]] = field(default_factory=dict)  # by the scenario's key
    data: ElementData | None = None  # of the table that is being built


@contextmanager
def located(place: object, separator: str = ": ") -> Iterator[None]:
    """Put the place in front of any input error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}{separator}{error}") from None


def build_constraint(table: dict[str, Any], context: Context, place: str) -> Constraint:
    fields = schema.tidy_keys(table, place)
    kind = kind_named(fields.pop("kind", None), place)
    model, build = KINDS[kind]
    if "file" in fields and "file" not in model.model_fields:
        raise InputError(f"the kind {kind} cannot be read from a data file. Write a scenario file.")
    _check_keys_suit(kind, fields, place)
    keys = schema.validate(model, fields, place)
    if isinstance(keys, schema.UniformKeys) and keys.rank == 0:
        raise InputError(f"{place or '--'}rank must be 1 or more, or nothing can be accepted.")
    if isinstance(keys, schema.IntersectionKeys):
        return _intersection(keys, context, place)
    context.data = None
    if not isinstance(keys, schema.FileKeys) or (source := _source(keys, place)) is None:
        with located(place.removesuffix(".")):
            return build(keys, context)
    with located(source) if place else nullcontext():
        context.data = data = read_data(kind, keys, _path(keys.file, context.folder), context.notes)
        context.names, context.n = context.names or data.names, data.n
        given = data.scenario_lists(context.notes)
        if any(
            given.get(key, own) != own for key, own in context.given.items() if key == "batches"
        ):
            raise InputError("its batches differ from those of another file. Give them once.")
        context.given = given | context.given
        return build(keys, context)


def _check_keys_suit(kind: str, fields: dict[str, Any], place: str) -> None:
    """Only for a data file, whose keys were typed as options."""
    for key in () if place else fields:
        owners = [name for name, (model, _) in KINDS.items() if key in model.model_fields]
        if owners and kind not in owners:
            raise InputError(f"--{key} is for {' or '.join(owners)}, not for the kind {kind}.")


def _source(keys: schema.FileKeys, place: str) -> str | None:
    """The file or data set that stands in for the table's lists, if any."""
    choices = [key for key in _SOURCES if key in type(keys).model_fields]
    given = [key for key in choices if getattr(keys, key) is not None]
    if len(given) > 1 or (not given and choices != ["file"]):
        found = " and ".join(given) or "none"
        raise InputError(
            f"{place.removesuffix('.')}: give one of {', '.join(choices)}; found {found}."
        )
    if given in (["file"], ["graph"]):
        return f"{place}{given[0]} {getattr(keys, given[0])}"
    for key in schema.FileKeys.model_fields:
        if getattr(keys, key) not in (None, {}):
            raise InputError(f"{place}{key} needs a file.")
    return None


def _path(file: str | None, folder: Path) -> Path | None:
    if file is None:
        return None
    return folder / (file if os.path.exists(folder / file) else file.replace("\\", "/"))


def kind_named(word: object, place: str = "") -> str:
    kind = schema.hyphenated(word)
    if kind not in KINDS:
        fault = "is missing." if word is None else f"{word!r} is unknown.{suggestion(kind, KINDS)}"
        raise InputError(f"{place}kind {fault} Choose from: {', '.join(KINDS)}.")
    return kind


def _size(keys: schema.SingleItemKeys, context: Context) -> int:
    size = context.n if keys.n is None else keys.n
    if size is None:
        raise InputError("nothing gives the number of elements. Add n, or list x.")
    return size


def _indices(sets: list[list[int | str]], context: Context, key: str) -> list[list[int]]:
    known = {name: index for index, name in enumerate(context.names or ())}
    for position, members in enumerate(sets):
        for member in members:
            if isinstance(member, str) and member not in known:
                raise InputError(
                    f"{key}[{position}] names {member!r}, which is not in elements."
                    f"{suggestion(member, known) or ' List it there, or use its index.'}"
                )
    return [[known[each] if isinstance(each, str) else each for each in own] for own in sets]


def _partition(keys: schema.PartitionKeys, context: Context) -> Constraint:
    data, capacities = context.data, keys.capacities
    if data is None:
        parts = _indices(keys.parts or [], context, "parts")
    else:
        members: dict[str, list[int]] = {}
        for element, label in enumerate(data.labels("part")):
            members.setdefault(label, []).append(element)
        parts = list(members.values())
    column = data.numbers.get("capacity") if data else None
    if sum(each is not None for each in (capacities, keys.capacity, column)) > 1:
        raise InputError("give only one of capacities, capacity and a capacity column.")
    if data and column:
        for first, element in ((part[0], element) for part in parts for element in part):
            if column[element] != column[first] or column[element].denominator > 1:
                place = data.columns["capacity"][element].place
                raise InputError(
                    f"{place}: a part's capacity must be one whole number in all its rows."
                )
        capacities = [int(column[part[0]]) for part in parts]
    return Partition(parts, capacities if keys.capacity is None else [keys.capacity] * len(parts))


def _knapsack(keys: schema.KnapsackKeys, context: Context) -> Constraint:
    data = context.data
    stated = data.capacity if data else None
    capacity = stated if keys.capacity is None else keys.capacity
    if capacity is None:
        option = ", or for a data file pass --capacity" if data else ""
        raise InputError(f"the key capacity is missing. Add it{option}.")
    if data is None:
        return Knapsack(keys.sizes or (), capacity)
    if stated not in (None, capacity):
        context.notes.append(f"the file's capacity {stated} is overridden")
    data.need("size")
    return Knapsack(data.numbers["size"], capacity)


def _laminar(keys: schema.LaminarKeys, context: Context) -> Constraint:
    size = context.n if keys.n is None else keys.n
    return Laminar(_indices(keys.sets, context, "sets"), keys.capacities, size)


def _transversal(keys: schema.TransversalKeys, context: Context) -> Constraint:
    return Transversal((context.data.neighbors if context.data else keys.neighbors) or ())


def _edges(keys: schema.EdgeKeys, context: Context) -> list[Any]:
    network = context.data.network if context.data else None
    edges: list[Any] = network.edges if network else keys.edges or []
    if network is not None:
        return edges
    if keys.bipartite:
        edges = [with_sides(*edge) if len(edge) == 2 else edge for edge in edges]
    if keys.simple:
        edges = [edges[copies[0]] for copies in copies_of_edges(edges)]
    return edges


def _intersection(keys: schema.IntersectionKeys, context: Context, place: str) -> Constraint:
    if place.count(".of") >= MAX_NESTING:
        raise InputError(f"intersections are nested more than {MAX_NESTING} deep. Use one list.")

    def needs_size(index: int) -> bool:
        table = schema.tidy_keys(keys.of[index], place)
        return "n" not in table and set(table) <= {"kind", "rank", "of", "sets", "capacities"}

    members: dict[int, Constraint] = {}
    for index in sorted(range(len(keys.of)), key=needs_size):
        members[index] = build_constraint(keys.of[index], context, f"{place}of[{index}].")
        context.n = context.n or members[index].n
    with located(place.removesuffix(".")):
        return Intersection(members[index] for index in range(len(members)))


KINDS: dict[str, tuple[type[schema.Keys], Callable[[Any, Context], Constraint]]] = {
    "single-item": (schema.SingleItemKeys, lambda keys, context: SingleItem(_size(keys, context))),
    "uniform": (schema.UniformKeys, lambda keys, context: Uniform(_size(keys, context), keys.rank)),
    "partition": (schema.PartitionKeys, _partition),
    "laminar": (schema.LaminarKeys, _laminar),
    "transversal": (schema.TransversalKeys, _transversal),
    "graphic": (schema.EdgeKeys, lambda keys, context: Graphic(_edges(keys, context))),
    "linear": (schema.LinearKeys, lambda keys, _: Linear(keys.vectors, keys.field)),
    "matching": (schema.EdgeKeys, lambda keys, context: Matching(_edges(keys, context))),
    "knapsack": (schema.KnapsackKeys, _knapsack),
    "packing": (schema.PackingKeys, lambda keys, _: Packing(keys.rows, keys.capacities)),
    "intersection": (
        schema.IntersectionKeys,
        lambda keys, context: _intersection(keys, context, ""),
    ),
}
