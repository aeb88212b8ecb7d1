"""What the XML formats share."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ocrs_arena._errors import InputError


def parse(text: str) -> Element:
    """The root, with every tag in lower case and without its namespace."""
    if "<!ENTITY" in text:
        raise InputError("the file declares XML entities, which are not read. Remove them.")
    try:
        root = ElementTree.fromstring(text)
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"this is not valid GraphML or GEXF: {error}.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].lower()
    return root


def only_graph(root: Element, notes: list[str]) -> Element:
    graphs = root.findall("graph")
    if len(graphs) != 1 or graphs[0].find(".//hyperedge") is not None:
        raise InputError("the file must hold one GraphML or GEXF graph, with no hyperedge.")
    if graphs[0].find(".//node//node") is not None:
        notes.append("nodes are nested in groups; all were read as one graph")
    return graphs[0]
