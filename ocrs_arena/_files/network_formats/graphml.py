"""GraphML. NetworkX's reader forgets the order and the direction of undirected edges."""

from xml.etree.ElementTree import Element

from ocrs_arena._files.network_formats.xml_tree import only_graph
from ocrs_arena._files.networks import DIRECTED, Attributes, Network, attributes_of, network_of


def read(root: Element, notes: list[str]) -> Network:
    graph, keys = only_graph(root, notes), root.findall("key")
    names = {key.get("id"): key.get("attr.name", key.get("id", "")) for key in keys}
    defaults = {
        sort: attributes_of(
            (names[key.get("id")], value)
            for key in keys
            if key.get("for", "all") in (sort, "all")
            and (value := key.findtext("default", "").strip())
        )
        for sort in ("node", "edge")
    }

    def attributes(element: Element) -> Attributes:
        """Keys may share a name, so any of them that is given outranks all their defaults."""
        given = [
            (names.get(data.get("key"), data.get("key", "")), (data.text or "").strip())
            for data in element.findall("data")
        ]
        own = {k: v for k, v in defaults[element.tag].items() if k not in dict(given)}
        if drawn := element.findtext(f"data//{element.tag}label", "").strip():  # yEd
            own["label"] = drawn
        return own | attributes_of(pair for pair in given if pair[1])

    edges = list(graph.iter("edge"))
    if graph.get("edgedefault") == "directed" or any(e.get("directed") == "true" for e in edges):
        notes.append(DIRECTED)
    return network_of(
        ((node.get("id"), attributes(node)) for node in graph.iter("node")),
        ((edge.get("source"), edge.get("target"), attributes(edge)) for edge in edges),
    )
