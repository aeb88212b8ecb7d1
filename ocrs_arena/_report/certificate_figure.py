"""A certificate's instance as a picture: its graph, and bars for the sizes, x and the weights.

An element is *rare* if its x is at most ε. Hard instances turn on those, so they stand out.
"""

from fractions import Fraction
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ocrs_arena._certificates.certificate import Certificate
from ocrs_arena._certificates.checker import rounded_up
from ocrs_arena._constraints.graphs import Matching
from ocrs_arena._report.canvas import label, rendered
from ocrs_arena._report.certificate_text import certificate_drawing, in_epsilon, records
from ocrs_arena._report.colors import BLUE, VERMILION
from ocrs_arena._report.drawing import NO_ELEMENT, Drawing, Link
from ocrs_arena._search.mutators.vectors import EPSILON

_COMMON_COLOR = BLUE
_RARE_COLOR = VERMILION
# With more elements than this, their labels would overlap.
_MAX_LABELLED_ELEMENTS = 80
# The characters that fit beside a bar. A longer fraction is shown as a decimal.
_MAX_FRACTION_LENGTH = 13
# Sizes in inches.
_GRAPH_WIDTH = 5.0
_BARS_WIDTH = 2.0
_BAR_HEIGHT = 0.16
# The points along an edge, enough for it to look smooth. Its number goes on one of them.
_CURVE_POINTS = 61


def certificate_figure(certificate: Certificate, file_type: str) -> bytes:
    """The picture as the content of a png, svg or pdf file."""
    return rendered(partial(_figure, certificate), file_type)


def _figure(certificate: Certificate) -> Figure:
    x = certificate.x
    drawing = certificate_drawing(certificate)
    colors = [_RARE_COLOR if chance <= EPSILON else _COMMON_COLOR for chance in x]
    charts = _bar_charts(certificate)
    widths = [_BARS_WIDTH for _ in charts]
    height = max(2.5, 1.2 + _BAR_HEIGHT * min(len(x), _MAX_LABELLED_ELEMENTS))
    if drawing is not None:
        widths.insert(0, _GRAPH_WIDTH)
        height = max(height, 4.8)
    figure = Figure((sum(widths), height), layout="constrained")
    panels = list(figure.subplots(1, len(widths), width_ratios=widths))
    if drawing is not None:
        _draw_graph(panels.pop(0), drawing, x, colors)
    for axes, (name, amounts) in zip(panels, charts.items(), strict=True):
        _draw_bars(axes, name, amounts, colors)
    has_order = certificate.scheme_class == "known-order"
    panels[0].set_ylabel("element, in the order of arrival" if has_order else "element")
    if len(x) <= _MAX_LABELLED_ELEMENTS:
        panels[0].set_yticks(range(len(x)), list(map(_row_label, records(certificate))), size=7)
    figure.suptitle(_title(certificate))
    return figure


def _bar_charts(certificate: Certificate) -> dict[str, list[Fraction]]:
    table = certificate.to_dict()["scenario"]["constraint"]
    charts = {"size": list(map(Fraction, table["sizes"]))} if "sizes" in table else {}
    return charts | {"x": certificate.x, "weight": certificate.weights}


def _title(certificate: Certificate) -> str:
    document = certificate.to_dict()
    subject = document["scenario"]["constraint"]["kind"]
    constraint = certificate.instance.constraint
    if isinstance(constraint, Matching):  # which has two polytopes, unless it is bipartite
        if nx.is_bipartite(nx.Graph(map(tuple, constraint.ends.tolist()))):
            subject += " (bipartite)"
        else:
            subject += " (hull)" if "mixture" in document else " (degree polytope)"
    title = f"{certificate.scheme_class} on {subject}: at most {rounded_up(certificate.bound)}"
    if min(certificate.x) <= EPSILON:
        title += f"; orange: x ≤ ε = {EPSILON}"
    return title


