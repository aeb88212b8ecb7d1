"""A certificate's instance as a picture: its graph or its sizes, and x in the order of arrival."""

from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ocrs_arena._bounds.makers import EPSILON
from ocrs_arena._certificates.certificate import Certificate
from ocrs_arena._certificates.checker import rounded_up
from ocrs_arena._layout.wording import printable
from ocrs_arena._report.certificate_text import certificate_drawing, in_epsilon, records
from ocrs_arena._report.drawing import PALETTE, Drawing
from ocrs_arena._report.figures import rendered

_COMMON, _RARE = PALETTE[:2]
_MOST_ROWS = 80


def certificate_figure(certificate: Certificate, file_type: str) -> bytes:
    return rendered(partial(_figure, certificate), file_type)


def _figure(certificate: Certificate) -> Figure:
    drawing, x, document = certificate_drawing(certificate), certificate.x, certificate.to_dict()
    colors = [_RARE if chance <= EPSILON else _COMMON for chance in x]
    table = document["scenario"]["constraint"]
    bars = {"size": list(map(Fraction, table["sizes"]))} if "sizes" in table else {}
    bars |= {"x": x, "weight": certificate.weights}
    widths = [5.0] * (drawing is not None) + [2.0] * len(bars)
    height = max(4.8 if drawing else 2.5, 1.2 + 0.16 * min(len(x), _MOST_ROWS))
    figure = Figure((sum(widths), height), layout="constrained")
    panels = list(figure.subplots(1, len(widths), width_ratios=widths))
    if drawing is not None:
        _graph(panels.pop(0), drawing, certificate, colors)
    for axes, (name, amounts) in zip(panels, bars.items(), strict=True):
        _bars(axes, name, amounts, colors)
    has_order = certificate.scheme_class == "known-order"
    panels[0].set_ylabel("element, in the order of arrival" if has_order else "element")
    if len(x) <= _MOST_ROWS:
        panels[0].set_yticks(range(len(x)), list(map(_label, records(certificate))), size=7)
    rare = f"; orange: x ≤ ε = {EPSILON}" * (_RARE in colors)
    subject = table["kind"]
    if subject == "matching":
        polytope = "hull" if "mixture" in document else "degree polytope"
        subject += " (bipartite)" if " bipartite" in certificate.statement else f" ({polytope})"
    bound = rounded_up(certificate.bound)
    figure.suptitle(f"{certificate.scheme_class} on {subject}: at most {bound}{rare}")
    return figure


def _label(row: dict[str, Any]) -> str:
    shown = {"name": "{:.16}", "edge": "ends {:.14}", "batch": "batch {}"}
    facts = [printable(text.format(row[key])) for key, text in shown.items() if key in row]
    return str(row["element"]) + f" ({', '.join(facts)})" * bool(facts)


def _bars(axes: Axes, name: str, amounts: list[Fraction], colors: list[str]) -> None:
    bars = axes.barh(range(len(amounts)), list(map(float, amounts)), color=colors)
    if len(amounts) <= _MOST_ROWS:
        texts = (in_epsilon(amount) if name != "weight" else "" for amount in amounts)
        shown = [
            t if 0 < len(t) < 14 else f"{float(a):.3g}" for t, a in zip(texts, amounts, strict=True)
        ]
        axes.bar_label(bars, shown, padding=2, size=7)
    axes.set(title=name, xticks=[], yticks=[], ylim=(len(amounts) - 0.5, -0.5))
    axes.set_xlim(0, 1.7 * float(max(amounts)) or 1)
    axes.spines["bottom"].set_visible(False)


def _graph(axes: Axes, drawing: Drawing, certificate: Certificate, colors: list[str]) -> None:
    """Each edge's number goes where it is farthest from other numbers, vertices and edges."""
    places = np.array([node[:2] for node in drawing.nodes])
    steps, taken, x = np.linspace(0, 1, 61)[:, None], list(places), certificate.x
    curves = []
    for u, v, bend, _ in drawing.links:
        along = places[v] - places[u]
        bow = 0.4 * bend * steps * (1 - steps) * along[::-1] * [1, -1]
        curves.append(places[u] + steps * along + bow)
    for place, (curve, (*_, element)) in enumerate(zip(curves, drawing.links, strict=True)):
        color = colors[element] if element >= 0 else "0.7"
        width = 0.8 + 4 * float(x[element]) * (element >= 0)
        axes.plot(*curve.T, "--" if color == _RARE else "-", color=color, linewidth=width)
        if element >= 0 and len(x) <= _MOST_ROWS:
            others = np.concatenate([places, *curves[:place], *curves[place + 1 :]])
            room = np.minimum(
                np.linalg.norm(curve[:, None] - taken, axis=2).min(axis=1) / 2,
                np.linalg.norm(curve[:, None] - others, axis=2).min(axis=1),
            )
            taken.append(curve[room.argmax()])
            box = {"facecolor": "white", "edgecolor": color, "pad": 1.2, "linewidth": 0.5}
            across, up = taken[-1]
            axes.text(across, up, str(element), ha="center", va="center", size=7, bbox=box)
    for across, up, label, element in drawing.nodes:
        box = {"boxstyle": "circle", "linewidth": 0}
        box["facecolor"] = colors[element] if element >= 0 else "0.25"
        axes.text(across, up, label[:8], ha="center", va="center", color="white", bbox=box)
    axes.update_datalim(places)
    axes.margins(0.06)
    axes.axis("off")
