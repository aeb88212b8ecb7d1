"""Graphs from Matrix Market, GML and GraphML files, and from NetworkX's data sets."""

import io
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import numpy as np

from ocrs_arena._constraints.inputs.arguments import MAX_ELEMENTS
from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import tidy_label
from ocrs_arena._files.graphml import Attributes, read_graphml
from ocrs_arena._files.schema import tidy_word
from ocrs_arena._suggest import suggestion

DATA_SETS = ("davis_southern_women", "florentine_families", "karate_club", "les_miserables")

_GML_TOKEN = re.compile(
    r'"[^"]*"|#[^\n]*|\b(?:(graph|edge)\s*\[|(directed|multigraph)\s+([01])\b)', re.ASCII
)


@dataclass(frozen=True)
class Network:
    """Edges in the file's order. `left` lists one side's vertices, where the file tells them."""

    edges: list[tuple[str, str]]
    left: list[str] | None = None
    edge_attributes: list[Attributes] = field(default_factory=list)
    node_attributes: dict[str, Attributes] = field(default_factory=dict)

    def neighbors(self, notes: list[str]) -> dict[str, list[str]]:
        """The vertices of the left side, which are the elements, each with its neighbors."""
        left = self.left if self.left is not None else list(dict.fromkeys(u for u, _ in self.edges))
        found: dict[str, dict[str, None]] = {vertex: {} for vertex in left}
        for u, v in self.edges:
            if (u in found) == (v in found):
                raise InputError(
                    f"a transversal matroid needs a bipartite graph, but the edge {u}-{v} lies "
                    "within one side. Mark the elements with the node attribute bipartite 0, or "
                    "make them the source of every edge."
                )
            element, vertex = (u, v) if u in found else (v, u)
            found[element][vertex] = None
        if repeats := len(self.edges) - sum(map(len, found.values())):
            notes.append(f"{repeats} repeated edges change nothing in a transversal matroid")
        return {element: list(vertices) for element, vertices in found.items()}

    def edge_names(self) -> list[str]:
        return distinct(f"{u}-{v}" for u, v in self.edges)


def distinct(names: Iterable[str]) -> list[str]:
    """Number the later holders of a name."""
    listed = list(names)
    taken, seen, result = set(listed), Counter[str](), []
    for name in listed:
        seen[name] += 1
        unique = name
        while seen[name] > 1 and (unique := f"{name} #{seen[name]}") in taken:
            seen[name] += 1
        taken.add(unique)
        result.append(unique)
    return result


def bundled_network(name: str) -> Network:
    import networkx as nx

    key = tidy_word(name).removesuffix("_graph")
    if key not in DATA_SETS:
        raise InputError(
            f"there is no data set {name!r}.{suggestion(name, DATA_SETS)} "
            f"Choose from: {', '.join(DATA_SETS)}."
        )
    graph = getattr(nx, f"{key}_graph")()
    return _from_graph(dict(graph.nodes(data=True)), list(graph.edges(data=True)))


def parse_network(text: str, suffix: str, two_sided: bool, notes: list[str]) -> Network | None:
    """None for a table. With `two_sided`, even a square matrix keeps rows and columns apart."""
    if text[:14].lower() == "%%matrixmarket":
        return _matrix_market(text, two_sided, notes)
    if suffix == ".mtx":
        raise InputError("a Matrix Market file starts with the line %%MatrixMarket matrix ...")
    if suffix in (".graphml", ".xml") or text.startswith(("<?xml", "<graphml")):
        return _from_graph(*read_graphml(text, notes))
    return _gml(text, notes) if suffix == ".gml" or re.match(r"graph\s*\[", text) else None


