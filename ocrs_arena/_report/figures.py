"""The figures of a tournament: heatmap, leaderboard, elements, sweep and graph.

Each is a grid of panels. One function makes the grid and its key, and another draws one panel.
Sizes are in inches, and the numbers given to `label` are the characters that fit in that place.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch
from matplotlib.ticker import MaxNLocator

from ocrs_arena._errors import InputError
from ocrs_arena._layout.wording import floor_text
from ocrs_arena._model.result import Result
from ocrs_arena._report.canvas import SCORE_AXIS, UPPER_BOUND_MARKER, label, panels, rendered
from ocrs_arena._report.colors import BLUE, DARK_FROM, PALETTE, SCORE_COLORMAP, SKY_BLUE, VERMILION
from ocrs_arena._report.drawing import LEFT_COLUMN_X, NO_ELEMENT, Drawing, drawing_of
from ocrs_arena._report.sweep_curves import Curve, Sweep, sweeps_in
from ocrs_arena._results.leaderboard import Leaderboard
from ocrs_arena._results.tournament import Tournament
from ocrs_arena._suggest import suggestion

_UNPROVEN_KEY = "≤: adversary not proven the strongest"
_FLOOR_KEY = "floor: no adversary of the class gets below it"
_CURVE_MARKERS = "osD^pP*X"
_DIGITS = 4
# Heat maps are small, so more of them fit on a page than of other panels.
_MAX_HEAT_MAPS = 60
# Past these counts, names or markers would overlap.
_MAX_NAMED_ELEMENTS = 20
_MAX_NAMED_NODES = 60
_MAX_MARKERS_ON_A_CURVE = 25
_MAX_LEVEL_COLUMN_NAME = 10
# A sweep over so many times its first value would crowd its early points on a linear axis.
_LOG_AXIS_FROM_RATIO = 50


def figure_bytes(results: Tournament, name: str | None, file_type: str) -> bytes:
    """The named figure as a file's content. The default is a sweep, or else the heat map."""
    if not name:
        name = "sweep" if sweeps_in(results.matches) else "heatmap"
    if name not in FIGURES:
        hint = suggestion(name, FIGURES)
        raise InputError(f"there is no figure {name!r}.{hint} Choose from: {', '.join(FIGURES)}.")
    return rendered(lambda: FIGURES[name](results), file_type)


def sweep_svg(sweep: Sweep) -> bytes:
    """One sweep's figure, for the HTML page."""
    return rendered(lambda: _sweep_figure([sweep]), "svg")


def _scored_by_scenario(results: Tournament) -> dict[str, list[Result]]:
    scored: dict[str, list[Result]] = {}
    for match in results.matches:
        if match.value is not None:
            scored.setdefault(match.scenario, []).append(match)
    return scored


def _score_label(value: float, exact: bool, optimal: bool) -> str:
    """A score, with ≈ if it is simulated, and ≤ if the adversary is not proven the strongest."""
    number = f"{value:.{_DIGITS}f}" if exact else f"≈{value:.{_DIGITS}f}"
    return number if optimal else f"≤{number}"


def _floor_label(match: Result) -> str:
    floor = floor_text(match.lower_bound or 0.0, _DIGITS)
    return f"≈{floor}" if match.lower_bound_method == "sampled" else floor


def _heatmap_figure(results: Tournament) -> Figure:
    """For each scenario, a grid of schemes by adversaries that is coloured by score."""
    scored = _scored_by_scenario(results)
    rows = max((len({m.scheme for m in matches}) for matches in scored.values()), default=1)
    columns = max((len({m.adversary for m in matches}) for matches in scored.values()), default=1)
    size = 2.0 + 0.85 * columns, 1.3 + 0.5 * rows
    figure, grid = panels(len(scored), size, "no score", _MAX_HEAT_MAPS)
    for axes, matches in zip(grid, scored.values(), strict=False):
        image = _draw_heatmap(axes, matches)
    figure.colorbar(image, ax=grid, label="score", shrink=min(1, 3 / figure.get_figheight()))
    unproven = [match for matches in scored.values() for match in matches if not match.optimal]
    if any(match.lower_bound is not None for match in unproven):
        figure.supxlabel(f"{_UNPROVEN_KEY}\n≥: {_FLOOR_KEY}; ≈: sampled", size=8)
    elif unproven:
        figure.supxlabel(_UNPROVEN_KEY, size=8)
    return figure


