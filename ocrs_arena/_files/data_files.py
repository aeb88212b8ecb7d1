"""What a table or a network file says about the elements."""

import re
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

from ocrs_arena._errors import InputError
from ocrs_arena._files import networks
from ocrs_arena._files.columns import NUMERIC, ROLES, Cell, Columns, decimal_mark, numbers
from ocrs_arena._files.networks import Network
from ocrs_arena._files.schema import FileKeys, tidy_keys
from ocrs_arena._files.tables import Layout, header_key, read_table
from ocrs_arena._suggest import suggestion
from ocrs_arena._text import read_text

_TABLES = (".csv", ".tsv", ".tab")
_EVERYWHERE = ("name", "x", "value", "probability")
_ROLES_OF = {
    "partition": ("part", "capacity"),
    "knapsack": ("size",),
    "transversal": ("source", "target", "neighbors"),
    "graphic": ("source", "target"),
    "matching": ("source", "target"),
}


@dataclass
class Data:
    """Every list has one entry for each element."""

    n: int
    columns: Columns
    numbers: dict[str, list[Fraction]] = field(default_factory=dict)
    network: Network | None = None
    neighbors: list[list[str]] | None = None
    names: list[str] | None = None

    def labels(self, role: str) -> list[str]:
        self.need(role)
        for place, text in self.columns[role]:
            if not text:
                raise InputError(f"{place}: {role} is empty. Fill it in, or delete the row.")
        return [cell.text for cell in self.columns[role]]

    def need(self, role: str) -> None:
        if role not in self.columns:
            raise InputError(
                f"there is no column {role!r}. Rename one, or say which it is, as in --column "
                f'{role}=HEADER or columns = {{ {role} = "HEADER" }}.'
            )


def read_data(kind: str, keys: FileKeys, path: Path | None, notes: list[str]) -> Data:
    """With no path, the data set that `keys.graph` names."""
    chosen, mark = _chosen_columns(keys, kind), None
    is_graph = "source" in _ROLES_OF.get(kind, ())
    if path is None:
        network: Network | None = networks.bundled_network(getattr(keys, "graph", ""))
    else:
        text = read_text(path, notes)
        is_two_sided = kind == "transversal" or getattr(keys, "bipartite", False)
        network = networks.parse_network(text.strip(), path.suffix.lower(), is_two_sided, notes)
    if network is not None and not is_graph:
        raise InputError(f"a graph gives the kinds graphic, matching and transversal, not {kind}.")
    if network is not None:
        data = _from_network(network, kind, chosen, notes)
    else:
        assert path is not None
        layout = Layout(
            chosen, keys.header, is_graph, is_graph and path.suffix.lower() not in _TABLES
        )
        columns, delimiter = read_table(text, layout, notes)
        data, mark = _from_table(columns, kind, notes), None if delimiter != ";" else ","
    cells = {role: data.columns[role] for role in NUMERIC if role in data.columns}
    if mark == "," and not any("," in cell.text for own in cells.values() for cell in own):
        mark = None
    mark = keys.decimal or decimal_mark((cell for own in cells.values() for cell in own), mark)
    data.numbers = {role: numbers(own, role, mark) for role, own in cells.items()}
    if "name" in data.columns:
        data.names = _names(data)
    return data


def _chosen_columns(keys: FileKeys, kind: str) -> dict[str, int | str]:
    chosen, known = tidy_keys(keys.columns, "columns."), (*_EVERYWHERE, *_ROLES_OF.get(kind, ()))
    for role in chosen.keys() - known:
        raise InputError(
            f"the kind {kind} has no column {role!r}.{suggestion(role, known)} Its columns are: "
            f"{', '.join(known)}."
        )
    return chosen


def _names(data: Data) -> list[str]:
    places: dict[str, str] = {}
    for (place, _), name in zip(data.columns["name"], data.labels("name"), strict=True):
        if places.setdefault(name, place) != place:
            raise InputError(f"{place}: the name {name!r} is also in {places[name]}. Rename one.")
    return list(places)


