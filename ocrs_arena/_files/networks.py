"""`Network`, the graph that every reader of a graph format returns, and ways to build one."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence, Set
from dataclasses import dataclass, field
from typing import Any

from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import header_key, tidy_label
from ocrs_arena._suggest import suggestion

DATA_SETS = ("davis_southern_women", "florentine_families", "karate_club", "les_miserables")
DIRECTED_NOTE = "the graph is directed; each arc was read as an undirected edge"
DYNAMIC_NOTE = "the graph changes over time; the edges of all times were read"

# A file can announce millions of vertices in one line. Beyond this many that have no edge, they
# are counted and not listed, so that the cost of reading a file follows its length.
MAX_ISOLATED_VERTICES = 100_000

Attributes = dict[str, Any]
EdgeRecord = tuple[Any, Any, Attributes]  # the ids of the two ends, and the edge's attributes

_SIDE_MARKS = {"0": 0, "0.0": 0, "false": 0, "1": 1, "1.0": 1, "true": 1}
_SERIAL_ID = re.compile(r"n?\d+")  # as igraph numbers its nodes


@dataclass(frozen=True)
class Network:
    """A graph as a file gives it: its edges in the file's order, between named vertices."""

    edges: list[tuple[str, str]]
    left: list[str] | None = None  # one side's vertices, if the file says that it is bipartite
    edge_attributes: list[Attributes] = field(default_factory=list)
    node_attributes: dict[str, Attributes] = field(default_factory=dict)
    edge_defaults: Attributes = field(default_factory=dict)  # what the format lets a file omit
    sides_share_labels: bool = False  # so only its place in an edge tells a vertex's side
    unlisted_left_count: int = 0  # vertices with no edge, which were too many to put in `left`

    def neighbors_of_left(self, are_sides_apart: bool, notes: list[str]) -> dict[str, list[str]]:
        """Each vertex of the left side with its neighbors: the elements of a transversal matroid.

        With `are_sides_apart`, a source and a target are different vertices even if named alike.
        """
        if self.unlisted_left_count:
            raise InputError(
                f"{self.unlisted_left_count:,} elements have no edge, and the limit is "
                f"{MAX_ISOLATED_VERTICES:,}. Number only the vertices that have edges."
            )
        sources_are_left = self.sides_share_labels or (are_sides_apart and self.left is None)
        left = self._left_side(sources_are_left)
        found: dict[str, dict[str, None]] = {vertex: {} for vertex in left}  # ordered sets
        for u, v in self.edges:
            if (u in found) == (v in found) and not sources_are_left:
                raise InputError(
                    f"a transversal matroid needs a bipartite graph, but the edge {u}-{v} lies "
                    "within one side. Mark the elements with the node attribute bipartite 0, or "
                    "make them the source of every edge. If each side has its own labels, pass "
                    "--bipartite."
                )
            element, neighbor = (u, v) if u in found else (v, u)
            found[element][neighbor] = None
        if repeats := len(self.edges) - sum(map(len, found.values())):
            notes.append(f"{repeats} repeated edges change nothing in a transversal matroid")
        return {element: list(neighbors) for element, neighbors in found.items()}

    def _left_side(self, sources_are_left: bool) -> list[str]:
        if self.left is not None:
            return self.left
        sources = list(dict.fromkeys(u for u, _ in self.edges))
        if sources_are_left or {v for _, v in self.edges}.isdisjoint(sources):
            return sources
        return _marked_side(self.node_attributes, "type") or sources  # as igraph marks the sides


def numbered_side(count: int, mentioned: Set[int]) -> Sequence[int]:
    """The vertices 1 to `count`, or only those that the file mentions if too many are not."""
    if count - len(mentioned) > MAX_ISOLATED_VERTICES:
        return sorted(mentioned)
    return range(1, count + 1)


def distinct(names: Iterable[str]) -> list[str]:
    """The names made unique: the second `a` becomes `a #2`, and so on."""
    given = list(names)
    taken = set(given)
    last_number = Counter[str]()
    unique_names = []
    for name in given:
        last_number[name] += 1
        if last_number[name] == 1:
            unique_names.append(name)
            continue
        while f"{name} #{last_number[name]}" in taken:
            last_number[name] += 1
        unique_names.append(f"{name} #{last_number[name]}")
        taken.add(unique_names[-1])
    return unique_names


