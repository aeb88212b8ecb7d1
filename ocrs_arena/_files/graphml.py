"""GraphML, with its edges in the file's order."""

from typing import Any
from xml.etree import ElementTree

from ocrs_arena._errors import InputError

Attributes = dict[str, Any]


def read_graphml(
    text: str, notes: list[str]
) -> tuple[dict[Any, Attributes], list[tuple[Any, Any, Attributes]]]:
    """The nodes and the edges, each with its attributes as text."""
    if "<!ENTITY" in text:
        raise InputError("the file declares XML entities, which are not read. Remove them.")
    try:
        root = ElementTree.fromstring(text)
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"this is not valid GraphML: {error}.") from None
    graphs = root.findall(".//{*}graph")
    if len(graphs) != 1 or graphs[0].find("{*}hyperedge") is not None:
        raise InputError("the file must hold one graph, with no nested graph and no hyperedge.")
    keys = {key.get("id"): key for key in root.findall("{*}key")}

    def attributes(element: ElementTree.Element, sort: str) -> Attributes:
        own = {
            name: default.text
            for name, key in keys.items()
            if key.get("for", "all") in (sort, "all")
            and (default := key.find("{*}default")) is not None
        }
        own |= {data.get("key"): data.text for data in element.findall("{*}data")}
        named = {
            keys[key].get("attr.name", key) if key in keys else key: v for key, v in own.items()
        }
        return {
            str(name): value.strip() for name, value in named.items() if value and value.strip()
        }

    nodes = {node.get("id"): attributes(node, "node") for node in graphs[0].findall("{*}node")}
    edges, is_directed = [], graphs[0].get("edgedefault") == "directed"
    for number, edge in enumerate(graphs[0].findall("{*}edge"), 1):
        if missing := [end for end in ("source", "target") if edge.get(end) not in nodes]:
            raise InputError(
                f"edge {number}: its {missing[0]} {edge.get(missing[0])!r} is no node."
            )
        is_directed |= edge.get("directed") == "true"
        edges.append((edge.get("source"), edge.get("target"), attributes(edge, "edge")))
    if is_directed:
        notes.append("the graph is directed; each arc was read as an undirected edge")
    return nodes, edges
