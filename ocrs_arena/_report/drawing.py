"""A constraint as a graph with coordinates, for the figures, the HTML page and TikZ.

A matching or a graphic matroid is its own graph, and the elements are the links. For any other
constraint the elements are nodes, each linked to its neighbors or to the limits that it counts
against.
"""

from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ocrs_arena._constraints.base import Constraint
from ocrs_arena._constraints.graphs import EdgeSet
from ocrs_arena._constraints.intersection import Intersection
from ocrs_arena._constraints.transversal import Transversal
from ocrs_arena._report.graph_layout import graph_layout

NO_ELEMENT = -1
"""The `element` of a node or a link that stands for none."""
LEFT_COLUMN_X = 0.2
"""Where the elements stand in a drawing of two columns. Their labels go to the left."""
_RIGHT_COLUMN_X = 0.8

# A graph with more nodes or links than this is a blot.
_MAX_DRAWN = 4000
# The labelled nodes that fit in one column.
_MAX_COLUMN_NODES = 24
_COORDINATE_DIGITS = 4


class Node(NamedTuple):
    """A labelled point in the unit square."""

    x: float
    y: float
    label: str
    element: int


class Link(NamedTuple):
    """A line between two nodes, by their indices. Parallel links bend by 0, -1, 1, -2, ..."""

    start: int
    end: int
    bend: int
    element: int


@dataclass(frozen=True)
class Drawing:
    """A graph that is ready to draw, and a sentence on how to read it."""

    nodes: list[Node]
    links: list[Link]
    caption: str


class _Graph(NamedTuple):
    """A graph before its layout. If the elements are nodes, they are the first ones."""

    labels: list[str]
    pairs: list[list[int]]
    element_nodes: int
    caption: str


def drawing_of(constraint: Constraint, names: tuple[str, ...]) -> Drawing | None:
    """The constraint's drawing, or None if it has no graph, or one too large to read."""
    members = constraint.members if isinstance(constraint, Intersection) else (constraint,)
    shown = next((each for each in members if isinstance(each, EdgeSet | Transversal)), constraint)
    graph = _graph_of(shown, names)
    if graph is None or max(len(graph.pairs), len(graph.labels)) > _MAX_DRAWN:
        return None
    places = _layout(graph).round(_COORDINATE_DIGITS).tolist()
    nodes = [
        Node(x, y, graph.labels[index], index if index < graph.element_nodes else NO_ELEMENT)
        for index, (x, y) in enumerate(places)
    ]
    caption = graph.caption
    if shown is not constraint:
        caption += " Only one member is drawn."
    return Drawing(nodes, _links(graph), caption)


def _graph_of(constraint: Constraint, names: tuple[str, ...]) -> _Graph | None:
    if isinstance(constraint, EdgeSet):
        labels = list(map(str, constraint.vertices))
        return _Graph(labels, constraint.ends.tolist(), 0, "Each edge is an element.")
    n = constraint.n
    if isinstance(constraint, Transversal):
        labels = [*names, *map(str, constraint.vertices)]
        pairs = [[element, n + vertex] for element, vertex in constraint.edges.tolist()]
        return _Graph(labels, pairs, n, "Dots are elements, and squares their neighbors.")
    rows = constraint.linear_rows() or ()
    if len(rows) <= 1:
        return None
    labels = [*names, *(f"row {index}" for index in range(len(rows)))]
    pairs = [
        [element, n + index] for index, row in enumerate(rows) for element in row.members.tolist()
    ]
    caption = "Dots are elements, and squares the limits that they count against."
    return _Graph(labels, pairs, n, caption)


def _links(graph: _Graph) -> list[Link]:
    links = []
    drawn_between = Counter[tuple[int, int]]()
    for index, pair in enumerate(graph.pairs):
        start, end = sorted(pair)
        earlier = drawn_between[start, end]
        drawn_between[start, end] += 1
        bend = (earlier + 1) // 2 * (-1) ** earlier
        links.append(Link(start, end, bend, NO_ELEMENT if graph.element_nodes else index))
    return links


def _layout(graph: _Graph) -> Any:
    """An array with each node's place in the unit square."""
    other_nodes = len(graph.labels) - graph.element_nodes
    if graph.element_nodes and max(graph.element_nodes, other_nodes) <= _MAX_COLUMN_NODES:
        left = _column(LEFT_COLUMN_X, graph.element_nodes)
        return np.array(left + _column(_RIGHT_COLUMN_X, other_nodes))
    return graph_layout(len(graph.labels), graph.pairs)


def _column(x: float, count: int) -> list[tuple[float, float]]:
    heights = np.linspace(1, 0, count).tolist() if count > 1 else [0.5]
    return [(x, y) for y in heights]
