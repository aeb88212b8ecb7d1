"""Graph formats that are not read. They are recognised, since their lines would pass for edges.

No option overrides what a file's text shows. A file's ending alone is overridden by a layout.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from ocrs_arena._errors import InputError


class _UnreadFormat(NamedTuple):
    """A format that is refused, and how to know it."""

    name: str
    ending: str
    opening: str | None = None  # a pattern for its first words, which shows it under any ending
    fits_text: Callable[[str], bool] | None = None  # a weaker sign, which bears out the ending


def _is_lgl(text: str) -> bool:
    """LGL has a line `# vertex`, and below it a line for each neighbor, perhaps with a weight."""
    return re.match(r"#[ \t]*\S+[ \t]*\n", text) is not None


def _is_sif(text: str) -> bool:
    """SIF has the type of the interaction between the source and the targets."""
    return re.search(r"(?m)^[^\s#%]\S*+[ \t]++\S++[ \t]++\S", text) is not None


def _has_tgf_divider(text: str) -> bool:
    return re.search(r"(?m)^#[ \t]*+$", text) is not None


def _is_tgf(text: str) -> bool:
    """yEd's Trivial Graph Format lists the nodes, a line with only #, and then the edges."""
    above, _, below = text.partition("\n#\n")
    if not below or above.startswith("#"):
        return False
    nodes = [word for line in above.split("\n") for word in line.split()[:1]]
    ends = {word for line in below.split("\n") for word in line.split()[:2]}
    return len(set(nodes)) == len(nodes) and ends <= set(nodes)


_DOT_OPENING = r'(?:/\*.*?\*/\s*+)?(?:strict\s++)?(?:di)?graph\s*+(?:\w++|"[^"]*+")?\s*+\{(?![\'}])'
_FORMATS = (
    _UnreadFormat("Graphviz DOT", ".dot", _DOT_OPENING),
    _UnreadFormat("GDF", ".gdf", r"nodedef>"),
    _UnreadFormat("LEDA", ".leda", r"leda\.graph\b"),
    _UnreadFormat("LGL", ".lgl", fits_text=_is_lgl),
    _UnreadFormat("METIS", ".metis"),  # the table reader knows it by its rows
    _UnreadFormat("SIF", ".sif", fits_text=_is_sif),
    _UnreadFormat("TGF", ".tgf", fits_text=_has_tgf_divider),
    _UnreadFormat("Tulip", ".tlp", r"\(tlp\s"),
    _UnreadFormat("UCINET DL", ".dl", r"dl[\s,]++(?:n[rcm]?|format)\s*+="),
    _UnreadFormat("VNA", ".vna", r"\*(?:node|tie)\s++data\b"),
)


def check_text(text: str, opening: str) -> None:
    """Refuse a file whose text shows such a format. `opening` is its start, after any comments."""
    for each in _FORMATS:
        if each.opening and re.match(f"(?is){each.opening}", opening):
            raise _refusal(each.name, "")
    if _is_tgf(text):
        raise _refusal("TGF", " If it is an edge list, delete the line that holds only #.")


def check_ending(text: str, ending: str, has_layout: bool) -> None:
    """Refuse such a format's ending, unless the file has a layout and is unlike the format."""
    for each in _FORMATS:
        if ending != each.ending:
            continue
        if not has_layout or (each.fits_text and each.fits_text(text)):
            raise _refusal(each.name, " If it is an edge list, give it the ending .txt.")


def _refusal(name: str, further_advice: str) -> InputError:
    return InputError(
        f"the format {name} is not read. Save the graph as GraphML, GML or an edge list."
        + further_advice
    )