def _draw_heatmap(axes: Any, matches: list[Result]) -> Any:
    """Gives the image, for the colour bar."""
    schemes = list(dict.fromkeys(match.scheme for match in matches))
    adversaries = list(dict.fromkeys(match.adversary for match in matches))
    scores = np.full((len(schemes), len(adversaries)), np.nan)
    for match in matches:
        row, column = schemes.index(match.scheme), adversaries.index(match.adversary)
        scores[row, column] = match.value
        axes.text(
            column,
            row,
            _heatmap_cell_text(match),
            ha="center",
            va="center",
            color="white" if scores[row, column] > DARK_FROM else "black",
            size=8,
            weight="bold" if match.verdict == "refuted" else "normal",
        )
    image = axes.imshow(scores, cmap=SCORE_COLORMAP, vmin=0, vmax=1, aspect="auto")
    column_names = [label(adversary, 24) for adversary in adversaries]
    is_crowded = max(map(len, column_names)) > _MAX_LEVEL_COLUMN_NAME
    slant = {"rotation": 20, "ha": "right"} if is_crowded else {}
    axes.set_xticks(range(len(adversaries)), column_names, **slant)
    axes.set_yticks(range(len(schemes)), [label(scheme, 28) for scheme in schemes])
    axes.set_title(label(matches[0].scenario), weight="bold")
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    return image


def _heatmap_cell_text(match: Result) -> str:
    value = match.value or 0.0
    if not match.optimal:  # an upper bound is rounded up, so that it still holds
        value = math.ceil(round(value * 10**_DIGITS, 5)) / 10**_DIGITS
    lines = [_score_label(value, match.method != "simulated", bool(match.optimal))]
    if match.lower_bound is not None and not match.optimal:
        lines.append(f"≥{_floor_label(match)}")
    if match.verdict in ("holds", "refuted"):
        lines.append(match.verdict)
    return "\n".join(lines)


def _leaderboard_figure(results: Tournament) -> Figure:
    """For each leaderboard, a bar for each scheme's worst score."""
    boards = results.leaderboards()
    rows = max((len(board.standings) for board in boards), default=1)
    figure, grid = panels(len(boards), (4.6, 1.2 + 0.28 * rows), "no score")
    for axes, board in zip(grid, boards, strict=False):
        _draw_leaderboard(axes, board)
    if not all(standing.optimal for board in boards for standing in board.standings):
        figure.supxlabel(_UNPROVEN_KEY, size=8)
    return figure


def _draw_leaderboard(axes: Any, board: Leaderboard) -> None:
    standings = board.standings
    rows = range(len(standings))
    value, low, high = np.array([(each.value, each.low, each.high) for each in standings]).T
    bars = axes.barh(rows, value, xerr=np.abs([value - low, high - value]), color=BLUE)
    scores = [_score_label(each.value, each.exact, each.optimal) for each in standings]
    axes.bar_label(bars, scores, padding=3)
    axes.set_yticks(rows, [label(each.scheme, 28) for each in standings])
    axes.set(xlim=(0, 1.25 * high.max() + 0.01), xlabel="worst score")
    axes.set_title(label(f"{board.adversary_class}: {', '.join(board.scenarios)}", 44))
    axes.invert_yaxis()


def _elements_figure(results: Tournament) -> Figure:
    """For each match, every element's score and interval, the worst first."""
    matches = [match for group in _scored_by_scenario(results).values() for match in group]
    figure, grid = panels(len(matches), (4.2, 2.8), "no score")
    for axes, match in zip(grid, matches, strict=False):
        _draw_elements(axes, match, results.instances[match.scenario].names)
    if not all(match.optimal for match in matches[: len(grid)]):
        sample = Line2D([], [], color=BLUE, **UPPER_BOUND_MARKER)
        figure.legend([sample], [_UNPROVEN_KEY], loc="outside lower center", frameon=False)
    return figure