def _from_table(columns: Columns, kind: str, notes: list[str]) -> Data:
    n = len(next(iter(columns.values()), ()))
    if idle := [role for role in columns if role not in (*_EVERYWHERE, *_ROLES_OF.get(kind, ()))]:
        notes.append(f"columns not used by the kind {kind}: {', '.join(idle)}")
    data = Data(n, {role: cells for role, cells in columns.items() if role not in idle})
    if not n:
        data.need("x")
    for roles in (("source", "target"), ("part",)):
        labels = {cell.text for role in roles for cell in data.columns.get(role, ())}
        if alike := len(labels) - len({label.casefold() for label in labels}):
            notes.append(
                f"{alike} labels differ from another only in letter case, and were kept apart"
            )
    if "neighbors" in data.columns:
        gap = (
            r"\s*[,;|]\s*"
            if any(re.search("[,;|]", c.text) for c in columns["neighbors"])
            else r"\s+"
        )
        data.neighbors = [list(filter(None, re.split(gap, c.text))) for c in columns["neighbors"]]
    elif kind in ("graphic", "matching", "transversal"):
        data.network = Network(list(zip(data.labels("source"), data.labels("target"), strict=True)))
        data.names = data.network.edge_names()
        if kind == "transversal":
            return _by_source(data, notes)
    return data


def _by_source(edges: Data, notes: list[str]) -> Data:
    """An element has a row for each of its edges, and its own cells in one or in all of them."""
    rows: dict[str, list[int]] = {}
    for row, source in enumerate(edges.labels("source")):
        rows.setdefault(source, []).append(row)
    columns: Columns = {role: [] for role in _EVERYWHERE if role in edges.columns}
    for role, merged in columns.items():
        for source, own in rows.items():
            cells = [edges.columns[role][row] for row in own]
            first = next((cell for cell in cells if cell.text), cells[0])
            if other := next((cell for cell in cells if cell.text not in ("", first.text)), None):
                raise InputError(
                    f"{other.place}: {source!r} has the {role} {other.text}, but {first.text} in "
                    f"{first.place}. An element of a transversal matroid has just one."
                )
            merged.append(first)
    targets = edges.labels("target")
    neighbors = [list(dict.fromkeys(targets[row] for row in own)) for own in rows.values()]
    if repeats := edges.n - sum(map(len, neighbors)):
        notes.append(f"{repeats} repeated edges change nothing in a transversal matroid")
    return Data(len(rows), columns, neighbors=neighbors, names=list(rows))


def _from_network(
    network: Network, kind: str, chosen: dict[str, int | str], notes: list[str]
) -> Data:
    """The elements' attributes are their columns. A node's x is often a coordinate, so is not."""
    if kind == "transversal":
        adjacent = network.neighbors(notes)
        data = Data(len(adjacent), {}, neighbors=list(adjacent.values()), names=list(adjacent))
        holders = [network.node_attributes.get(name, {}) for name in adjacent]
    else:
        data = Data(len(network.edges), {}, network=network, names=network.edge_names())
        holders = network.edge_attributes
    tidy: list[dict[str, Any]] = [{header_key(key): v for key, v in own.items()} for own in holders]
    for role in ROLES:
        title = header_key(str(chosen.get(role, role)))
        count = sum(title in own for own in tidy)
        is_by_name = role in ("value", "probability") or (role == "x" and kind != "transversal")
        if role in chosen and (not count or role not in _EVERYWHERE):
            found = ", ".join(dict.fromkeys(key for own in holders for key in own)) or "none"
            raise InputError(
                f"{role} cannot come from {chosen[role]!r}. The elements' attributes are: {found}."
            )
        if role in chosen or (is_by_name and count == data.n):
            pairs = zip(data.names or (), tidy, strict=True)
            data.columns[role] = [
                Cell(f"element {name}", str(own.get(title, ""))) for name, own in pairs
            ]
        elif is_by_name and count:
            notes.append(
                f"only {count} of the elements have the attribute {role}, so it is not used"
            )
    return data