def _matrix_market(text: str, two_sided: bool, notes: list[str]) -> Network:
    from scipy.io import mminfo, mmread
    from scipy.sparse import coo_array

    banner, *lines = (line.strip() for line in text.splitlines())
    body = [line for line in lines if line and not line.startswith("%")]
    data = "\n".join(["%%MatrixMarket" + banner[14:].lower(), *body, ""]).encode()
    try:
        rows, columns, entries, layout, numbers, symmetry = mminfo(io.BytesIO(data))
        if max(rows, columns, entries) > MAX_ELEMENTS:
            raise InputError(f"the matrix is larger than the limit of {MAX_ELEMENTS:,}")
        if symmetry != "general" and rows != columns:
            raise InputError(f"a {symmetry} matrix must be square")
        if layout == "coordinate":
            _check_entries(body[1:], {"pattern": 2, "complex": 4}.get(numbers, 3))
        matrix = coo_array(mmread(io.BytesIO(data))) if rows and columns else coo_array((1, 1))
    except (ValueError, OverflowError) as error:
        reason = re.sub(r"^Line \d+: ", "", str(error))
        raise InputError(f"this is not valid Matrix Market: {reason.rstrip('.')}.") from None
    is_set = matrix.data != 0
    if zeros := int(np.sum(~is_set)):
        notes.append(f"a 0 gives no edge: {zeros} of the matrix's entries")
    ends = (matrix.row[is_set] + 1).tolist(), (matrix.col[is_set] + 1).tolist()
    cells = list(zip(*ends, matrix.data[is_set].tolist(), strict=True))
    prefixes, left = ("", ""), None
    if two_sided or rows != columns:
        prefixes, left = ("r", "c"), [f"r{row + 1}" for row in range(rows)]
    elif symmetry != "general" and layout == "coordinate":  # the mirrored entries come last
        cells = cells[: (len(cells) + sum(row == column for row, column, _ in cells)) // 2]
    elif Counter(cell[:2] for cell in cells) == Counter(cell[1::-1] for cell in cells):
        cells = [cell for cell in cells if cell[0] >= cell[1]]
        notes.append("the matrix is symmetric, so each pair of mirrored entries is one edge")
    else:
        notes.append(
            "the matrix is square, so each entry is an edge among one set of vertices; "
            "set bipartite = true to keep rows and columns apart"
        )
    edges = [(f"{prefixes[0]}{row}", f"{prefixes[1]}{column}") for row, column, _ in cells]
    return Network(edges, left, [{"entry": entry} for _, _, entry in cells])


def _check_entries(lines: list[str], fields: int) -> None:
    """SciPy reads the start of a malformed entry and skips the rest."""
    entry = re.compile(r"[0-9]+\s+[0-9]+" + r"\s+[-+0-9.eE]+" * (fields - 2))
    for line in lines:
        if not entry.fullmatch(line):
            raise InputError(f"the entry {line[:60]!r} should have {fields} numbers")


def _gml(text: str, notes: list[str]) -> Network:
    """NetworkX forgets the order and direction of edges, so the text is marked up to keep them."""
    import networkx as nx

    positions = count()

    def mark(token: re.Match[str]) -> str:
        block, flag, value = token.groups()
        if block == "graph":
            return f"{token[0]} directed 1 multigraph 1 "
        if block == "edge":
            return f"{token[0]} arenaposition {next(positions)} "
        if (flag, value) == ("directed", "1"):
            notes.append("the graph is directed; each arc was read as an undirected edge")
        return "" if flag else token[0]

    try:
        graph = nx.parse_gml(_GML_TOKEN.sub(mark, text), label="id")
    except (nx.NetworkXError, AttributeError, TypeError, ValueError, IndexError) as error:
        raise InputError(f"this is not valid GML: {str(error)[:200]}.") from None
    except RecursionError:
        raise InputError("the GML is nested too deeply.") from None
    edges: list[Any] = sorted(graph.edges(data=True), key=lambda edge: edge[2].pop("arenaposition"))
    return _from_graph(dict(graph.nodes(data=True)), edges)


def _from_graph(nodes: dict[Any, Attributes], edges: list[tuple[Any, Any, Attributes]]) -> Network:
    labels = distinct(tidy_label(str(own.get("label", node))) for node, own in nodes.items())
    name = dict(zip(nodes, labels, strict=True))
    left = [name[node] for node, own in nodes.items() if own.get("bipartite") in (0, "0", "false")]
    return Network(
        [(name[u], name[v]) for u, v, _ in edges],
        left or None,
        [own for _, _, own in edges],
        {name[node]: own for node, own in nodes.items()},
    )
