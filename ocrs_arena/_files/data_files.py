"""What a table or a network file says about the elements."""

import re
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from ocrs_arena._errors import InputError
from ocrs_arena._files import networks
from ocrs_arena._files.columns import (
    NUMERIC,
    ROLES,
    Cell,
    Columns,
    agreed,
    decimal_mark,
    header_key,
    listed,
    numbers,
    vertex_label,
)
from ocrs_arena._files.contents import Contents, read_contents
from ocrs_arena._files.networks import Network
from ocrs_arena._files.schema import FileKeys, tidy_keys
from ocrs_arena._files.tables.doubts import label_faults
from ocrs_arena._files.tables.outcome_rows import OutcomeRows
from ocrs_arena._files.tables.rows import Hints
from ocrs_arena._suggest import suggestion

_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NAME\?|(?:DIV/0|NULL|NUM|REF|SPILL|VALUE)!)")
_MISSING = ("na", "n/a", "nan", "<na>", "none", "null", "-")
_EVERYWHERE = ("name", "x", "value", "probability", "batch")
_END_PLACES = {"source": 0, "1": 0, "target": 1, "2": 1}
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
    capacity: Fraction | None = None  # a knapsack's, where the file states it
    outcomes: dict[str, list[list[float]]] = field(default_factory=dict)

    def scenario_lists(self, notes: list[str]) -> dict[str, list[Any]]:
        """What the file gives in place of a scenario's own keys."""
        lists: dict[str, list[Any]] = {
            role: list(map(float, own)) for role, own in self.numbers.items() if role in _EVERYWHERE
        }
        if "batch" in self.columns:
            lists["batches"] = batches = self._batches()
            notes.append(
                f"the column batch puts {sum(map(len, batches))} of the {self.n} elements in "
                f"{len(batches)} {'batch' if len(batches) == 1 else 'batches'} of two or more"
            )
        return lists | self.outcomes

    def _batches(self) -> list[list[int]]:
        members: dict[str, list[int]] = {}
        for element, label in enumerate(self.labels("batch", may_be_empty=True)):
            if label.casefold() in _MISSING:
                raise InputError(
                    f"{self.columns['batch'][element].place}: the batch {label!r} may mean no "
                    "batch. If it does, leave the cell empty. If not, rename it."
                )
            members.setdefault(vertex_label(label), []).append(element)
        return [own for label, own in members.items() if label and len(own) > 1]

    def labels(self, role: str, may_be_empty: bool = False) -> list[str]:
        self.need(role)
        for place, text in self.columns[role]:
            if not text and not may_be_empty:
                raise InputError(f"{place}: {role} is empty. Fill it in, or delete the row.")
            if _SPREADSHEET_ERROR.fullmatch(text):
                raise InputError(f"{place}: {role} is the error {text}. Mend its formula.")
        return [cell.text for cell in self.columns[role]]

    def need(self, role: str) -> None:
        if role not in self.columns:
            raise InputError(
                f"there is no column {role!r}. Rename one, or say which it is, as in --column "
                f'{role}=HEADER or columns = {{ {role} = "HEADER" }}.'
            )


def read_data(kind: str, keys: FileKeys, path: Path | None, notes: list[str]) -> Data:
    """With no path, the data set that `keys.graph` names."""
    chosen, is_graph = _chosen_columns(keys, kind), "source" in _ROLES_OF.get(kind, ())
    if keys.layout and not (kind == "knapsack" if keys.layout == "knapsack" else is_graph):
        raise InputError(f"--layout {keys.layout} does not give the kind {kind}.")
    is_two_sided = kind == "transversal" or getattr(keys, "bipartite", False)
    if path is None:
        contents = Contents(networks.bundled_network(getattr(keys, "graph", "")))
    else:
        capacity = getattr(keys, "capacity", None)
        hints = Hints(
            chosen,
            keys.header,
            has_edges=is_graph,
            has_two_sides=is_two_sided,
            capacity=None if capacity is None else float(capacity),
        )
        contents = read_contents(path, keys, hints, notes)
    is_said_bipartite = "bipartite" in keys.model_fields_set and getattr(keys, "bipartite", False)
    are_sides_apart = is_said_bipartite or contents.has_two_sides
    rows = _outcome_rows(contents, kind, keys, are_sides_apart) if keys.outcomes else None
    if contents.network is None:
        data = _from_table(rows.shared if rows else contents.columns, kind, are_sides_apart, notes)
    elif is_graph:
        data = _from_network(contents.network, kind, are_sides_apart, notes)
        _add_attributes(data, contents.network, chosen, path is not None, notes)
    else:
        raise InputError(f"a graph gives the kinds graphic, matching and transversal, not {kind}.")
    data.capacity = contents.capacity
    cells = data.columns | (rows.varying if rows else {})
    data.numbers = _numbers(cells, keys.decimal, contents.usual_decimal_mark)
    if rows:
        _note_letter_case(data, ("name",), notes)
        data.outcomes = rows.lists({role: data.numbers.pop(role) for role in rows.varying}, notes)
    if data.network is not None:
        data = _settle_edges(
            data, data.network, are_sides_apart, getattr(keys, "simple", False), notes
        )
    if "name" in data.columns:
        data.names = _names(data)
    return data


