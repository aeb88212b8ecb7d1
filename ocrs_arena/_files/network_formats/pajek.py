"""Pajek's networks (.net) and projects (.paj).

A line that starts with * opens a section. A network is `*Vertices n`, and then sections of edges.
`*Vertices n k` makes the first k vertices one side of a bipartite graph. A project also holds
other objects, such as partitions and vectors, each with a `*Vertices` line of its own. They say
nothing about the edges, and are skipped.

NetworkX's reader merges vertices with equal labels, and drops the lines that it does not know.
"""

import re
from dataclasses import replace
from itertools import dropwhile
from typing import NamedTuple

from ocrs_arena._constraints.inputs.arguments import MAX_ELEMENTS
from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import is_number
from ocrs_arena._files.networks import (
    DIRECTED_NOTE,
    DYNAMIC_NOTE,
    Attributes,
    EdgeRecord,
    Network,
    network_of,
    numbered_side,
)
from ocrs_arena._files.numbers import half_width

_EDGE_SECTIONS = ("edges", "arcs", "edgeslist", "arcslist", "matrix")
_OTHER_OBJECTS = ("partition", "vector", "permutation", "cluster", "hierarchy")

# How a file starts: with *Vertices, or with an object's heading above a * or a lone number.
OPENING = (
    r"\*vertices\s++\d"
    rf"|\*(?:network|{'|'.join(_OTHER_OBJECTS)})\b[^\n]*+"
    r"(?:\s*+(?:[#%]|//)[^\n]*+)*+"  # comments
    r"\s*+(?:\*|\d++[ \t]*+\n)"
)

_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
# When a vertex or an edge exists, as in [1-3,7-*]. It ends the line.
_TIME_MARK = re.compile(r"\s\[\d[\d\s,*-]*+\]\s*+$")


class _PajekLine(NamedTuple):
    """A line of the file: its number, and its words."""

    number: int
    words: list[str]


class _PajekSection(NamedTuple):
    """A line that starts with *, and the lines below it."""

    name: str  # in lower case, without the *
    heading: _PajekLine  # without the name
    lines: list[_PajekLine]


def read(text: str, has_two_sides: bool, notes: list[str]) -> Network:
    vertices, *edge_sections = _network_sections(_sections(text, notes), notes)
    line, sizes = vertices.heading
    vertex_count = _vertex(sizes[0], MAX_ELEMENTS, line)
    left_count = _vertex(sizes[1], vertex_count, line) if len(sizes) > 1 else 0
    edges: list[EdgeRecord] = []
    for section in edge_sections:
        if section.name == "matrix":
            edges += _matrix_edges(section.lines, vertex_count, left_count, has_two_sides)
        elif section.name.endswith("list"):
            edges += _neighbor_edges(section.lines, vertex_count)
        else:
            edges += [_edge(each, vertex_count) for each in section.lines]
    if any(section.name.startswith("arcs") and section.lines for section in edge_sections):
        notes.append(DIRECTED_NOTE)
    nodes = [
        (_vertex(words[0], vertex_count, number), _node_attributes(words[1:]))
        for number, words in vertices.lines
    ]
    return _network(nodes, edges, left_count)


def _network(
    described: list[tuple[int, Attributes]], edges: list[EdgeRecord], left_count: int
) -> Network:
    """The graph on the vertices that have a line, have an edge, or belong to the first side."""
    have_line = {vertex for vertex, _ in described}
    mentioned = have_line.union(end for edge in edges for end in edge[:2])
    left = numbered_side(left_count, {vertex for vertex in mentioned if vertex <= left_count})
    bare: list[tuple[int, Attributes]] = [(v, {}) for v in mentioned.union(left) - have_line]
    nodes = sorted(bare + described, key=lambda node: node[0])
    if left_count:
        for vertex, attributes in nodes:
            attributes["bipartite"] = 0 if vertex <= left_count else 1
    return replace(
        network_of(nodes, edges),
        edge_defaults={"weight": 1},
        unlisted_left_count=left_count - len(left),
    )


def _sections(text: str, notes: list[str]) -> list[_PajekSection]:
    sections: list[_PajekSection] = []
    has_time_marks = False
    for number, written in enumerate(map(str.strip, text.split("\n")), 1):
        if not written or written.startswith(("%", "#", "//")):
            continue
        if written.startswith("*"):
            name, *words = _words(written)
            if name[1:].lower() not in ("network", "vertices", *_EDGE_SECTIONS, *_OTHER_OBJECTS):
                raise InputError(f"line {number}: {name[:40]} is not read. Keep only the network.")
            sections.append(_PajekSection(name[1:].lower(), _PajekLine(number, words), []))
            continue
        if time_mark := _TIME_MARK.search(written):
            written = written[: time_mark.start()]
            has_time_marks = True
        sections[-1].lines.append(_PajekLine(number, _words(written)))
    if has_time_marks:
        notes.append(DYNAMIC_NOTE)
    return sections