def _draw_elements(axes: Any, match: Result, names: tuple[str, ...]) -> None:
    rows = sorted(match.to_records(), key=lambda row: row["value"])
    value, low, high = np.array([(row["value"], row["low"], row["high"]) for row in rows]).T
    ranks = np.arange(1, len(rows) + 1)
    are_few = len(rows) <= _MAX_NAMED_ELEMENTS
    axes.vlines(ranks, low, high, color=SKY_BLUE, linewidth=2 if are_few else 0.7)
    marker = {"marker": "o", "linestyle": ""} if match.optimal else UPPER_BOUND_MARKER
    axes.plot(ranks, value, color=BLUE, markersize=5 if are_few else 2, **marker)
    _draw_claim_and_floor(axes, match)
    if are_few:
        tick_names = [label(names[row["element"]], 14) for row in rows]
        axes.set_xticks(ranks, tick_names, rotation=90 if max(map(len, tick_names)) > 2 else 0)
    bottom, top = axes.get_ylim()
    axes.set(
        xlabel="elements, worst first",
        ylabel=SCORE_AXIS if match.optimal else f"{SCORE_AXIS} ≤",
        ylim=(min(bottom, value[0] - 0.01), max(top, value[-1] + 0.01)),
    )
    players = label(f"{match.scheme} against {match.adversary}", 48)
    axes.set_title(f"{label(match.scenario)}\n{players}")


def _draw_claim_and_floor(axes: Any, match: Result) -> None:
    floor = None if match.optimal else match.lower_bound
    if match.claim is not None:
        caption = f"claim {match.claim:.{_DIGITS}f}"
        axes.axhline(match.claim, color=VERMILION, linestyle="--", label=caption)
    if floor:
        axes.axhline(floor, color="0.3", linestyle="-.", label=f"floor {_floor_label(match)}")
    if match.claim is not None or floor:
        axes.legend(loc="center right", framealpha=0.9)


def _sweep_figure(sweeps: list[Sweep]) -> Figure:
    """For each sweep, the score as a function of the parameter."""
    curve_count = max((len(sweep.curves) for sweep in sweeps), default=0)
    figure, grid = panels(len(sweeps), (8.5, max(3.6, 0.8 + 0.2 * curve_count)), "no sweep")
    for axes, sweep in zip(grid, sweeps, strict=False):
        _draw_sweep(axes, sweep)
    return figure


def _draw_sweep(axes: Any, sweep: Sweep) -> None:
    lines, captions = [], []
    marks: dict[str, Line2D] = {}
    for index, (caption, points) in enumerate(sweep.curves.items()):
        color = PALETTE[index % len(PALETTE)]
        lines.append(_draw_curve(axes, points, color, _CURVE_MARKERS[index % len(_CURVE_MARKERS)]))
        marks |= _draw_curve_marks(axes, points, color)
        is_proven = all(match.optimal for _, match in points)
        captions.append(label(caption, 52) if is_proven else f"≤ {label(caption, 52)}")
    steps = [step for points in sweep.curves.values() for step, _ in points]
    if min(steps) > 0 and max(steps) / min(steps) >= _LOG_AXIS_FROM_RATIO:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter("")
    elif all(isinstance(step, int) for step in steps):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    # Before version 3.10, Matplotlib drops a legend's entry that starts with an underscore.
    captions = [f" {caption}" if caption.startswith("_") else caption for caption in captions]
    beside_the_panel = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    axes.legend([*lines, *marks.values()], [*captions, *marks], frameon=False, **beside_the_panel)
    axes.set(xlabel=label(sweep.parameter), ylabel="score", title=label(sweep.subject))