def _outcome_rows(
    contents: Contents, kind: str, keys: FileKeys, are_sides_apart: bool
) -> OutcomeRows:
    if contents.network is not None:
        raise InputError("--outcomes is for a table with a row for each outcome, not a network.")
    if getattr(keys, "simple", False):
        raise InputError("--outcomes already merges the rows of an edge. Leave out --simple.")
    table = Data(0, contents.columns)
    table.need("value")
    if kind == "transversal" and "neighbors" not in table.columns:
        raise InputError("with --outcomes a row is no edge, so give the column neighbors.")
    if "name" in table.columns or kind not in ("graphic", "matching"):
        names = table.labels("name")
        return OutcomeRows(table.columns, names, names)
    ends = list(zip(*_ends(table, are_sides_apart), strict=True))
    edges = ends if are_sides_apart else list(map(frozenset, ends))
    return OutcomeRows(table.columns, edges, list(map("-".join, ends)), ("source", "target"))


def _numbers(columns: Columns, mark: str | None, usual: str | None) -> dict[str, list[Fraction]]:
    cells = {role: columns[role] for role in NUMERIC if role in columns}
    if usual == "," and not any("," in cell.text for own in cells.values() for cell in own):
        usual = None
    mark = mark or decimal_mark((cell for own in cells.values() for cell in own), usual)
    return {role: numbers(own, role, mark) for role, own in cells.items()}


def _settle_edges(
    data: Data, network: Network, are_sides_apart: bool, is_simple: bool, notes: list[str]
) -> Data:
    """Tell the two sides apart, merge or keep the repeated edges, and name those that remain."""
    edges = network.edges
    if are_sides_apart and not network.left:
        edges = [networks.with_sides(u, v) for u, v in edges]
    copies = networks.copies_of_edges(edges)
    kept = [own[0] for own in copies] if is_simple else list(range(data.n))
    if (repeats := data.n - len(copies)) and is_simple:
        _check_copies_agree(data, copies)
        notes.append(f"repeats were merged: {repeats} of the edges")
    elif repeats:
        notes.append(f"repeats were kept as parallel edges: {repeats} of the edges")
        if 4 * repeats > len(edges) > 3:
            notes.append("if the file lists an edge in both directions, --simple merges the two")
    return replace(
        data,
        n=len(kept),
        columns={role: [own[at] for at in kept] for role, own in data.columns.items()},
        numbers={role: [own[at] for at in kept] for role, own in data.numbers.items()},
        network=Network([edges[at] for at in kept]),
        names=networks.edge_names(network.edges[at] for at in kept),
    )


def _check_copies_agree(data: Data, copies: list[list[int]]) -> None:
    batches = {"batch": data.labels("batch", may_be_empty=True)} if "batch" in data.columns else {}
    for role, own in (data.numbers | batches).items():
        for first, other in ((each[0], other) for each in copies for other in each[1:]):
            if own[first] != own[other]:
                kept, merged = data.columns[role][first], data.columns[role][other]
                raise InputError(
                    f"{merged.place}: --simple cannot merge this edge with {kept.place}, since its "
                    f"{role} is {merged.text or 'empty'} here and {kept.text or 'empty'} there. "
                    "Make them equal, or leave out --simple."
                )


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
    hint = ", or pass --outcomes if each row is one of its values" * ("value" in data.columns)
    for (place, _), name in zip(data.columns["name"], data.labels("name"), strict=True):
        if places.setdefault(name, place) != place:
            raise InputError(
                f"{place}: the name {name!r} is also in {places[name]}. Rename one{hint}."
            )
    return list(places)


def _from_table(columns: Columns, kind: str, are_sides_apart: bool, notes: list[str]) -> Data:
    n = len(next(iter(columns.values()), ()))
    if idle := [role for role in columns if role not in (*_EVERYWHERE, *_ROLES_OF.get(kind, ()))]:
        notes.append(f"columns not used by the kind {kind}: {', '.join(idle)}")
    data = Data(n, {role: cells for role, cells in columns.items() if role not in idle})
    if not n:
        data.need("x")
    for roles in (("source", "target"), ("part",), ("batch",)):
        _note_letter_case(data, roles, notes)
    if "neighbors" in data.columns:
        gap = (
            r"\s*[,;|]\s*"
            if any(re.search("[,;|]", c.text) for c in columns["neighbors"])
            else r"\s+"
        )
        data.neighbors = [list(filter(None, re.split(gap, c.text))) for c in columns["neighbors"]]
    elif kind in ("graphic", "matching", "transversal"):
        sources, targets = _ends(data, are_sides_apart or kind == "transversal")
        if kind != "transversal":
            data.network = Network(list(zip(sources, targets, strict=True)))
            return data
        if not are_sides_apart and (shared := len(set(sources) & set(targets))):
            notes.append(f"{shared} labels are both a source and a target, and were kept apart")
        return _by_source(data, sources, targets, notes)
    return data


