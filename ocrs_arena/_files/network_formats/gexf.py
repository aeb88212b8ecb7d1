"""GEXF, the XML format of Gephi.

The file declares each attribute once, with an id, a title and perhaps a default. Nodes and edges
then give values by id. NetworkX's reader forgets the order of the edges and the defaults.
"""

from dataclasses import replace
from xml.etree.ElementTree import Element

from ocrs_arena._files.network_formats.xml_tree import only_graph
from ocrs_arena._files.networks import (
    DIRECTED_NOTE,
    DYNAMIC_NOTE,
    Attributes,
    Network,
    attributes_of,
    network_of,
)


def read(root: Element, notes: list[str]) -> Network:
    graph = only_graph(root, notes)
    declared = _DeclaredAttributes(graph)
    edges = list(graph.iter("edge"))
    default_type = graph.get("defaultedgetype")
    if any(edge.get("type", default_type) == "directed" for edge in edges):
        notes.append(DIRECTED_NOTE)
    if graph.get("mode") == "dynamic":
        notes.append(DYNAMIC_NOTE)
    network = network_of(
        ((node.get("id"), declared.values_of(node)) for node in graph.iter("node")),
        ((edge.get("source"), edge.get("target"), declared.values_of(edge)) for edge in edges),
    )
    return replace(network, edge_defaults={"weight": 1})  # Gephi leaves out a weight of 1


class _DeclaredAttributes:
    """The titles and the defaults that a graph declares, for its nodes and for its edges."""

    def __init__(self, graph: Element) -> None:
        self._titles: dict[tuple[str, str | None], str] = {}
        self._defaults: dict[str, Attributes] = {"node": {}, "edge": {}}
        for group in graph.findall("attributes"):
            tag = group.get("class", "node")
            for attribute in group.findall("attribute"):
                title = attribute.get("title", attribute.get("id", ""))
                self._titles[tag, attribute.get("id")] = title
                if default := attribute.findtext("default", "").strip():
                    self._defaults.setdefault(tag, {})[title] = default

    def values_of(self, element: Element) -> Attributes:
        """A node's or an edge's attributes, by title."""
        built_in = {key: text for key in ("label", "weight") if (text := element.get(key))}
        given = []
        for value in element.findall("attvalues/attvalue"):
            key = value.get("for", value.get("id", ""))
            given.append((self._titles.get((element.tag, key), key), value.get("value", "")))
        return self._defaults[element.tag] | built_in | attributes_of(given)
