"""GraphML, an XML format.

The file declares each attribute as a `key`, with an id, a name and perhaps a default. Nodes and
edges then give `data` by id. NetworkX's reader forgets the order of the edges, and which end of an
undirected edge is its source.
"""

from xml.etree.ElementTree import Element

from ocrs_arena._files.network_formats.xml_tree import only_graph
from ocrs_arena._files.networks import DIRECTED_NOTE, Attributes, Network, attributes_of, network_of


def read(root: Element, notes: list[str]) -> Network:
    graph = only_graph(root, notes)
    keys = _DeclaredKeys(root.findall("key"))
    edges = list(graph.iter("edge"))
    has_arc = any(edge.get("directed") == "true" for edge in edges)
    if has_arc or graph.get("edgedefault") == "directed":
        notes.append(DIRECTED_NOTE)
    return network_of(
        ((node.get("id"), keys.values_of(node)) for node in graph.iter("node")),
        ((edge.get("source"), edge.get("target"), keys.values_of(edge)) for edge in edges),
    )


class _DeclaredKeys:
    """The names and the defaults of the attributes that a file declares."""

    def __init__(self, keys: list[Element]) -> None:
        self._names = {key.get("id"): key.get("attr.name", key.get("id", "")) for key in keys}
        self._defaults = {tag: self._defaults_for(tag, keys) for tag in ("node", "edge")}

    def _defaults_for(self, tag: str, keys: list[Element]) -> Attributes:
        return attributes_of(
            (self._names[key.get("id")], default)
            for key in keys
            if key.get("for", "all") in (tag, "all")
            and (default := key.findtext("default", "").strip())
        )

    def values_of(self, element: Element) -> Attributes:
        """A node's or an edge's attributes, by name."""
        given = [
            (self._names.get(data.get("key"), data.get("key", "")), (data.text or "").strip())
            for data in element.findall("data")
        ]
        # Keys may share a name, so any of them that is given outranks all their defaults.
        given_names = {name for name, _ in given}
        defaults = self._defaults[element.tag]
        values = {name: value for name, value in defaults.items() if name not in given_names}
        if drawn_label := element.findtext(f"data//{element.tag}label", "").strip():  # yEd's
            values["label"] = drawn_label
        return values | attributes_of((name, value) for name, value in given if value)
