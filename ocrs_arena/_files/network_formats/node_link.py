"""Graphs in JSON, as NetworkX, D3, Cytoscape and graphology save them."""

from typing import Any

from ocrs_arena._errors import InputError
from ocrs_arena._files.documents import parse_document
from ocrs_arena._files.networks import DIRECTED, Attributes, Edge, Network, network_of


def read(text: str, notes: list[str]) -> Network:
    document = parse_document(text, is_json=True, exact=False)
    if not isinstance(document, dict):
        document = {"edges": document}
    document = {key.casefold(): value for key, value in document.items()}
    if document.get("directed") is True:
        notes.append(DIRECTED)
    if is_cytoscape := isinstance(document.get("elements"), dict):
        document = document["elements"]
    lists = [document[key] for key in ("links", "edges") if key in document]
    if len(lists) != 1 or not isinstance(lists[0], list):
        raise InputError(
            'a graph in JSON needs one list called "links" or "edges", as NetworkX\'s '
            "node_link_data gives it."
        )
    edges = [_edge(entry, number) for number, entry in enumerate(lists[0], 1)]
    if is_cytoscape:  # its ids are text, though NetworkX writes an edge's ends as they are
        edges = [(str(source), str(target), own) for source, target, own in edges]
    ends = dict.fromkeys(end for edge in edges for end in edge[:2])
    entries = document.get("nodes", list(ends))
    if not isinstance(entries, list):
        raise InputError('"nodes" must be a list.')
    return network_of(_nodes(entries, set(ends)), edges)


def _edge(entry: Any, number: int) -> Edge:
    if isinstance(entry, list) and len(entry) == 2:
        return _id(entry[0]), _id(entry[1]), {}
    own = _attributes(entry) if isinstance(entry, dict) else {}
    keys = {key.casefold(): key for key in own}
    for source, target in (("source", "target"), ("from", "to")):
        if source in keys and target in keys:
            return _id(own.pop(keys[source])), _id(own.pop(keys[target])), own
    raise InputError(f"edge {number} must be a pair, or have a source and a target.")


def _nodes(entries: list[Any], ends: set[Any]) -> list[tuple[Any, Attributes]]:
    """Links name their ends by the first key that all nodes have, or else by position."""
    nodes = [_attributes(each) if isinstance(each, dict) else {"id": each} for each in entries]
    key = next((key for key in ("id", "key", "name") if all(key in own for own in nodes)), None)
    if key is None and any("id" in own for own in nodes):
        raise InputError("some nodes have an id, and some have none.")
    ids = [_id(own[key]) for own in nodes] if key else list(range(len(nodes)))
    if all(isinstance(each, str) for each in ids) and all(isinstance(end, int) for end in ends):
        if not {str(end) for end in ends}.isdisjoint(ids):
            raise InputError("the nodes' ids are text, but the links have numbers. Use one sort.")
        return [(at, {"label": ids[at]} | own) for at, own in enumerate(nodes)]
    return list(zip(ids, nodes, strict=True))


def _attributes(entry: dict[str, Any]) -> Attributes:
    own = dict(entry)
    for wrapper in ("data", "attributes"):
        if isinstance(own.get(wrapper), dict):
            own = own.pop(wrapper) | own
    return {key: value for key, value in own.items() if value is not None}


def _id(value: Any) -> Any:
    """JSON holds a tuple as a list, and D3 puts a whole node in place of its id."""
    if isinstance(value, dict):
        value = value.get("id", value.get("index"))
    if isinstance(value, list):
        return str(tuple(value))
    return str(value) if isinstance(value, dict | bool) else value
