"""Telling a network's format, by the text where it shows and else by the file's ending."""

import re

from ocrs_arena._errors import InputError
from ocrs_arena._files.network_formats import (
    attribute_dicts,
    dimacs,
    gexf,
    gml,
    graph6,
    graphml,
    matrix_market,
    node_link,
    pajek,
    xml_tree,
)
from ocrs_arena._files.networks import Network

_COMMENTS = r"(?:\s*+(?:[#%]|//)[^\n]*+)*+\s*+"
_JSON = r'\{\s*"[^"\n]*"\s*:|\[\s*\{\s*"|\[\s*\['
# Formats that are not read, and whose lines would pass for edges: an ending, and how one starts.
_UNREAD = {
    "Graphviz DOT": (
        ".dot",
        r'(?:/\*.*?\*/\s*)?(?:strict\s+)?(?:di)?graph\s*(?:\w+|"[^"]*")?\s*\{(?![\'}])',
    ),
    "GDF": (".gdf", r"nodedef>"),
    "LEDA": (".leda", r"leda\.graph\b"),
    "LGL": (".lgl", None),
    "METIS": (".metis", None),
    "SIF": (".sif", None),
    "TGF": (".tgf", None),
    "Tulip": (".tlp", r"\(tlp\s"),
    "UCINET DL": (".dl", r"dl[\s,]+(?:n[rcm]?|format)\s*="),
    "VNA": (".vna", r"\*(?:node|tie)\s+data\b"),
}


def parse_network(text: str, suffix: str, two_sided: bool, notes: list[str]) -> Network | None:
    """None for a table. With `two_sided`, even a square matrix keeps rows and columns apart."""

    def starts(pattern: str) -> bool:
        return re.match(f"(?is){_COMMENTS}(?:{pattern})", text) is not None

    if matrix_market.BANNER.match(text):
        return matrix_market.read(text, two_sided, notes)
    if suffix == ".mtx":
        raise InputError(
            "a Matrix Market file starts with the line %%MatrixMarket matrix ... Add it. Or, for "
            "a line of sizes and then edges, pass --layout edges --header, with --bipartite if "
            "rows and columns are different vertices."
        )
    if suffix in (".graphml", ".gexf", ".xml") or starts(r"<(?:\?xml|!--|graphml|gexf)"):
        root = xml_tree.parse(text)
        return (gexf.read if root.tag == "gexf" else graphml.read)(root, notes)
    if suffix == ".gml" or starts(r"(?:(?:creator|version)\s[^\n]*\s*){0,2}graph\s*\["):
        return gml.read(text, notes)
    if suffix == ".json" or re.match(_JSON, text):
        return node_link.read(text, notes)
    if suffix in (".g6", ".s6", ".graph6", ".sparse6") or starts(">>(?:graph|sparse)6<<"):
        return graph6.read(text)
    if starts(r"\*(?:network\b[^\n]*\s*" + _COMMENTS + r"\*)?vertices\s+\d"):
        return pajek.read(text, notes)
    if dimacs.START.match(text):
        return dimacs.read(text, notes)
    for name, (ending, start) in _UNREAD.items():
        if suffix == ending or (start and starts(start)) or (name == "TGF" and _is_tgf(text)):
            raise InputError(
                f"the format {name} is not read. Save the graph as GraphML, GML or an edge "
                "list. If it is an edge list, pass --layout edges."
            )
    return attribute_dicts.read(text) if attribute_dicts.is_used_in(text) else None


def _is_tgf(text: str) -> bool:
    """yEd's Trivial Graph Format lists the nodes, a line with only #, and then the edges."""
    above, _, below = text.partition("\n#\n")
    if not below or above.startswith("#"):
        return False
    nodes = [word for line in above.split("\n") for word in line.split()[:1]]
    ends = {word for line in below.split("\n") for word in line.split()[:2]}
    return len(set(nodes)) == len(nodes) and ends <= set(nodes)
