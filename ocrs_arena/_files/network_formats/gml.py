"""GML: keys with values, where a value may be a block of further keys in square brackets.

A graph is `graph [ node [ id 1 ] edge [ source 1 target 1 ] ]`. NetworkX's reader forgets the order
of the edges, and takes `x 1e-05` for `x 1 e -5`.
"""

import html
import re
from typing import Any

from ocrs_arena._errors import InputError
from ocrs_arena._files.documents import MAX_DEPTH, nested_too_deeply
from ocrs_arena._files.networks import DIRECTED_NOTE, Attributes, Network, attributes_of, network_of
from ocrs_arena._files.numbers import half_width

_Block = list[tuple[str, Any]]  # each value is text or another block, and keys may repeat

# A string, a comment, a bracket or a stray quote, or a bare word.
_TOKEN = re.compile(r'"[^"]*"|#[^\n]*|[\[\]"]|[^\s\[\]"#]+')
# Gephi writes the line `Creator Gephi 0.9`, which is not valid GML.
_UNQUOTED_CREATOR = re.compile(r'(?mi)^[ \t]*+creator[ \t]++[^\s"\[\]][^\n"\[\]]*+$')
_KEY = re.compile(r"[^\W\d][\w.-]*")
# These are read in any letter case.
_STANDARD_KEYS = ("graph", "node", "edge", "id", "label", "source", "target", "directed")


def read(text: str, notes: list[str]) -> Network:
    graphs = _blocks_named("graph", _parse(_UNQUOTED_CREATOR.sub("", text)))
    if len(graphs) != 1:
        raise InputError(f"a GML file must hold one graph, but this has {len(graphs)}.")
    (graph,) = graphs
    if ("directed", "1") in graph:
        notes.append(DIRECTED_NOTE)
    nodes = list(map(_attributes, _blocks_named("node", graph)))
    edges = list(map(_attributes, _blocks_named("edge", graph)))
    if any("id" not in node for node in nodes):
        raise InputError("this is not valid GML: a node has no id.")
    return network_of(
        ((_take_id(node, "id"), node) for node in nodes),
        ((_take_id(edge, "source"), _take_id(edge, "target"), edge) for edge in edges),
    )


def _parse(text: str) -> _Block:
    """The whole file as one block."""
    open_blocks: list[_Block] = [[]]
    key = None  # the key that awaits its value
    for found in _TOKEN.finditer(text):
        token = found[0]
        if token.startswith("#"):
            continue
        if key is None:
            if token == "]" and len(open_blocks) > 1:
                open_blocks.pop()
            elif _KEY.fullmatch(token):
                key = token.lower() if token.lower() in _STANDARD_KEYS else token
            else:
                raise _unexpected(found, "key")
            continue
        if token in ("]", '"'):
            raise _unexpected(found, "value")
        if token == "[":
            if len(open_blocks) > MAX_DEPTH:
                raise nested_too_deeply()
            block: _Block = []
            open_blocks[-1].append((key, block))
            open_blocks.append(block)
        else:
            open_blocks[-1].append((key, _unescaped(token[1:-1]) if token[0] == '"' else token))
        key = None
    if key is not None or len(open_blocks) > 1:
        raise InputError("this is not valid GML: it ends too early.")
    if any(key in ("node", "edge") for key, _ in open_blocks[0]):
        raise InputError("this is not valid GML: a node or an edge stands outside the graph.")
    return open_blocks[0]


def _unexpected(token: re.Match[str], wanted: str) -> InputError:
    line = token.string.count("\n", 0, token.start()) + 1
    return InputError(
        f"this is not valid GML: line {line} has {token[0][:40]!r} in place of a {wanted}."
    )


def _unescaped(text: str) -> str:
    """The text with entities such as &amp; replaced. R&D has no semicolon, and stays as it is."""
    return re.sub(r"&#?\w{1,32};", lambda entity: html.unescape(entity[0]), text)


def _blocks_named(name: str, block: _Block) -> list[_Block]:
    found = [value for key, value in block if key == name]
    if not all(isinstance(value, list) for value in found):
        raise InputError(f"this is not valid GML: {name} must be followed by a [ block ].")
    return found


def _attributes(block: _Block) -> Attributes:
    """A node's or an edge's keys. What an inner block such as `graphics` holds is not kept."""
    if any(key in ("node", "edge") and isinstance(value, list) for key, value in block):
        raise InputError("this is not valid GML: a node or an edge stands inside another.")
    return attributes_of(
        (key, "[...]" if isinstance(value, list) else value) for key, value in block
    )


def _take_id(attributes: Attributes, key: str) -> str | None:
    """Remove the id under this key, and return it. 7, 07 and 7.0 are one id."""
    text: str | None = attributes.pop(key, None)
    whole = re.fullmatch(r"\+?([0-9]++)(?:\.0*+)?", half_width(text or ""))
    if whole is None:
        return text
    return whole[1].lstrip("0") or "0"
