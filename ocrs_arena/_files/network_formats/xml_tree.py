"""Parsing the XML of a GraphML or GEXF file, and finding its one graph."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ocrs_arena._errors import InputError
from ocrs_arena._files.documents import MAX_DEPTH, nested_too_deeply


def parse(text: str) -> Element:
    """The root, with every tag in lower case and without its namespace."""
    if "<!ENTITY" in text:  # a few nested entities can expand to gigabytes
        raise InputError("the file declares XML entities, which are not read. Remove them.")
    parser = ElementTree.XMLParser(target=_PlainTreeBuilder())
    try:
        return ElementTree.fromstring(text, parser)
    except InputError:
        raise
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"this is not valid GraphML or GEXF: {error}.") from None


class _PlainTreeBuilder(ElementTree.TreeBuilder):
    """Builds the tree with plain tags, and refuses nesting so deep that searches would be slow."""

    _depth = 0

    def start(self, tag: str, attributes: dict[str, str], /) -> Element:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise nested_too_deeply()
        return super().start(_plain_tag(tag), attributes)

    def end(self, tag: str, /) -> Element:
        self._depth -= 1
        return super().end(_plain_tag(tag))


def _plain_tag(tag: str) -> str:
    return tag.rpartition("}")[2].lower()


def only_graph(root: Element, notes: list[str]) -> Element:
    graphs = root.findall("graph")
    if len(graphs) != 1 or graphs[0].find(".//hyperedge") is not None:
        raise InputError("the file must hold one GraphML or GEXF graph, with no hyperedge.")
    if graphs[0].find(".//node//node") is not None:
        notes.append("nodes are nested in groups; all were read as one graph")
    return graphs[0]
