"""The elements of a table, from its columns.

Mostly each row is an element. In a transversal matroid a row may instead be an edge, and the
element is its source. With `--outcomes`, a row is one outcome of an element's value.
"""

import re
from collections.abc import Collection

from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import Cell, Columns, agreed_cell, vertex_label
from ocrs_arena._files.element_data import COMMON_ROLES, ElementData
from ocrs_arena._files.networks import Network
from ocrs_arena._files.tables.label_checks import label_faults
from ocrs_arena._files.tables.outcome_rows import OutcomeRows

_NEIGHBOR_SEPARATOR = re.compile("[,;|]")


def elements_of_table(
    columns: Columns, kind: str, roles: Collection[str], are_sides_apart: bool, notes: list[str]
) -> ElementData:
    """The elements, with the columns that have one of the kind's `roles`."""
    row_count = len(next(iter(columns.values()), ()))
    if unused := [role for role in columns if role not in roles]:
        notes.append(f"columns not used by the kind {kind}: {', '.join(unused)}")
    data = ElementData(row_count, {role: columns[role] for role in columns if role in roles})
    if row_count == 0:
        data.need("x")
    for label_roles in (("source", "target"), ("part",), ("batch",)):
        note_letter_case(data, label_roles, notes)
    if "neighbors" in data.columns:
        data.neighbors = _split_neighbors(columns["neighbors"])
    elif "neighbors" in roles:
        return _group_by_source(data, are_sides_apart, notes)
    elif "source" in roles:
        sources, targets = _ends(data, are_sides_apart)
        data.network = Network(list(zip(sources, targets, strict=True)))
    return data


def group_outcomes(columns: Columns, roles: Collection[str], are_sides_apart: bool) -> OutcomeRows:
    """The rows grouped into elements by their names or, for edges with no names, by their ends."""
    table = ElementData(0, columns)
    table.need("value")
    if "neighbors" in roles and "neighbors" not in columns:
        raise InputError("with --outcomes a row is no edge, so give the column neighbors.")
    elements_are_edges = "source" in roles and "neighbors" not in roles
    if "name" in columns or not elements_are_edges:
        names = table.labels("name")
        return OutcomeRows(columns, names, names)
    edges = list(zip(*_ends(table, are_sides_apart), strict=True))
    keys = edges if are_sides_apart else list(map(frozenset, edges))
    names = [f"{source}-{target}" for source, target in edges]
    return OutcomeRows(columns, keys, names, from_first_row=("source", "target"))


def note_letter_case(data: ElementData, roles: Collection[str], notes: list[str]) -> None:
    """Add a note if these columns have labels such as Ann and ann, which may be a slip."""
    labels = {cell.text for role in roles for cell in data.columns.get(role, ())}
    if alike := len(labels) - len({label.casefold() for label in labels}):
        notes.append(f"{alike} labels differ from another only in letter case, and were kept apart")


def _split_neighbors(cells: list[Cell]) -> list[list[str]]:
    """The labels in each cell. Spaces separate them only if no cell has another separator."""
    if not any(_NEIGHBOR_SEPARATOR.search(cell.text) for cell in cells):
        return [cell.text.split() for cell in cells]
    pieces = (_NEIGHBOR_SEPARATOR.split(cell.text) for cell in cells)
    return [[label.strip() for label in labels if label.strip()] for labels in pieces]


def _ends(data: ElementData, are_sides_apart: bool) -> tuple[list[str], list[str]]:
    """The labels of the sources and of the targets, checked."""
    sources = list(map(vertex_label, data.labels("source")))
    targets = list(map(vertex_label, data.labels("target")))
    for role, labels in (("source", sources), ("target", targets)):
        faults = label_faults(set(labels if are_sides_apart else sources + targets))
        for cell, label in zip(data.columns[role], labels, strict=True):
            if label in faults:
                raise InputError(f"{cell.place}: {faults[label]}")
    return sources, targets


def _group_by_source(edges: ElementData, are_sides_apart: bool, notes: list[str]) -> ElementData:
    """A transversal matroid's elements from rows of edges: each source, with its targets.

    An element's x, value and so on may stand in one of its rows or in all of them.
    """
    sources, targets = _ends(edges, are_sides_apart=True)
    if not are_sides_apart and (shared := len(set(sources) & set(targets))):
        notes.append(f"{shared} labels are both a source and a target, and were kept apart")
    rows_of: dict[str, list[int]] = {}
    for row, source in enumerate(sources):
        rows_of.setdefault(source, []).append(row)
    rule = "An element of a transversal matroid has just one."
    columns = {
        role: [
            agreed_cell([edges.columns[role][row] for row in rows], source, role, rule)
            for source, rows in rows_of.items()
        ]
        for role in COMMON_ROLES
        if role in edges.columns
    }
    neighbors = [list(dict.fromkeys(targets[row] for row in rows)) for rows in rows_of.values()]
    if repeats := edges.n - sum(map(len, neighbors)):
        notes.append(f"{repeats} repeated edges change nothing in a transversal matroid")
    return ElementData(len(rows_of), columns, neighbors=neighbors, names=list(rows_of))
