"""Recognising the columns of an edge's two ends by their titles.

Such titles come in pairs that share a stem and differ by a pair of words: `from` and `to`,
`node_1` and `node_2`, `FromNodeId` and `ToNodeId`.
"""

import re
from itertools import permutations
from typing import NamedTuple

from ocrs_arena._files.columns import header_key

_CLEAR_PAIRS = (
    ("source", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("src", "target"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("sender", "receiver"),
    ("sender", "recipient"),
)
# These may also be two vertices, or two columns of other things. They count only in front.
_VAGUE_PAIRS = (
    ("1", "2"),
    ("0", "1"),
    ("a", "b"),
    ("u", "v"),
    ("i", "j"),
    ("start", "end"),
    ("tail", "head"),
    ("head", "tail"),
    ("first", "second"),
    ("left", "right"),
    ("parent", "child"),
)
_VERTEX_STEM = re.compile(
    r"(?:node|vertex|end|endpoint|v|n|user|person|protein|gene|city)?(?:id|name)?"
)
# Columns that label the rows, and may stand before the ends.
_ROW_LABEL_TITLES = ("", "id", "index", "name", "edge", "edgeid", "unnamed0")
_COLUMNS_SEARCHED = 50  # every pair of columns is tried, which a wide matrix would make slow


class EndColumns(NamedTuple):
    """The positions of the source and the target, and how sure their titles make that."""

    source: int
    target: int
    is_clear: bool  # no two vertices are likely to be called so
    names_vertices: bool  # the stem is a word for a vertex, as in node_1 and node_2

    @property
    def columns(self) -> tuple[int, int]:
        return self.source, self.target

    @property
    def is_telling(self) -> bool:
        return self.is_clear or self.names_vertices


def end_columns(cells: list[str]) -> EndColumns | None:
    """The two columns whose titles differ as from and to do, if there is just one such pair."""
    titles = [re.sub(r"[\W_]", "", header_key(cell)) for cell in cells[:_COLUMNS_SEARCHED]]
    front = next((at for at, title in enumerate(titles) if title not in _ROW_LABEL_TITLES), 0)
    found = [
        ends
        for source, target in permutations(range(len(titles)), 2)
        if (ends := _as_ends(titles, source, target, front))
    ]
    if any(ends.is_clear for ends in found):
        found = [ends for ends in found if ends.is_telling]
    return found[0] if len(found) == 1 else None


def _as_ends(titles: list[str], source: int, target: int, front: int) -> EndColumns | None:
    """These two columns as ends, if their titles suit. Only row labels stand before `front`."""
    if (titles[source] + titles[target]).isdecimal():
        return None
    is_in_front = {source, target} == {front, front + 1}
    may_be_vague = is_in_front and source < target
    for pair in (*_CLEAR_PAIRS, *_VAGUE_PAIRS) if may_be_vague else _CLEAR_PAIRS:
        stem = _shared_stem(titles[source], titles[target], pair)
        if stem is None:
            continue
        is_vertex_stem = _VERTEX_STEM.fullmatch(stem) is not None
        if is_in_front or is_vertex_stem:
            names_vertices = is_vertex_stem and len(stem) > 1
            return EndColumns(source, target, pair in _CLEAR_PAIRS, names_vertices)
    return None


def _shared_stem(source: str, target: str, pair: tuple[str, str]) -> str | None:
    """What is left of both titles without the pair's words, if that is the same."""
    for cut in (str.removeprefix, str.removesuffix):
        stem = cut(source, pair[0])
        if stem not in (source, target) and stem == cut(target, pair[1]):
            return stem
    return None
