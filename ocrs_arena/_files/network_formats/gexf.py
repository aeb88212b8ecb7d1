"""Gephi's GEXF. NetworkX's reader forgets the order of edges, and the defaults of attributes."""

from xml.etree.ElementTree import Element

from ocrs_arena._files.network_formats.xml_tree import only_graph
from ocrs_arena._files.networks import DIRECTED, Attributes, Network, attributes_of, network_of


def read(root: Element, notes: list[str]) -> Network:
    graph = only_graph(root, notes)
    titles: dict[tuple[str, str | None], str] = {}
    defaults: dict[str, Attributes] = {"node": {}, "edge": {}}
    for group in graph.findall("attributes"):
        sort = group.get("class", "node")
        for attribute in group.findall("attribute"):
            title = attribute.get("title", attribute.get("id", ""))
            titles[sort, attribute.get("id")] = title
            if default := attribute.findtext("default", "").strip():
                defaults.setdefault(sort, {})[title] = default

    def attributes(element: Element) -> Attributes:
        built_in = {key: text for key in ("label", "weight") if (text := element.get(key))}
        given = attributes_of(
            (titles.get((element.tag, key), key), value.get("value", ""))
            for value in element.findall("attvalues/attvalue")
            for key in [value.get("for", value.get("id", ""))]
        )
        return defaults[element.tag] | built_in | given

    edges = list(graph.iter("edge"))
    if any(edge.get("type", graph.get("defaultedgetype")) == "directed" for edge in edges):
        notes.append(DIRECTED)
    if graph.get("mode") == "dynamic":
        notes.append("the graph changes over time; the edges of all times were read")
    return network_of(
        ((node.get("id"), attributes(node)) for node in graph.iter("node")),
        ((edge.get("source"), edge.get("target"), attributes(edge)) for edge in edges),
    )
