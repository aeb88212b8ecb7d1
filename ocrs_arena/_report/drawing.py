"""What the figures and the HTML page both draw: graphs of constraints, and the curves of sweeps."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from ocrs_arena._constraints.base import Constraint
from ocrs_arena._constraints.graphs import EdgeSet
from ocrs_arena._constraints.intersection import Intersection
from ocrs_arena._constraints.transversal import Transversal
from ocrs_arena._errors import InputError
from ocrs_arena._model.result import Result
from ocrs_arena._model.settings import parse_settings

Curve = list[tuple[float, Result]]

MOST_LINKS = 4000
# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
# A scale that darkens steadily, and so reads without colour too.
SCALE, DARK_FROM = "YlGnBu", 0.6


@dataclass(frozen=True)
class Drawing:
    """A node is (x, y, label, element or -1), and a link (node, node, bend, element or -1)."""

    nodes: list[tuple[float, float, str, int]]
    links: list[tuple[int, int, int, int]]
    caption: str


def drawing_of(constraint: Constraint, names: tuple[str, ...]) -> Drawing | None:
    """None if the constraint has no graph, or one too large to read."""
    members = constraint.members if isinstance(constraint, Intersection) else (constraint,)
    shown = next((m for m in members if isinstance(m, EdgeSet | Transversal)), constraint)
    n, elements = constraint.n, [(name, element) for element, name in enumerate(names)]
    if isinstance(shown, EdgeSet):
        nodes, pairs = [(str(vertex), -1) for vertex in shown.vertices], shown.ends.tolist()
        caption = "Each edge is an element."
    elif isinstance(shown, Transversal):
        nodes = elements + [(str(vertex), -1) for vertex in shown.vertices]
        pairs = [[element, n + vertex] for element, vertex in shown.edges.tolist()]
        caption = "Dots are elements, and squares their neighbors."
    elif len(rows := shown.linear_rows() or ()) > 1:
        nodes = elements + [(f"row {index}", -1) for index in range(len(rows))]
        pairs = [[e, n + index] for index, row in enumerate(rows) for e in row.members.tolist()]
        caption = "Dots are elements, and squares the limits that they count against."
    else:
        return None
    if max(len(pairs), len(nodes)) > MOST_LINKS:
        return None
    has_edges, seen, links = isinstance(shown, EdgeSet), Counter[tuple[int, ...]](), []
    for element, (u, v) in enumerate(map(sorted, pairs)):
        links.append(
            (u, v, (seen[u, v] + 1) // 2 * (-1) ** seen[u, v], element if has_edges else -1)
        )
        seen[u, v] += 1
    places = _layout(len(nodes), pairs, 0 if has_edges else n).round(4).tolist()
    placed = [
        (x, y, label, element) for (x, y), (label, element) in zip(places, nodes, strict=True)
    ]
    return Drawing(
        placed, links, caption + " Only one member is drawn." * (shown is not constraint)
    )


def _layout(count: int, pairs: list[list[int]], left: int) -> Any:
    """Within the unit square. A few elements stand in a column, opposite what they touch."""
    import networkx as nx

    if left and max(left, count - left) <= 24:
        sides = [np.linspace(1, 0, size) if size > 1 else [0.5] for size in (left, count - left)]
        return np.array([(x, y) for x, own in zip((0.2, 0.8), sides, strict=True) for y in own])
    graph: Any = nx.empty_graph(count)
    graph.add_edges_from(pairs)
    is_small = count <= 250 and nx.is_connected(graph)
    found = (
        nx.kamada_kawai_layout(graph)
        if is_small
        else nx.spring_layout(graph, seed=0, iterations=30)
    )
    places = np.array([found[node] for node in range(count)])
    return (places - places.min(axis=0)) / np.maximum(np.ptp(places, axis=0), 1e-9)


@dataclass(frozen=True)
class Sweep:
    subject: str
    parameter: str
    curves: dict[str, Curve]


def sweeps_in(matches: list[Result]) -> list[Sweep]:
    """Series of matches whose labels differ in one numeric parameter alone."""
    found: dict[tuple[str, str], dict[str, Curve]] = defaultdict(lambda: defaultdict(list))
    for match in (each for each in matches if each.value is not None):
        labels = [match.scenario, match.scheme, match.adversary]
        for index, label in enumerate(labels):
            name, _, listed = label.partition(":")
            try:
                settings = parse_settings(listed, label)
            except InputError:
                continue
            for key, value in settings.items():
                if type(value) in (int, float):
                    rest = ",".join(f"{k}={v}" for k, v in settings.items() if k != key)
                    own = [
                        *labels[:index],
                        f"{name}:{rest}" if rest else name,
                        *labels[index + 1 :],
                    ]
                    found[own[0], key][f"{own[1]} against {own[2]}"].append((value, match))
    sweeps = [Sweep(subject, key, _merged(curves)) for (subject, key), curves in found.items()]
    return [sweep for sweep in sweeps if sweep.curves]


def _merged(curves: dict[str, Curve]) -> dict[str, Curve]:
    """Adversaries that give a scheme the same curve share it, or one would hide the others."""
    alike: dict[object, list[str]] = defaultdict(list)
    for label, points in curves.items():
        points.sort(key=lambda point: point[0])
        scores = tuple(
            (step, round(match.value or 0.0, 9), match.optimal) for step, match in points
        )
        if len(points) > 1:
            alike[label.partition(" against ")[0], scores].append(label)
    return {
        ", ".join([first, *(label.partition(" against ")[2] for label in rest)]): curves[first]
        for first, *rest in alike.values()
    }
