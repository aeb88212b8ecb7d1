"""The elements of a network: its edges or, in a transversal matroid, the vertices of one side.

The elements' attributes serve as a table's columns do. Those called x, value, probability and batch
are used, and `--column` gives any other a role. A vertex's x is used only on request, since it is
often a coordinate.
"""

from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import ROLES, Cell, header_key, quoted_list
from ocrs_arena._files.element_data import COMMON_ROLES, ElementData
from ocrs_arena._files.networks import Attributes, Network, attributes_of, edge_names

# An edge's ends count as its first two columns.
_END_BY_TITLE = {"source": 0, "1": 0, "target": 1, "2": 1}


def elements_of_network(
    network: Network, are_edges: bool, are_sides_apart: bool, notes: list[str]
) -> ElementData:
    """The elements, as yet with no columns. If they are not the edges, they are the left side."""
    if not network.edges:
        raise InputError("the graph has no edges.")
    if are_edges:
        return ElementData(len(network.edges), {}, network=network, names=edge_names(network.edges))
    neighbors = network.neighbors_of_left(are_sides_apart, notes)
    return ElementData(
        len(neighbors), {}, neighbors=list(neighbors.values()), names=list(neighbors)
    )


def add_attribute_columns(
    data: ElementData, network: Network, chosen: dict[str, int | str], notes: list[str]
) -> set[str]:
    """Give `data` a column for each attribute that has a role. Returns those attributes' titles."""
    names = data.names or []
    are_edges = data.network is not None
    if are_edges:
        written, defaults = network.edge_attributes, network.edge_defaults
    else:
        written, defaults = [network.node_attributes.get(name, {}) for name in names], {}
    titles = _titles(written)
    by_title = [attributes_of((titles[key], each[key]) for key in each) for each in written]
    chosen = dict(chosen.items() - {("source", 1), ("target", 2)})
    if are_edges and "batch" in chosen:
        _add_end_as_batch(data, network, header_key(str(chosen["batch"])))
    used = set()
    for role in ROLES:
        if role in data.columns:
            continue
        title = header_key(str(chosen.get(role, role)))
        count = sum(1 for attributes in by_title if title in attributes)
        if role not in chosen:
            if not _is_used_unasked(role, count, data.n, are_edges, notes):
                continue
        elif role not in COMMON_ROLES or (count == 0 and title not in defaults):
            raise InputError(
                f"{role} cannot come from {chosen[role]!r}. The elements' attributes are: "
                f"{', '.join(titles) or 'none'}."
            )
        default = defaults.get(title, "")
        data.columns[role] = [
            Cell(f"element {name}", str(attributes.get(title, default)))
            for name, attributes in zip(names, by_title, strict=True)
        ]
        used.add(title)
    return used


def _titles(written: list[Attributes]) -> dict[str, str]:
    """Each key that occurs, with the form in which it is compared."""
    keys = dict.fromkeys(key for attributes in written for key in attributes)
    return {key: header_key(key) for key in keys}


def _add_end_as_batch(data: ElementData, network: Network, title: str) -> None:
    """If the title names an end, let the edges that share that end be a batch."""
    if title in _END_BY_TITLE:
        end = _END_BY_TITLE[title]
        edges = zip(data.names or [], network.edges, strict=True)
        data.columns["batch"] = [Cell(f"element {name}", edge[end]) for name, edge in edges]


def _is_used_unasked(role: str, count: int, n: int, are_edges: bool, notes: list[str]) -> bool:
    """Whether an attribute with the role's name is used, when `count` of `n` elements have it."""
    if role == "batch":
        return count > 0
    if role not in ("value", "probability") and not (role == "x" and are_edges):
        return False
    if 0 < count < n:
        notes.append(f"only {count} of the elements have the attribute {role}, so it is not used")
    return count == n


def note_unused_edge_attributes(network: Network, used: set[str], notes: list[str]) -> None:
    is_matrix_of_ones = all(each.get("entry") == 1 for each in network.edge_attributes)
    titles = _titles(network.edge_attributes)
    unused = [key for key in titles if titles[key] not in used and key not in ("id", "key")]
    if unused and not is_matrix_of_ones:
        notes.append(f"attributes not used: {quoted_list(unused)}")
