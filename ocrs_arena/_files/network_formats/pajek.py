"""Pajek. NetworkX's reader merges equal labels, and drops the lines that it does not know."""

import re

from ocrs_arena._constraints.inputs.arguments import MAX_ELEMENTS
from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import is_number
from ocrs_arena._files.networks import DIRECTED, Attributes, Edge, Network, network_of
from ocrs_arena._files.numbers import half_width

_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_SECTIONS = ("network", "vertices", "edges", "arcs", "edgeslist", "arcslist", "matrix")

_Line = tuple[int, list[str]]


def read(text: str, notes: list[str]) -> Network:
    sections = [each for each in _sections(text) if each[0] != "network"]
    (_, (start, sizes), vertices), *links = sections
    if any(name == "vertices" for name, _, _ in links):
        raise InputError("the file has a second *Vertices. Keep one network.")
    size = _vertex(sizes[0], MAX_ELEMENTS, start)
    first_side = _vertex(sizes[1], size, start) if len(sizes) > 1 else 0
    edges: list[Edge] = []
    for name, _, lines in links:
        edges += _matrix(lines, size, first_side) if name == "matrix" else _edges(name, lines, size)
    if any(name.startswith("arcs") and lines for name, _, lines in links):
        notes.append(DIRECTED)
    described = [(_vertex(words[0], size, line), _node(words[1:])) for line, words in vertices]
    used = {*range(1, first_side + 1), *(end for edge in edges for end in edge[:2])}
    nodes: list[tuple[int, Attributes]] = [(v, {}) for v in used - dict(described).keys()]
    nodes += described
    for vertex, own in nodes if first_side else ():
        own["bipartite"] = int(vertex > first_side)
    return network_of(sorted(nodes, key=lambda node: node[0]), edges)


def _sections(text: str) -> list[tuple[str, _Line, list[_Line]]]:
    sections: list[tuple[str, _Line, list[_Line]]] = []
    for line, written in enumerate(text.split("\n"), 1):
        words = [quoted or bare for quoted, bare in _WORD.findall(written)]
        if not words or written.lstrip().startswith(("%", "#", "//")):
            continue
        if not words[0].startswith("*"):
            sections[-1][2].append((line, words))
        elif (name := words[0][1:].lower()) in _SECTIONS:
            sections.append((name, (line, words[1:]), []))
        else:
            raise InputError(f"line {line}: {words[0][:40]} is not read. Keep only the network.")
    if not any(name == "vertices" and heading[1] for name, heading, _ in sections[:2]):
        raise InputError("*Vertices must have the number of vertices in its line.")
    return sections


def _vertex(word: str, size: int, line: int) -> int:
    if not (word.isdecimal() and len(word) < 10 and 1 <= int(word) <= size):
        raise InputError(f"line {line}: {word[:40]!r} should be a number from 1 to {size:,}.")
    return int(word)


def _node(words: list[str]) -> Attributes:
    """After the label come coordinates, a shape, and then keys with values."""
    rest = words[1:]
    while rest and is_number(rest[0]):
        del rest[0]
    del rest[: len(rest) % 2]
    return dict(zip(rest[::2], rest[1::2], strict=True)) | ({"label": words[0]} if words else {})


def _edges(section: str, lines: list[_Line], size: int) -> list[Edge]:
    edges: list[Edge] = []
    for line, (first, *rest) in lines:
        source = _vertex(first, size, line)
        if section.endswith("list"):
            edges += [(source, _vertex(word, size, line), {}) for word in rest]
            continue
        target = _vertex(rest.pop(0) if rest else "", size, line)
        if len(rest) % 2:
            rest.insert(0, "weight")
        if any(map(is_number, rest[::2])):
            raise InputError(f"line {line}: an edge has two ends, a weight, and keys with values.")
        edges.append((source, target, dict(zip(rest[::2], rest[1::2], strict=True))))
    return edges


def _matrix(lines: list[_Line], size: int, first_side: int) -> list[Edge]:
    rows, columns = first_side or size, size - first_side
    try:
        entries = [float(half_width(word)) for _, words in lines for word in words]
    except ValueError as error:
        raise InputError(f"*Matrix must hold numbers: {error}.") from None
    if len(entries) != rows * columns:
        raise InputError(f"*Matrix has {len(entries)} entries, not {rows} times {columns}.")
    cells = {divmod(at, columns): entry for at, entry in enumerate(entries) if entry}
    is_symmetric = not first_side and all(cells.get((j, i)) == v for (i, j), v in cells.items())
    return [
        (row + 1, first_side + column + 1, {"weight": entry})
        for (row, column), entry in cells.items()
        if row <= column or not is_symmetric
    ]