def edge_names(edges: Iterable[tuple[str, str]]) -> list[str]:
    return distinct(f"{u}-{v}" for u, v in edges)


def with_sides(source: object, target: object) -> tuple[str, str]:
    """The edge with its ends renamed, so that no source is the same vertex as a target."""
    return f"left {source}", f"right {target}"


def copies_of_edges(edges: Sequence[Sequence[Hashable]]) -> list[list[int]]:
    """The positions of the edges between each pair of vertices, in the order of first mention."""
    copies: dict[tuple[int, frozenset[Hashable]], list[int]] = {}
    for position, edge in enumerate(edges):
        copies.setdefault((len(edge), frozenset(edge)), []).append(position)
    return list(copies.values())


def bundled_network(name: str) -> Network:
    """One of the data sets that come with NetworkX."""
    import networkx as nx

    key = name.strip().casefold().removesuffix("_graph")
    if key not in DATA_SETS:
        raise InputError(
            f"there is no data set {name!r}.{suggestion(name, DATA_SETS)} "
            f"Choose from: {', '.join(DATA_SETS)}."
        )
    graph = getattr(nx, f"{key}_graph")()
    return network_of(graph.nodes(data=True), graph.edges(data=True))


def network_of(nodes: Iterable[tuple[Any, Attributes]], edges: Iterable[EdgeRecord]) -> Network:
    """The network of a format whose edges refer to nodes by their ids."""
    by_id: dict[Any, Attributes] = {}
    for node, attributes in nodes:
        if by_id.setdefault(node, attributes) != attributes:
            raise InputError(f"two nodes have the id {node!r:.60}. Give each its own.")
    names = dict(zip(by_id, _vertex_names(by_id), strict=True))
    pairs, edge_attributes = [], []
    for number, (source, target, attributes) in enumerate(edges, 1):
        for end, node in (("source", source), ("target", target)):
            if node is None or node not in names:
                raise InputError(f"edge {number}: its {end} {node!r:.60} is no node.")
        pairs.append((names[source], names[target]))
        edge_attributes.append(attributes)
    node_attributes = {names[node]: attributes for node, attributes in by_id.items()}
    left = _marked_side(node_attributes, "bipartite")
    return Network(pairs, left or None, edge_attributes, node_attributes)


def _vertex_names(nodes: dict[Any, Attributes]) -> list[str]:
    """Each node's `label`. Failing that its `name`, where ids only number the nodes, or its id."""
    ids_are_serial = all(_SERIAL_ID.fullmatch(str(node)) for node in nodes)
    keys = ("label", "Label", "name", "Name") if ids_are_serial else ("label",)

    def name_of(node: Any, attributes: Attributes) -> str:
        given = (tidy_label(str(attributes[key])) for key in keys if key in attributes)
        return next(filter(None, given), tidy_label(str(node)))

    return distinct(name_of(node, attributes) for node, attributes in nodes.items())


def _marked_side(nodes: dict[str, Attributes], attribute: str) -> list[str]:
    """The nodes marked 0 or false. Where only the other side is marked, the unmarked ones."""
    sides = {
        node: _SIDE_MARKS.get(str(value).strip().casefold())
        for node, attributes in nodes.items()
        for key, value in attributes.items()
        if header_key(key) == attribute
    }
    if set(sides.values()) == {1}:
        return [node for node in nodes if node not in sides]
    return [node for node, side in sides.items() if side == 0]


def attributes_of(pairs: Iterable[tuple[str, Any]]) -> Attributes:
    """Attributes from keys and values, where a key may repeat.

    Values that differ become a text such as "1 or 2". That is no number, so it is an error exactly
    if the attribute is used.
    """
    found: dict[str, list[Any]] = {}
    for key, value in pairs:
        found.setdefault(key, []).append(value)
    return {key: _one_value(values) for key, values in found.items()}


def _one_value(values: list[Any]) -> Any:
    first, *others = values
    return first if all(other == first for other in others) else " or ".join(map(str, values))
