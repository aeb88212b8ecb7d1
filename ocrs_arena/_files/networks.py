"""A graph as a file gives it, and NetworkX's data sets."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import header_key, tidy_label
from ocrs_arena._suggest import suggestion

DATA_SETS = ("davis_southern_women", "florentine_families", "karate_club", "les_miserables")
DIRECTED = "the graph is directed; each arc was read as an undirected edge"

Attributes = dict[str, Any]
Edge = tuple[Any, Any, Attributes]

_SIDES = {"0": 0, "0.0": 0, "false": 0, "1": 1, "1.0": 1, "true": 1}


@dataclass(frozen=True)
class Network:
    """Edges in the file's order. `left` lists one side's vertices, where the file tells them."""

    edges: list[tuple[str, str]]
    left: list[str] | None = None
    edge_attributes: list[Attributes] = field(default_factory=list)
    node_attributes: dict[str, Attributes] = field(default_factory=dict)

    def neighbors(self, are_sides_apart: bool, notes: list[str]) -> dict[str, list[str]]:
        """The vertices of the left side, which are the elements, each with its neighbors."""
        left = self.left if self.left is not None else list(dict.fromkeys(u for u, _ in self.edges))
        if self.left is None and not are_sides_apart and {v for _, v in self.edges} & set(left):
            left = _marked_side(self.node_attributes, "type") or left  # as igraph marks the sides
        found: dict[str, dict[str, None]] = {vertex: {} for vertex in left}
        for u, v in self.edges:
            if (u in found) == (v in found) and (self.left is not None or not are_sides_apart):
                raise InputError(
                    f"a transversal matroid needs a bipartite graph, but the edge {u}-{v} lies "
                    "within one side. Mark the elements with the node attribute bipartite 0, or "
                    "make them the source of every edge. If each side has its own labels, pass "
                    "--bipartite."
                )
            element, vertex = (u, v) if u in found else (v, u)
            found[element][vertex] = None
        if repeats := len(self.edges) - sum(map(len, found.values())):
            notes.append(f"{repeats} repeated edges change nothing in a transversal matroid")
        return {element: list(vertices) for element, vertices in found.items()}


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


def edge_names(edges: Iterable[tuple[str, str]]) -> list[str]:
    return distinct(f"{u}-{v}" for u, v in edges)


def with_sides(source: object, target: object) -> tuple[str, str]:
    return f"left {source}", f"right {target}"


def copies_of_edges(edges: Sequence[Sequence[Hashable]]) -> list[list[int]]:
    """The positions of the edges between each pair of vertices, by first mention."""
    copies: dict[tuple[int, frozenset[Hashable]], list[int]] = {}
    for position, edge in enumerate(edges):
        copies.setdefault((len(edge), frozenset(edge)), []).append(position)
    return list(copies.values())


def bundled_network(name: str) -> Network:
    import networkx as nx

    key = name.strip().casefold().removesuffix("_graph")
    if key not in DATA_SETS:
        raise InputError(
            f"there is no data set {name!r}.{suggestion(name, DATA_SETS)} "
            f"Choose from: {', '.join(DATA_SETS)}."
        )
    graph = getattr(nx, f"{key}_graph")()
    return network_of(graph.nodes(data=True), graph.edges(data=True))


def network_of(nodes: Iterable[tuple[Any, Attributes]], edges: Iterable[Edge]) -> Network:
    """From nodes by their ids. A node is named by its attribute `label`, or else by its id."""
    by_id: dict[Any, Attributes] = {}
    for node, own in nodes:
        if by_id.setdefault(node, own) != own:
            raise InputError(f"two nodes have the id {node!r:.60}. Give each its own.")
    labels = distinct(tidy_label(str(own.get("label", node))) for node, own in by_id.items())
    name = dict(zip(by_id, labels, strict=True))
    pairs, edge_attributes = [], []
    for number, (source, target, own) in enumerate(edges, 1):
        for end, node in (("source", source), ("target", target)):
            if node is None or node not in name:
                raise InputError(f"edge {number}: its {end} {node!r:.60} is no node.")
        pairs.append((name[source], name[target]))
        edge_attributes.append(own)
    node_attributes = {name[node]: own for node, own in by_id.items()}
    left = _marked_side(node_attributes, "bipartite")
    return Network(pairs, left or None, edge_attributes, node_attributes)


def _marked_side(nodes: dict[str, Attributes], attribute: str) -> list[str]:
    """The nodes marked 0 or false. Where only the other side is marked, the unmarked ones."""
    marks = {
        node: _SIDES.get(str(value).strip().casefold())
        for node, own in nodes.items()
        for key, value in own.items()
        if header_key(key) == attribute
    }
    if set(marks.values()) == {1}:
        return [node for node in nodes if node not in marks]
    return [node for node, side in marks.items() if side == 0]


def stated(values: Iterable[Any]) -> Any:
    """An attribute's value. Several that differ become text, which no use takes for a number."""
    first, *others = values
    if all(other == first for other in others):
        return first
    return " or ".join(map(str, [first, *others]))


def attributes_of(pairs: Iterable[tuple[str, Any]]) -> Attributes:
    found: dict[str, list[Any]] = {}
    for key, value in pairs:
        found.setdefault(key, []).append(value)
    return {key: stated(values) for key, values in found.items()}