def _note_letter_case(data: Data, roles: tuple[str, ...], notes: list[str]) -> None:
    labels = {cell.text for role in roles for cell in data.columns.get(role, ())}
    if alike := len(labels) - len({label.casefold() for label in labels}):
        notes.append(f"{alike} labels differ from another only in letter case, and were kept apart")


def _ends(data: Data, are_sides_apart: bool) -> tuple[list[str], list[str]]:
    sources, targets = (list(map(vertex_label, data.labels(role))) for role in ("source", "target"))
    for role, own in (("source", sources), ("target", targets)):
        labels = set(own if are_sides_apart else sources + targets)
        for label, fault in label_faults(labels).items():
            if label in own:
                raise InputError(f"{data.columns[role][own.index(label)].place}: {fault}")
    return sources, targets


def _by_source(edges: Data, sources: list[str], targets: list[str], notes: list[str]) -> Data:
    """An element has a row for each of its edges, and its own cells in one or in all of them."""
    rows: dict[str, list[int]] = {}
    for row, source in enumerate(sources):
        rows.setdefault(source, []).append(row)
    columns: Columns = {role: [] for role in _EVERYWHERE if role in edges.columns}
    for role, merged in columns.items():
        for source, own in rows.items():
            cells = [edges.columns[role][row] for row in own]
            rule = "An element of a transversal matroid has just one."
            merged.append(agreed(cells, source, role, rule))
    neighbors = [list(dict.fromkeys(targets[row] for row in own)) for own in rows.values()]
    if repeats := edges.n - sum(map(len, neighbors)):
        notes.append(f"{repeats} repeated edges change nothing in a transversal matroid")
    return Data(len(rows), columns, neighbors=neighbors, names=list(rows))


def _from_network(network: Network, kind: str, are_sides_apart: bool, notes: list[str]) -> Data:
    if not network.edges:
        raise InputError("the graph has no edges.")
    if kind != "transversal":
        names = networks.edge_names(network.edges)
        return Data(len(names), {}, network=network, names=names)
    adjacent = network.neighbors(are_sides_apart, notes)
    return Data(len(adjacent), {}, neighbors=list(adjacent.values()), names=list(adjacent))


def _add_attributes(
    data: Data, network: Network, chosen: dict[str, int | str], tells_unused: bool, notes: list[str]
) -> None:
    """The elements' attributes are their columns. A node's x is often a coordinate, so is not."""
    names, are_edges = data.names or [], data.network is not None
    holders = (
        network.edge_attributes
        if are_edges
        else [network.node_attributes.get(name, {}) for name in names]
    )
    unused = {key: header_key(key) for own in holders for key in own}
    tidy = [networks.attributes_of((unused[key], v) for key, v in own.items()) for own in holders]
    found = ", ".join(unused) or "none"
    # An edge's ends are its first two columns.
    chosen = dict(chosen.items() - {("source", 1), ("target", 2)})
    if are_edges and (end := _END_PLACES.get(header_key(str(chosen.get("batch"))))) is not None:
        ends = zip(names, network.edges, strict=True)
        data.columns["batch"] = [Cell(f"element {name}", edge[end]) for name, edge in ends]
    for role in (role for role in ROLES if role not in data.columns):
        title = header_key(str(chosen.get(role, role)))
        count = sum(title in own for own in tidy)
        is_by_name = role in ("value", "probability") or (role == "x" and are_edges)
        if role in chosen and (not count or role not in _EVERYWHERE):
            raise InputError(
                f"{role} cannot come from {chosen[role]!r}. The elements' attributes are: {found}."
            )
        if role in chosen or (is_by_name and count == data.n) or (role == "batch" and count):
            pairs = zip(names, tidy, strict=True)
            data.columns[role] = [
                Cell(f"element {name}", str(own.get(title, ""))) for name, own in pairs
            ]
            unused = {key: own for key, own in unused.items() if own != title}
        elif is_by_name and count:
            notes.append(
                f"only {count} of the elements have the attribute {role}, so it is not used"
            )
    is_pattern = all(own.get("entry") == 1 for own in holders)
    idle = [key for key in unused if key not in ("id", "key")]
    if idle and tells_unused and are_edges and not is_pattern:
        notes.append(f"attributes not used: {listed(idle)}")