def _draw_curve(axes: Any, points: Curve, color: str, marker: str) -> Any:
    """Draw the scores with their band of intervals. Gives the line, for the legend."""
    steps = [step for step, _ in points]
    value, low, high = np.array([(m.value, m.low, m.high) for _, m in points], dtype=float).T
    proven = [index for index, (_, match) in enumerate(points) if match.optimal]
    style = {"marker": marker} if proven else UPPER_BOUND_MARKER | {"linestyle": "-"}
    marked = proven[:: len(steps) // _MAX_MARKERS_ON_A_CURVE + 1]
    (line,) = axes.plot(steps, value, color=color, markersize=4, markevery=marked, **style)
    axes.fill_between(steps, low, high, color=color, alpha=0.2, linewidth=0)
    return line


def _draw_curve_marks(axes: Any, points: Curve, color: str) -> dict[str, Line2D]:
    """Draw a curve's upper bounds, floors and claim. Gives the legend's entry for each kind."""
    entries = {}
    steps = np.array([step for step, _ in points])
    value, claim = np.array([(m.value, m.claim) for _, m in points], dtype=float).T
    is_unproven = np.array([not match.optimal for _, match in points])
    if is_unproven.any():
        axes.plot(steps[is_unproven], value[is_unproven], color=color, **UPPER_BOUND_MARKER)
        entries[_UNPROVEN_KEY] = Line2D([], [], color="0.3", **UPPER_BOUND_MARKER)
    floors = np.array([None if m.optimal else m.lower_bound for _, m in points], dtype=float)
    if (floors > 0).any():
        axes.vlines(steps, floors, value, color=color, linewidth=0.6)
        axes.plot(steps, floors, "_", color=color)
        entries[_FLOOR_KEY] = Line2D([], [], color="0.3", marker="_", linestyle="")
    if not np.isnan(claim).all():
        (entries["its claim, in each colour"],) = axes.plot(steps, claim, ":", color=color)
    return entries


def _graph_figure(results: Tournament) -> Figure:
    """For each scenario, the constraint's graph, with the worst element of its lowest score."""
    drawn = []
    for scenario, matches in _scored_by_scenario(results).items():
        instance = results.instances[scenario]
        drawing = drawing_of(instance.constraint, instance.names)
        if drawing is not None:
            drawn.append((drawing, min(matches, key=lambda match: match.value or 0.0)))
    figure, grid = panels(len(drawn), (6.0, 5.0), "no constraint with a graph that can be drawn")
    for axes, (drawing, match) in zip(grid, drawn, strict=False):
        _draw_links(axes, drawing, match.target)
        _draw_nodes(axes, drawing, match.target)
        worst = label(results.instances[match.scenario].names[match.target or 0])
        players = label(f"{match.scheme} against {match.adversary}", 50)
        axes.set(xlim=(-0.08, 1.15), ylim=(-0.05, 1.05))
        axes.set_title(f"{label(match.scenario)}: {players}\nmarked: the worst element, {worst}")
        axes.axis("off")
    return figure


def _draw_links(axes: Any, drawing: Drawing, marked_element: int | None) -> None:
    for link in drawing.links:
        start, end = drawing.nodes[link.start], drawing.nodes[link.end]
        is_marked = link.element == marked_element
        arc = FancyArrowPatch(
            (start.x, start.y),
            (end.x, end.y),
            arrowstyle="-",
            shrinkA=0,
            shrinkB=0,
            connectionstyle=f"arc3,rad={0.2 * link.bend}",
            color=VERMILION if is_marked else "0.7",
            linewidth=4 if is_marked else 0.8,
            zorder=2 if is_marked else 1,
        )
        axes.add_artist(arc)
        if is_marked and len(drawing.nodes) > _MAX_NAMED_NODES:  # it may be too short to see
            middle = (start.x + end.x) / 2, (start.y + end.y) / 2
            axes.plot(*middle, "*", markersize=16, color=VERMILION, zorder=4)


def _draw_nodes(axes: Any, drawing: Drawing, marked_element: int | None) -> None:
    are_few = len(drawing.nodes) <= _MAX_NAMED_NODES
    vertices = [node for node in drawing.nodes if node.element == NO_ELEMENT]
    elements = [node for node in drawing.nodes if node.element != NO_ELEMENT]
    for nodes, marker, color in ((vertices, "s", "0.35"), (elements, "o", BLUE)):
        xs, ys = [node.x for node in nodes], [node.y for node in nodes]
        axes.scatter(xs, ys, s=18 if are_few else 5, marker=marker, color=color, zorder=3)
    for node in drawing.nodes:
        if node.element == marked_element:
            axes.plot(node.x, node.y, "*", markersize=16, color=VERMILION, zorder=4)
        if are_few:
            is_left = node.x == LEFT_COLUMN_X
            side = {"xytext": (-7, 0), "ha": "right"} if is_left else {"xytext": (5, 2)}
            style = {"textcoords": "offset points", "size": 7, "zorder": 5}
            axes.annotate(label(node.label, 20), (node.x, node.y), **style, **side)


FIGURES: dict[str, Callable[[Tournament], Figure]] = {
    "heatmap": _heatmap_figure,
    "leaderboard": _leaderboard_figure,
    "elements": _elements_figure,
    "sweep": lambda results: _sweep_figure(sweeps_in(results.matches)),
    "graph": _graph_figure,
}
