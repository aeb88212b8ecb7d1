"""Choosing the reader for a file that may be a graph in a format of its own, rather than a table.

The text decides where it shows the format, and otherwise the file's ending does. A `--layout` says
that the file is a table, which overrides the ending. It does not override the text: the lines of
such a format, read as a table, would give another graph.
"""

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
    unread_formats,
    xml_tree,
)
from ocrs_arena._files.networks import Network
from ocrs_arena._files.schema import FileKeys, tidy_word

_COMMENTS = re.compile(r"(?:\s*+(?:[#%]|//)[^\n]*+)*+\s*+")
# Every format shows itself within its first few lines, and a short text keeps the patterns fast.
_OPENING_LENGTH = 4_000

_OPENINGS = {
    "XML": r"<(?:\?xml|!--|graphml|gexf)",
    "GML": r"(?:(?:creator|version)\s[^\n]*?(?:\n\s*+)?){0,2}graph\s*+\[",
    "JSON": r'\{\s*+"[^"\n]*+"\s*+:|\[\s*+\{\s*+"|\[\s*+\[\s*+[-"\d\[]',
    "graph6": r">>(?:graph|sparse)6<<",
    "Pajek": pajek.OPENING,
}
_FORMAT_BY_ENDING = {
    ".mtx": "Matrix Market",
    ".graphml": "XML",
    ".gexf": "XML",
    ".xml": "XML",
    ".gml": "GML",
    ".json": "JSON",
    ".g6": "graph6",
    ".s6": "graph6",
    ".graph6": "graph6",
    ".sparse6": "graph6",
}


def parse_network(
    text: str, ending: str, keys: FileKeys, has_two_sides: bool, notes: list[str]
) -> Network | None:
    """The graph, or None if the file is a table."""
    layout = keys.layout
    comments = _COMMENTS.match(text)
    start = comments.end() if comments else 0
    opening = text[start : start + _OPENING_LENGTH]
    name = _format_of_text(text, opening)
    if name is None and layout is None:
        name = _FORMAT_BY_ENDING.get(ending)
    if name is None:
        unread_formats.check_text(text, opening)
        has_chosen_ends = {"source", "target"} <= set(map(tidy_word, keys.columns))
        if layout is None or not has_chosen_ends:
            unread_formats.check_ending(text, ending, has_layout=layout is not None)
        if not attribute_dicts.is_used_in(text):
            return None
        name = "NetworkX's edge list"
    if layout not in (None, "edges"):
        raise InputError(f"this is {name}, and not a table. Leave out --layout.")
    return _read(name, text, has_two_sides, notes)


def _format_of_text(text: str, opening: str) -> str | None:
    if matrix_market.BANNER.match(text):
        return "Matrix Market"
    for name, pattern in _OPENINGS.items():
        if re.match(f"(?i){pattern}", opening):
            return name
    return "DIMACS" if dimacs.PROBLEM_LINE.match(text) else None


def _read(name: str, text: str, has_two_sides: bool, notes: list[str]) -> Network:
    """With `has_two_sides`, even a square matrix keeps its rows and its columns apart."""
    match name:
        case "Matrix Market":
            return matrix_market.read(text, has_two_sides, notes)
        case "XML":
            root = xml_tree.parse(text)
            return gexf.read(root, notes) if root.tag == "gexf" else graphml.read(root, notes)
        case "GML":
            return gml.read(text, notes)
        case "JSON":
            return node_link.read(text, notes)
        case "graph6":
            return graph6.read(text)
        case "Pajek":
            return pajek.read(text, has_two_sides, notes)
        case "DIMACS":
            return dimacs.read(text, notes)
    return attribute_dicts.read(text)
