"""From a scenario's constraint table to a constraint."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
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
from ocrs_arena._files.networks import Network, bundled_network, read_network
from ocrs_arena._suggest import suggestion

MAX_NESTING = 20


@dataclass
class Context:
    """What the rest of the scenario says about the elements, and what the tables add to it."""

    folder: Path
    n: int | None = None
    names: list[str] | None = None
    notes: list[str] = field(default_factory=list)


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
    keys = schema.validate(model, fields, place)
    if isinstance(keys, schema.IntersectionKeys):
        return _intersection(keys, context, place)
    with located(place.removesuffix(".")):
        return build(keys, context)


def kind_named(word: object, place: str = "") -> str:
    kind = "-".join(schema.tidy_word(str(word)).replace("_", " ").split())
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
    return Partition(_indices(keys.parts, context, "parts"), keys.capacities)


def _laminar(keys: schema.LaminarKeys, context: Context) -> Constraint:
    size = context.n if keys.n is None else keys.n
    return Laminar(_indices(keys.sets, context, "sets"), keys.capacities, size)


def _network(
    keys: schema.NetworkKeys, listed: str, context: Context, two_sided: bool
) -> Network | None:
    """The graph that stands in for the key `listed`, or None if that key is given."""
    given = [key for key in (listed, "file", "graph") if getattr(keys, key) is not None]
    if len(given) != 1:
        found = " and ".join(given) or "none"
        raise InputError(f"give one of {listed}, file and graph; found {found}.")
    if keys.graph is not None:
        with located("graph"):
            return bundled_network(keys.graph)
    if keys.file is None:
        return None
    path = context.folder / keys.file
    if not path.exists():  # as written on Windows
        path = context.folder / keys.file.replace("\\", "/")
    with located(f"file {path}"):
        return read_network(path, two_sided, context.notes)


def _transversal(keys: schema.TransversalKeys, context: Context) -> Constraint:
    if (network := _network(keys, "neighbors", context, True)) is None:
        return Transversal(keys.neighbors or ())
    neighbors = network.neighbors(context.notes)
    context.names = context.names or list(neighbors)
    return Transversal(neighbors.values())


def _edges(keys: schema.EdgeKeys, context: Context) -> list[Any]:
    network = _network(keys, "edges", context, keys.bipartite)
    edges: list[Any] = network.edges if network else keys.edges or []
    if network:
        context.names = context.names or network.edge_names()
    if keys.bipartite and not (network and network.left):
        return [(f"left {e[0]}", f"right {e[1]}") if len(e) == 2 else e for e in edges]
    if network and (parallel := len(edges) - len(set(map(frozenset, edges)))):
        context.notes.append(f"{parallel} edges repeat another and were kept as parallel edges")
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
    "knapsack": (schema.KnapsackKeys, lambda keys, _: Knapsack(keys.sizes, keys.capacity)),
    "packing": (schema.PackingKeys, lambda keys, _: Packing(keys.rows, keys.capacities)),
    "intersection": (
        schema.IntersectionKeys,
        lambda keys, context: _intersection(keys, context, ""),
    ),
}
