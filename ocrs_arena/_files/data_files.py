"""Reading a data file into the elements of one kind of constraint.

The steps: open the file as a table or a network, find its elements and their columns, read the
numbers in those, settle what repeated edges mean, and name the elements.
"""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from ocrs_arena._errors import InputError
from ocrs_arena._files import network_elements, networks, table_elements
from ocrs_arena._files.columns import NUMERIC_ROLES, Columns, decimal_mark, read_numbers
from ocrs_arena._files.contents import FileContents, read_contents
from ocrs_arena._files.element_data import COMMON_ROLES, ElementData
from ocrs_arena._files.networks import Network
from ocrs_arena._files.schema import FileKeys, tidy_keys
from ocrs_arena._files.tables.rows import TableOptions
from ocrs_arena._suggest import suggestion

# A file that lists each edge in both directions has half of its edges repeated. From half of that
# on, the note mentions it.
_SHARE_OF_REPEATS_FOR_HINT = 0.25


def read_data(
    kind: str, kind_roles: tuple[str, ...], keys: FileKeys, path: Path | None, notes: list[str]
) -> ElementData:
    """The elements in the file or, with no path, in the data set that `keys.graph` names."""
    roles = (*COMMON_ROLES, *kind_roles)
    options = _table_options(kind, roles, keys)
    if path is None:
        contents = FileContents(networks.bundled_network(getattr(keys, "graph", "")))
    else:
        contents = read_contents(path, keys, options, notes)
    is_said_bipartite = "bipartite" in keys.model_fields_set and getattr(keys, "bipartite", False)
    are_sides_apart = is_said_bipartite or contents.has_two_sides
    if (network := contents.network) is None:
        data = _read_table(contents, kind, roles, keys, are_sides_apart, notes)
    elif keys.outcomes:
        raise InputError("--outcomes is for a table with a row for each outcome, not a network.")
    elif not options.has_edges:
        raise InputError(f"a graph gives the kinds graphic, matching and transversal, not {kind}.")
    else:
        are_edges = "neighbors" not in roles
        data = network_elements.elements_of_network(network, are_edges, are_sides_apart, notes)
        used = network_elements.add_attribute_columns(data, network, options.chosen_columns, notes)
        if are_edges and path is not None:
            network_elements.note_unused_edge_attributes(network, used, notes)
        data.numbers = _read_numeric_columns(data.columns, keys.decimal, usual_mark=None)
    if data.network is not None:
        merges_repeats = getattr(keys, "simple", False)
        data = _with_final_edges(data, data.network, are_sides_apart, merges_repeats, notes)
    if "name" in data.columns:
        data.names = _unique_names(data)
    return data


def _table_options(kind: str, roles: tuple[str, ...], keys: FileKeys) -> TableOptions:
    """The user's options for the readers, after a check that they suit the kind."""
    chosen = tidy_keys(keys.columns, "columns.")
    for role in chosen:
        if role not in roles:
            raise InputError(
                f"the kind {kind} has no column {role!r}.{suggestion(role, roles)} Its columns "
                f"are: {', '.join(roles)}."
            )
    role_of_layout = "size" if keys.layout == "knapsack" else "source"
    if keys.layout and role_of_layout not in roles:
        raise InputError(f"--layout {keys.layout} does not give the kind {kind}.")
    capacity = getattr(keys, "capacity", None)
    return TableOptions(
        chosen,
        keys.header,
        has_edges="source" in roles,
        has_edge_in_each_row=keys.layout == "edges",
        has_two_sides="neighbors" in roles or getattr(keys, "bipartite", False),
        capacity=None if capacity is None else float(capacity),
    )


