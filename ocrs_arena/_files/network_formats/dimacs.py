"""The graphs of the DIMACS and PACE challenges.

A problem line such as `p edge 5 6` gives the numbers of vertices and edges. Each later line starts
with a letter: `e` for an edge, `a` for an arc, `n` for a node and `c` for a comment. PACE leaves
out the `e`.
"""

import re

from ocrs_arena._errors import InputError
from ocrs_arena._files.networks import (
    DIRECTED_NOTE,
    Attributes,
    EdgeRecord,
    Network,
    network_of,
)

_MAX_DIGITS = 9
_COUNT = rf"\d{{1,{_MAX_DIGITS}}}"
PROBLEM_LINE = re.compile(
    r"(?i)(?:\s*+(?:c\b|[%#])[^\n]*+)*+\s*+"
    rf"p[ \t]++(?P<problem>[a-z]{{2,}}+)[ \t]++(?P<vertices>{_COUNT})[ \t]++(?P<edges>{_COUNT})"
    r"[ \t]*+\n"
)

# What follows an arc's ends, by problem. In any other problem it is a weight.
_ARC_FIELDS = {"max": ["capacity"], "min": ["low", "capacity", "cost"], "asn": ["cost"]}
_PROBLEMS_WITHOUT_GRAPH = ("cnf", "wcnf", "hs")


def read(text: str, notes: list[str]) -> Network:
    start = PROBLEM_LINE.match(text)
    assert start is not None
    problem, vertex_count = start["problem"].lower(), int(start["vertices"])
    if problem in _PROBLEMS_WITHOUT_GRAPH:
        raise InputError(f"the DIMACS problem {problem} is no graph.")
    fields = _ARC_FIELDS.get(problem, ["weight"])
    nodes: dict[int, Attributes] = {}
    edges: list[EdgeRecord] = []
    is_directed = False
    first_line = start[0].count("\n") + 1
    for line, written in enumerate(text[start.end() :].split("\n"), first_line):
        words = written.lower().split()
        if not words or words[0][0] in "c%#":
            continue
        letter = "e" if words[0].isdecimal() else words.pop(0)
        if letter == "n" and 1 <= len(words) <= 2:
            # An assignment problem lists the nodes of one side.
            attributes = {"bipartite": 0} if problem == "asn" else {"weight": " ".join(words[1:])}
            nodes[_vertex(words[0], vertex_count, line)] = attributes
        elif letter in ("e", "a") and 2 <= len(words) <= 2 + len(fields):
            source, target = (_vertex(word, vertex_count, line) for word in words[:2])
            edges.append((source, target, dict(zip(fields, words[2:], strict=False))))
            is_directed = is_directed or letter == "a"
        else:
            raise InputError(f"line {line}: {written[:60]!r} is no DIMACS edge, arc or node.")
    _check_edge_count(int(start["edges"]), len(edges), is_directed, notes)
    if is_directed:
        notes.append(DIRECTED_NOTE)
    for source, target, _ in edges:
        nodes.setdefault(source, {})
        nodes.setdefault(target, {})
    return network_of(nodes.items(), edges)


def _check_edge_count(promised: int, found: int, is_directed: bool, notes: list[str]) -> None:
    if promised == found:
        return
    fault = f"the problem line promises {promised} edges, but the file has {found}"
    # Some published colouring files count each edge from both of its ends.
    if promised != 2 * found or is_directed:
        raise InputError(f"{fault}. Mend that line, or get the whole file.")
    notes.append(f"{fault}, as if each was counted twice")


def _vertex(word: str, vertex_count: int, line: int) -> int:
    """A vertex's number. It may be 0, since some programs count from there."""
    if not word.isdecimal() or len(word) > _MAX_DIGITS or int(word) > vertex_count:
        raise InputError(f"line {line}: {word[:40]!r} is none of the {vertex_count} vertices.")
    return int(word)
