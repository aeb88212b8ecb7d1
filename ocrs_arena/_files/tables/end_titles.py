"""The titles that people give to the two ends of an edge, other than source and target."""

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
# These may also be two vertices, or two columns of other things.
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
_VERTEX = re.compile(r"(?:node|vertex|end|endpoint|v|n|user|person|protein|gene|city)?(?:id|name)?")
_ROW_LABELS = ("", "id", "index", "name", "edge", "edgeid")


class Ends(NamedTuple):
    source: int
    target: int
    is_clear: bool  # no two vertices are likely to be called so
    names_vertices: bool  # as node_1 and node_2 do


def end_columns(cells: list[str]) -> Ends | None:
    """The two columns whose titles differ as from and to do, if there is just one such pair."""
    titles = [re.sub(r"[\W_]", "", header_key(cell)) for cell in cells[:50]]
    first = next((at for at, title in enumerate(titles) if title not in _ROW_LABELS), 0)
    found: dict[tuple[int, int], Ends] = {}
    for source, target in permutations(range(len(titles)), 2):
        is_in_front = {source, target} == {first, first + 1}
        for pair in _CLEAR_PAIRS + _VAGUE_PAIRS * (is_in_front and source < target):
            stem = _stem(titles[source], titles[target], pair)
            if stem is None or (titles[source] + titles[target]).isdecimal():
                continue
            is_vertex = _VERTEX.fullmatch(stem) is not None
            if is_in_front or is_vertex:
                names_vertices = is_vertex and len(stem) > 1
                found[source, target] = Ends(source, target, pair in _CLEAR_PAIRS, names_vertices)
                break
    if any(ends.is_clear for ends in found.values()):
        found = {at: ends for at, ends in found.items() if ends.is_clear or ends.names_vertices}
    return next(iter(found.values())) if len(found) == 1 else None


def _stem(source: str, target: str, pair: tuple[str, str]) -> str | None:
    for cut in (str.removeprefix, str.removesuffix):
        stem = cut(source, pair[0])
        if source != stem == cut(target, pair[1]) != target:
            return stem
    return None
