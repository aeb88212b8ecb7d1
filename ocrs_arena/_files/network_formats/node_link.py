"""Graphs in JSON, as NetworkX, D3, Cytoscape and graphology save them.

All have a list of edges, each a pair or an object with a source and a target, and most have a list
of nodes. They differ in what these are called, and in whether an edge names its ends by id or by
position in the list of nodes.
"""

from typing import Any

from ocrs_arena._errors import InputError
from ocrs_arena._files.documents import parse_json
from ocrs_arena._files.networks import DIRECTED_NOTE, Attributes, EdgeRecord, Network, network_of


def read(text: str, notes: list[str]) -> Network:
    document = parse_json(text, exact=False)
    if not isinstance(document, dict):
        document = {"edges": document}
    document = {key.casefold(): value for key, value in document.items()}
    if document.get("directed") is True:
        notes.append(DIRECTED_NOTE)
    is_cytoscape = isinstance(document.get("elements"), dict)
    if is_cytoscape:
        document = document["elements"]
    lists = [document[key] for key in ("links", "edges") if key in document]
    if len(lists) != 1 or not isinstance(lists[0], list):
        raise InputError(
            'a graph in JSON needs one list called "links" or "edges", as NetworkX\'s '
            "node_link_data gives it."
        )
    edges = [_edge(entry, number) for number, entry in enumerate(lists[0], 1)]
    if is_cytoscape:  # its ids are text, though NetworkX writes an edge's ends as they are
        edges = [(str(source), str(target), attributes) for source, target, attributes in edges]
    ends = dict.fromkeys(end for edge in edges for end in edge[:2])
    node_entries = document.get("nodes", list(ends))
    if not isinstance(node_entries, list):
        raise InputError('"nodes" must be a list.')
    return network_of(_nodes(node_entries, set(ends)), edges)


def _edge(entry: Any, number: int) -> EdgeRecord:
    if isinstance(entry, list) and len(entry) == 2:
        return _id(entry[0]), _id(entry[1]), {}
    attributes = _attributes(entry) if isinstance(entry, dict) else {}
    spellings = {key.casefold(): key for key in attributes}
    for end_keys in (("source", "target"), ("from", "to")):
        if all(key in spellings for key in end_keys):
            source, target = (attributes.pop(spellings[key]) for key in end_keys)
            return _id(source), _id(target), attributes
    raise InputError(f"edge {number} must be a pair, or have a source and a target.")


def _nodes(entries: list[Any], ends: set[Any]) -> list[tuple[Any, Attributes]]:
    """Each node under the id by which the edges' `ends` refer to it."""
    nodes = [_attributes(entry) if isinstance(entry, dict) else {"id": entry} for entry in entries]
    shared_keys = [key for key in ("id", "key", "name") if all(key in node for node in nodes)]
    if not shared_keys:
        if any("id" in node for node in nodes):
            raise InputError("some nodes have an id, and some have none.")
        return list(enumerate(nodes))
    ids = [_id(node[shared_keys[0]]) for node in nodes]
    ids_are_text = all(isinstance(each, str) for each in ids)
    if not ids_are_text or not all(isinstance(end, int) for end in ends):
        return list(zip(ids, nodes, strict=True))
    # The edges give positions, as in older versions of D3.
    if not set(map(str, ends)).isdisjoint(ids):
        raise InputError("the nodes' ids are text, but the links have numbers. Use one sort.")
    return [(position, {"label": ids[position]} | node) for position, node in enumerate(nodes)]


def _attributes(entry: dict[str, Any]) -> Attributes:
    """The object's keys, with those that Cytoscape and graphology keep in an inner object."""
    attributes = dict(entry)
    for wrapper in ("data", "attributes"):
        if isinstance(attributes.get(wrapper), dict):
            inner = attributes.pop(wrapper)
            attributes = inner | attributes
    return {key: value for key, value in attributes.items() if value is not None}


def _id(value: Any) -> Any:
    """A node's id in a form that can be a key."""
    if isinstance(value, dict):  # D3 puts a whole node in place of its id
        value = value.get("id", value.get("index"))
    if isinstance(value, list):  # a tuple, before it was saved
        return str(tuple(value))
    return str(value) if isinstance(value, dict | bool) else value