def _words(line: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(line)]


def _network_sections(sections: list[_PajekSection], notes: list[str]) -> list[_PajekSection]:
    """The `*Vertices` of the file's one network, and then its sections of edges."""
    network: list[_PajekSection] = []
    skipped: list[str] = []
    previous = "network"
    for section in sections:
        is_of_other_object = section.name == "vertices" and previous in _OTHER_OBJECTS
        previous = section.name
        if section.name in _OTHER_OBJECTS:
            skipped.append(f"*{section.name.title()}")
        elif section.name == "network":
            _check_is_first_network(section, network)
            if section.lines:
                raise InputError(f"line {section.lines[0].number} should start with *Vertices.")
        elif section.name != "vertices":
            network.append(section)
        elif not is_of_other_object:
            _check_is_first_network(section, network)
            network.append(section)
    if not network or network[0].name != "vertices" or not network[0].heading.words:
        raise InputError("a network must start with *Vertices and the number of vertices.")
    if skipped:
        notes.append(
            f"only the project's network was read, not {', '.join(dict.fromkeys(skipped))}"
        )
    return network


def _check_is_first_network(section: _PajekSection, earlier: list[_PajekSection]) -> None:
    if earlier:
        raise InputError(
            f"line {section.heading.number}: a second network starts with *{section.name.title()}. "
            "Keep one network."
        )


def _vertex(word: str, highest: int, line: int) -> int:
    is_short_number = word.isdecimal() and len(word) < 10
    if not is_short_number or not 1 <= int(word) <= highest:
        raise InputError(f"line {line}: {word[:40]!r} should be a number from 1 to {highest:,}.")
    return int(word)


def _paired(words: list[str]) -> Attributes:
    """Attributes from words that are a key and a value in turn."""
    return dict(zip(words[0::2], words[1::2], strict=True))


def _node_attributes(words: list[str]) -> Attributes:
    """From a label, then coordinates, perhaps a shape, and keys with values."""
    if not words:
        return {}
    label, *rest = words
    rest = list(dropwhile(is_number, rest))
    has_shape = len(rest) % 2 == 1
    return _paired(rest[1:] if has_shape else rest) | {"label": label}


def _edge(line: _PajekLine, vertex_count: int) -> EdgeRecord:
    """From two ends, perhaps a weight, and keys with values."""
    source, target = (_vertex(word, vertex_count, line.number) for word in [*line.words, ""][:2])
    rest = line.words[2:]
    has_weight = len(rest) % 2 == 1
    if has_weight:
        rest = ["weight", *rest]
    if any(map(is_number, rest[0::2])):
        raise InputError(
            f"line {line.number}: an edge has two ends, a weight, and keys with values."
        )
    return source, target, _paired(rest)


def _neighbor_edges(lines: list[_PajekLine], vertex_count: int) -> list[EdgeRecord]:
    """From lines of a vertex and its neighbors."""
    edges: list[EdgeRecord] = []
    for number, words in lines:
        source, *targets = (_vertex(word, vertex_count, number) for word in words)
        edges += [(source, target, {}) for target in targets]
    return edges


def _matrix_edges(
    lines: list[_PajekLine], vertex_count: int, left_count: int, has_two_sides: bool
) -> list[EdgeRecord]:
    """From a matrix. With a first side of `left_count` vertices, those are its rows."""
    rows, columns = left_count or vertex_count, vertex_count - left_count
    try:
        values = [float(half_width(word)) for line in lines for word in line.words]
    except ValueError as error:
        raise InputError(f"*Matrix must hold numbers: {error!s:.100}.") from None
    if len(values) != rows * columns:
        raise InputError(f"*Matrix has {len(values)} entries, not {rows} times {columns}.")
    entries = {divmod(index, columns): value for index, value in enumerate(values) if value}
    is_one_sided = not left_count and not has_two_sides
    is_mirrored = is_one_sided and all(entries.get((j, i)) == v for (i, j), v in entries.items())
    return [
        (row + 1, left_count + column + 1, {"weight": value})
        for (row, column), value in entries.items()
        if row <= column or not is_mirrored
    ]