def _read_table(
    contents: FileContents,
    kind: str,
    roles: tuple[str, ...],
    keys: FileKeys,
    are_sides_apart: bool,
    notes: list[str],
) -> ElementData:
    """A table's elements, with their numbers."""
    usual_mark = contents.usual_decimal_mark
    if not keys.outcomes:
        data = table_elements.elements_of_table(
            contents.columns, kind, roles, are_sides_apart, notes
        )
        data.numbers = _read_numeric_columns(data.columns, keys.decimal, usual_mark)
        data.capacity = contents.capacity
        return data
    if getattr(keys, "simple", False):
        raise InputError("--outcomes already merges the rows of an edge. Leave out --simple.")
    rows = table_elements.group_outcomes(contents.columns, roles, are_sides_apart)
    data = table_elements.elements_of_table(rows.per_element, kind, roles, are_sides_apart, notes)
    numbers = _read_numeric_columns(data.columns | rows.per_row, keys.decimal, usual_mark)
    table_elements.note_letter_case(data, ("name",), notes)
    data.outcomes = rows.outcome_lists({role: numbers[role] for role in rows.per_row}, notes)
    data.numbers = {role: numbers[role] for role in numbers if role not in rows.per_row}
    data.capacity = contents.capacity
    return data


def _read_numeric_columns(
    columns: Columns, stated_mark: str | None, usual_mark: str | None
) -> dict[str, list[Fraction]]:
    """The numbers of each numeric column. All columns of a file have one decimal mark."""
    numeric = {role: columns[role] for role in NUMERIC_ROLES if role in columns}
    cells = [cell for column in numeric.values() for cell in column]
    if usual_mark and not any(usual_mark in cell.text for cell in cells):
        usual_mark = None
    mark = stated_mark or decimal_mark(cells, usual_mark)
    return {role: read_numbers(column, role, mark) for role, column in numeric.items()}


def _with_final_edges(
    data: ElementData,
    network: Network,
    are_sides_apart: bool,
    merges_repeats: bool,
    notes: list[str],
) -> ElementData:
    """The data with the two sides told apart, repeated edges merged or kept, and edges named."""
    edges = network.edges
    if network.sides_share_labels or (are_sides_apart and not network.left):
        edges = [networks.with_sides(u, v) for u, v in edges]
    copies = networks.copies_of_edges(edges)
    kept = [positions[0] for positions in copies] if merges_repeats else range(data.n)
    repeats = data.n - len(copies)
    if repeats and merges_repeats:
        _check_copies_agree(data, copies)
        notes.append(f"repeats were merged: {repeats} of the edges")
    elif repeats:
        notes.append(f"repeats were kept as parallel edges: {repeats} of the edges")
        if len(edges) > 3 and repeats > _SHARE_OF_REPEATS_FOR_HINT * len(edges):
            notes.append("if the file lists an edge in both directions, --simple merges the two")
    return replace(
        data,
        n=len(kept),
        columns={role: [cells[edge] for edge in kept] for role, cells in data.columns.items()},
        numbers={role: [numbers[edge] for edge in kept] for role, numbers in data.numbers.items()},
        network=Network([edges[edge] for edge in kept]),
        names=networks.edge_names(network.edges[edge] for edge in kept),
    )


def _check_copies_agree(data: ElementData, copies: list[list[int]]) -> None:
    """Refuse to merge edges whose numbers or batches differ, since one would be lost."""
    batches = {"batch": data.labels("batch", may_be_empty=True)} if "batch" in data.columns else {}
    for role, values in (data.numbers | batches).items():
        for first, *others in copies:
            for other in others:
                if values[first] == values[other]:
                    continue
                kept, merged = data.columns[role][first], data.columns[role][other]
                raise InputError(
                    f"{merged.place}: --simple cannot merge this edge with {kept.place}, since its "
                    f"{role} is {merged.text or 'empty'} here and {kept.text or 'empty'} there. "
                    "Make them equal, or leave out --simple."
                )


def _unique_names(data: ElementData) -> list[str]:
    """The texts of the column name, which must all differ."""
    hint = (
        ", or pass --outcomes if each row is one of its values" if "value" in data.columns else ""
    )
    places: dict[str, str] = {}
    for cell, name in zip(data.columns["name"], data.labels("name"), strict=True):
        if name in places:
            raise InputError(
                f"{cell.place}: the name {name!r} is also in {places[name]}. Rename one{hint}."
            )
        places[name] = cell.place
    return list(places)
