"""The graphs of the DIMACS and PACE challenges: a problem line, and a line for each edge."""

import re

from ocrs_arena._errors import InputError
from ocrs_arena._files.networks import DIRECTED, Attributes, Edge, Network, network_of

START = re.compile(
    r"(?i)(?:\s*+(?:c\b|[%#])[^\n]*+)*+\s*+p[ \t]+([a-z]{2,})[ \t]+(\d{1,9})[ \t]+(\d{1,9})[ \t]*\n"
)

_ARC_FIELDS = {"max": ["capacity"], "min": ["low", "capacity", "cost"], "asn": ["cost"]}


def read(text: str, notes: list[str]) -> Network:
    start = START.match(text)
    assert start is not None
    problem, size, count = start[1].lower(), int(start[2]), int(start[3])
    if problem in ("cnf", "wcnf", "hs"):
        raise InputError(f"the DIMACS problem {problem} is no graph.")
    fields = _ARC_FIELDS.get(problem, ["weight"])
    nodes: dict[int, Attributes] = {}
    edges: list[Edge] = []
    is_directed = False
    for line, written in enumerate(text[start.end() :].split("\n"), start[0].count("\n") + 1):
        words = written.lower().split()
        if not words or words[0][0] in "c%#":
            continue
        sort = "e" if words[0].isdecimal() else words.pop(0)
        if sort == "n" and 1 <= len(words) <= 2:
            own = {"bipartite": 0} if problem == "asn" else {"weight": " ".join(words[1:])}
            nodes[_vertex(words[0], size, line)] = own
        elif sort in ("e", "a") and 2 <= len(words) <= 2 + len(fields):
            source, target = (_vertex(word, size, line) for word in words[:2])
            edges.append((source, target, dict(zip(fields, words[2:], strict=False))))
            is_directed |= sort == "a"
        else:
            raise InputError(f"line {line}: {written[:60]!r} is no DIMACS edge, arc or node.")
    if count != len(edges):
        # Some published colouring files count each edge from both of its ends.
        fault = f"the problem line promises {count} edges, but the file has {len(edges)}"
        if count != 2 * len(edges) or is_directed:
            raise InputError(f"{fault}. Mend that line, or get the whole file.")
        notes.append(f"{fault}, as if each was counted twice")
    if is_directed:
        notes.append(DIRECTED)
    for end in (end for edge in edges for end in edge[:2]):
        nodes.setdefault(end, {})
    return network_of(nodes.items(), edges)


def _vertex(word: str, size: int, line: int) -> int:
    """Some programs number from 0."""
    if not word.isdecimal() or len(word) > 9 or int(word) > size:
        raise InputError(f"line {line}: {word[:40]!r} is none of the {size} vertices.")
    return int(word)
