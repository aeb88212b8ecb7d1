"""GML. NetworkX's reader forgets the order of edges, and takes `x 1e-05` for `x 1 e -5`."""

import html
import re
from typing import Any

from ocrs_arena._errors import InputError
from ocrs_arena._files.networks import DIRECTED, Attributes, Network, attributes_of, network_of
from ocrs_arena._files.numbers import half_width

_Block = list[tuple[str, Any]]

_TOKEN = re.compile(r'"[^"]*"|#[^\n]*|[\[\]"]|[^\s\[\]"#]+')
_UNQUOTED_CREATOR = re.compile(r'(?mi)^[ \t]*creator[ \t]+[^\s"\[\]][^\n"\[\]]*$')
_KEY = re.compile(r"[^\W\d][\w.-]*")
_STRUCTURE = ("graph", "node", "edge", "id", "label", "source", "target", "directed")


def read(text: str, notes: list[str]) -> Network:
    graphs = _blocks(_parse(_UNQUOTED_CREATOR.sub("", text)), "graph")
    if len(graphs) != 1:
        raise InputError(f"a GML file must hold one graph, but this has {len(graphs)}.")
    if ("directed", "1") in graphs[0]:
        notes.append(DIRECTED)
    nodes, edges = (list(map(_attributes, _blocks(graphs[0], key))) for key in ("node", "edge"))
    if any("id" not in node for node in nodes):
        raise InputError("this is not valid GML: a node has no id.")
    return network_of(
        ((_id(own.pop("id")), own) for own in nodes),
        ((_id(own.pop("source", None)), _id(own.pop("target", None)), own) for own in edges),
    )


def _parse(text: str) -> _Block:
    open_blocks: list[_Block] = [[]]
    key = None
    for found in _TOKEN.finditer(text):
        if (token := found[0]).startswith("#"):
            continue
        if key is None and token == "]" and len(open_blocks) > 1:
            open_blocks.pop()
        elif key is None and _KEY.fullmatch(token):
            key = token.lower() if token.lower() in _STRUCTURE else token
        elif key is None or token in ("]", '"'):
            line, wanted = text.count("\n", 0, found.start()) + 1, "value" if key else "key"
            raise InputError(
                f"this is not valid GML: line {line} has {token[:40]!r} in place of a {wanted}."
            )
        elif token == "[":
            block: _Block = []
            open_blocks[-1].append((key, block))
            open_blocks.append(block)
            key = None
        else:
            open_blocks[-1].append((key, _unescaped(token[1:-1]) if token[0] == '"' else token))
            key = None
    if key is not None or len(open_blocks) > 1:
        raise InputError("this is not valid GML: it ends too early.")
    if any(key in ("node", "edge") for key, _ in open_blocks[0]):
        raise InputError("this is not valid GML: a node or an edge stands outside the graph.")
    return open_blocks[0]


def _unescaped(text: str) -> str:
    """Only an entity that ends in a semicolon is one: R&D stays as it is."""
    return re.sub(r"&#?\w{1,32};", lambda entity: html.unescape(entity[0]), text)


def _blocks(block: _Block, name: str) -> list[_Block]:
    found = [value for key, value in block if key == name]
    if not all(isinstance(value, list) for value in found):
        raise InputError(f"this is not valid GML: {name} must be followed by a [ block ].")
    return found


def _attributes(block: _Block) -> Attributes:
    if any(key in ("node", "edge") and isinstance(value, list) for key, value in block):
        raise InputError("this is not valid GML: a node or an edge stands inside another.")
    return attributes_of((key, "[...]" if isinstance(v, list) else v) for key, v in block)


def _id(text: str | None) -> str | None:
    """One spelling for each whole number."""
    whole = re.fullmatch(r"\+?0*([0-9]+)(?:\.0*)?", half_width(text or ""))
    return whole[1] if whole else text