def _row_label(record: dict[str, Any]) -> str:
    """An element's number, with its name, its edge's ends and its batch where it has them."""
    facts = []
    if "name" in record:
        facts.append(label(record["name"], 16))
    if "edge" in record:
        facts.append(f"ends {label(record['edge'], 14)}")
    if "batch" in record:
        facts.append(f"batch {record['batch']}")
    return f"{record['element']} ({', '.join(facts)})" if facts else str(record["element"])


def _draw_bars(axes: Axes, name: str, amounts: list[Fraction], colors: list[str]) -> None:
    def amount_text(amount: Fraction) -> str:
        exact = in_epsilon(amount)
        if name == "weight" or len(exact) > _MAX_FRACTION_LENGTH:
            return f"{float(amount):.3g}"
        return exact

    bars = axes.barh(range(len(amounts)), list(map(float, amounts)), color=colors)
    if len(amounts) <= _MAX_LABELLED_ELEMENTS:
        axes.bar_label(bars, list(map(amount_text, amounts)), padding=2, size=7)
    axes.set(title=name, xticks=[], yticks=[], ylim=(len(amounts) - 0.5, -0.5))
    axes.set_xlim(0, 1.7 * float(max(amounts)) or 1)  # the rest is for the labels
    axes.spines["bottom"].set_visible(False)


def _draw_graph(axes: Axes, drawing: Drawing, x: list[Fraction], colors: list[str]) -> None:
    """An edge that is an element is as thick as its x, and dashed if it is rare."""
    places = np.array([(node.x, node.y) for node in drawing.nodes])
    curves = [_curve(places, link) for link in drawing.links]
    for link, curve in zip(drawing.links, curves, strict=True):
        color, width = "0.7", 0.8
        if link.element != NO_ELEMENT:
            color = colors[link.element]
            width += 4 * float(x[link.element])
        axes.plot(*curve.T, "--" if color == _RARE_COLOR else "-", color=color, linewidth=width)
    if len(x) <= _MAX_LABELLED_ELEMENTS:
        _number_edges(axes, drawing, places, curves, colors)
    for node in drawing.nodes:
        color = "0.25" if node.element == NO_ELEMENT else colors[node.element]
        disc = {"boxstyle": "circle", "linewidth": 0, "facecolor": color}
        text = label(node.label, 8)
        axes.text(node.x, node.y, text, ha="center", va="center", color="white", bbox=disc)
    axes.update_datalim(places)
    axes.margins(0.06)
    axes.axis("off")


def _curve(places: Any, link: Link) -> Any:
    """Points along a link: a straight line, or a parabola if the link bends."""
    t = np.linspace(0, 1, _CURVE_POINTS)[:, None]
    along = places[link.end] - places[link.start]
    across = np.array([along[1], -along[0]])
    return places[link.start] + t * along + 0.4 * link.bend * t * (1 - t) * across


def _number_edges(
    axes: Axes, drawing: Drawing, places: Any, curves: list[Any], colors: list[str]
) -> None:
    """Put each edge's number where it is farthest from other numbers, vertices and edges."""
    labelled_points = list(places)
    for index, (link, curve) in enumerate(zip(drawing.links, curves, strict=True)):
        if link.element == NO_ELEMENT:
            continue
        other_points = np.concatenate([places, *curves[:index], *curves[index + 1 :]])
        # Two labels need twice the distance that a label and a line do.
        clearance = np.minimum(
            _distances(curve, labelled_points) / 2, _distances(curve, other_points)
        )
        x, y = curve[clearance.argmax()]
        labelled_points.append(np.array([x, y]))
        box = {"facecolor": "white", "edgecolor": colors[link.element], "linewidth": 0.5}
        text = str(link.element)
        axes.text(x, y, text, ha="center", va="center", size=7, bbox=box | {"pad": 1.2})


def _distances(curve: Any, points: Any) -> Any:
    """From each point of the curve to the nearest of `points`."""
    return np.linalg.norm(curve[:, None] - points, axis=2).min(axis=1)
