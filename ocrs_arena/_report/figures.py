"""Figures of a tournament, by Matplotlib, with no window and no change to the user's settings."""

import io
import math
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch
from matplotlib.ticker import MaxNLocator

from ocrs_arena._errors import InputError
from ocrs_arena._layout.wording import floor_text, printable
from ocrs_arena._model.result import Result
from ocrs_arena._report.drawing import DARK_FROM, PALETTE, SCALE, Sweep, drawing_of, sweeps_in
from ocrs_arena._results.tournament import Tournament
from ocrs_arena._suggest import suggestion

_STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "pdf.fonttype": 42,
    "svg.hashsalt": "ocrs-arena",
}
# A hollow triangle that points down is kept for upper bounds.
_MARKERS = "osD^pP*X"
_BOUND: Any = {"marker": "v", "markerfacecolor": "white", "linestyle": ""}
_UNPROVEN = "≤: adversary not proven the strongest"
_FLOOR = "floor: no adversary of the class gets below it"
_MOST_PANELS, _MOST_HEAT_MAPS = 12, 60
_SCORE = "P[accepted | active]"


def figure_bytes(results: Tournament, name: str | None, file_type: str) -> bytes:
    """By default the sweep if there is one, and otherwise the heat map."""
    name = name or ("sweep" if sweeps_in(results.matches) else "heatmap")
    if name not in FIGURES:
        hint = suggestion(name, FIGURES)
        raise InputError(f"there is no figure {name!r}.{hint} Choose from: {', '.join(FIGURES)}.")
    return rendered(lambda: FIGURES[name](results), file_type)


def sweep_svg(sweep: Sweep) -> bytes:
    return rendered(lambda: _curves([sweep]), "svg")


def rendered(draw: Callable[[], Figure], file_type: str) -> bytes:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(file_type)
        draw().savefig(buffer := io.BytesIO(), format=file_type, dpi=150, metadata=undated)
    return buffer.getvalue()


def _short(text: str, most: int = 36) -> str:
    text = printable(text).replace("\n", " ")
    return text if len(text) <= most else text[: most - 1] + "…"


def _panels(
    count: int, width: float, height: float, what: str, most: int = _MOST_PANELS
) -> tuple[Figure, list[Any]]:
    if not count:
        raise InputError(f"these results have {what}, so there is nothing to draw.")
    shown = min(count, most)
    columns = min(shown, 2 if shown <= 4 else 3 if shown <= 15 else 5)
    rows = math.ceil(shown / columns)
    figure = Figure((width * columns, height * rows), layout="constrained")
    if count > shown:
        figure.suptitle(f"The first {shown} of {count}; the HTML report has them all")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(shown)]


def _explain_bounds(figure: Figure, are_proven: Iterable[bool | None], more: str = "") -> None:
    if not all(are_proven):
        figure.supxlabel(_UNPROVEN + more, size=8)


def _floor(match: Result) -> str:
    return "≈" * (match.lower_bound_method == "sampled") + floor_text(match.lower_bound or 0.0, 4)


def _scored(results: Tournament) -> dict[str, list[Result]]:
    played: dict[str, list[Result]] = {}
    for match in results.matches:
        if match.value is not None:
            played.setdefault(match.scenario, []).append(match)
    return played


def _heatmap(results: Tournament) -> Figure:
    played = _scored(results)
    most_schemes, most_adversaries = (
        max((len({getattr(m, key) for m in own}) for own in played.values()), default=1)
        for key in ("scheme", "adversary")
    )
    size = 2.0 + 0.85 * most_adversaries, 1.3 + 0.5 * most_schemes
    figure, panels = _panels(len(played), *size, "no score", _MOST_HEAT_MAPS)
    for axes, (scenario, matches) in zip(panels, played.items(), strict=False):
        schemes = list(dict.fromkeys(match.scheme for match in matches))
        adversaries = list(dict.fromkeys(match.adversary for match in matches))
        grid = np.full((len(schemes), len(adversaries)), np.nan)
        for match in matches:
            row, column = schemes.index(match.scheme), adversaries.index(match.adversary)
            grid[row, column] = value = match.value or 0.0
            bound = value if match.optimal else math.ceil(round(value * 1e4, 5)) / 1e4
            text = "≤" * (not match.optimal) + "≈" * (match.method == "simulated") + f"{bound:.4f}"
            if match.lower_bound is not None and not match.optimal:
                text += f"\n≥{_floor(match)}"
            text += f"\n{match.verdict}" * (match.verdict in ("holds", "refuted"))
            weight = "bold" if match.verdict == "refuted" else "normal"
            color = "white" if value > DARK_FROM else "black"
            axes.text(
                column, row, text, ha="center", va="center", color=color, size=8, weight=weight
            )
        image = axes.imshow(grid, cmap=SCALE, vmin=0, vmax=1, aspect="auto")
        turn = {"rotation": 20, "ha": "right"} if max(map(len, adversaries)) > 10 else {}
        axes.set_xticks(range(len(adversaries)), [_short(each, 24) for each in adversaries], **turn)
        axes.set_yticks(range(len(schemes)), [_short(each, 28) for each in schemes])
        axes.set_title(_short(scenario), weight="bold")
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
    figure.colorbar(image, ax=panels, label="score", shrink=min(1, 3 / figure.get_figheight()))
    shown = [match for own in played.values() for match in own]
    has_floors = any(match.lower_bound is not None and not match.optimal for match in shown)
    _explain_bounds(
        figure, (match.optimal for match in shown), f"\n≥: {_FLOOR}; ≈: sampled" * has_floors
    )
    return figure


def _leaderboard(results: Tournament) -> Figure:
    boards = results.leaderboards()
    height = 1.2 + 0.28 * max((len(board.standings) for board in boards), default=1)
    figure, panels = _panels(len(boards), 4.6, height, "no score")
    for axes, board in zip(panels, boards, strict=False):
        value, low, high = np.array([(s.value, s.low, s.high) for s in board.standings]).T
        bars = axes.barh(
            range(len(value)), value, xerr=np.abs([value - low, high - value]), color=PALETTE[0]
        )
        labels = [
            "≤" * (not s.optimal) + "≈" * (not s.exact) + f"{s.value:.4f}" for s in board.standings
        ]
        axes.bar_label(bars, labels, padding=3)
        axes.set_yticks(range(len(value)), [_short(each.scheme, 28) for each in board.standings])
        axes.set(xlim=(0, 1.25 * high.max() + 0.01), xlabel="worst score")
        axes.set_title(_short(f"{board.adversary_class}: {', '.join(board.scenarios)}", 44))
        axes.invert_yaxis()
    _explain_bounds(figure, (each.optimal for board in boards for each in board.standings))
    return figure


def _elements(results: Tournament) -> Figure:
    matches = [match for own in _scored(results).values() for match in own]
    figure, panels = _panels(len(matches), 4.2, 2.8, "no score")
    for axes, match in zip(panels, matches, strict=False):
        rows = sorted(match.to_records(), key=lambda row: row["value"])
        value, low, high = np.array([(row["value"], row["low"], row["high"]) for row in rows]).T
        ranks, is_few = np.arange(1, len(rows) + 1), len(rows) <= 20
        axes.vlines(ranks, low, high, color=PALETTE[5], linewidth=2 if is_few else 0.7)
        style = {"marker": "o", "linestyle": ""} if match.optimal else _BOUND
        axes.plot(ranks, value, color=PALETTE[0], markersize=5 if is_few else 2, **style)
        if match.claim is not None:
            axes.axhline(
                match.claim, color=PALETTE[1], linestyle="--", label=f"claim {match.claim:.4f}"
            )
        if floor := 0.0 if match.optimal else match.lower_bound:
            axes.axhline(floor, color="0.3", linestyle="-.", label=f"floor {_floor(match)}")
        if match.claim is not None or floor:
            axes.legend(loc="center right", framealpha=0.9)
        if is_few:
            names = [
                _short(results.instances[match.scenario].names[r["element"]], 14) for r in rows
            ]
            axes.set_xticks(ranks, names, rotation=90 * (max(map(len, names)) > 2))
        bottom, top = axes.get_ylim()
        axes.set(
            xlabel="elements, worst first",
            ylabel=_SCORE + " ≤" * (not match.optimal),
            ylim=(min(bottom, value[0] - 0.01), max(top, value[-1] + 0.01)),
        )
        axes.set_title(
            f"{_short(match.scenario)}\n{_short(f'{match.scheme} against {match.adversary}', 48)}"
        )
    if not all(match.optimal for match in matches[: len(panels)]):
        key = Line2D([], [], color=PALETTE[0], **_BOUND)
        figure.legend([key], [_UNPROVEN], loc="outside lower center", frameon=False)
    return figure


def _curves(sweeps: list[Sweep]) -> Figure:
    height = max(3.6, 0.2 * max((len(sweep.curves) for sweep in sweeps), default=0) + 0.8)
    figure, panels = _panels(len(sweeps), 8.5, height, "no sweep")
    for axes, sweep in zip(panels, sweeps, strict=False):
        lines, labels, keys = [], [], {}
        for index, (label, points) in enumerate(sweep.curves.items()):
            color, steps = PALETTE[index % len(PALETTE)], [step for step, _ in points]
            value, low, high, claim = np.array(
                [(m.value, m.low, m.high, m.claim) for _, m in points], dtype=float
            ).T
            is_proven = np.array([bool(match.optimal) for _, match in points])
            style = {"marker": _MARKERS[index % len(_MARKERS)]} if is_proven.any() else _BOUND
            marked = np.flatnonzero(is_proven)[:: len(steps) // 25 + 1].tolist()
            lines += axes.plot(
                steps, value, color=color, **style | {"linestyle": "-"}, ms=4, markevery=marked
            )
            labels.append("≤ " * (not is_proven.all()) + _short(label, 52))
            if not is_proven.all():
                axes.plot(np.array(steps)[~is_proven], value[~is_proven], color=color, **_BOUND)
                keys[_UNPROVEN] = Line2D([], [], color="0.3", **_BOUND)
            floors = np.array([None if m.optimal else m.lower_bound for _, m in points], float)
            if (floors > 0).any():
                axes.vlines(steps, floors, value, color=color, linewidth=0.6)
                axes.plot(steps, floors, "_", color=color)
                keys[_FLOOR] = Line2D([], [], color="0.3", marker="_", linestyle="")
            axes.fill_between(steps, low, high, color=color, alpha=0.2, linewidth=0)
            if not np.isnan(claim).all():
                keys["its claim, in each colour"] = axes.plot(steps, claim, ":", color=color)[0]
        if min(steps) > 0 and max(steps) / min(steps) >= 50:
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter("{x:g}")
            axes.xaxis.set_minor_formatter("")
        elif all(isinstance(step, int) for step in steps):
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.legend(
            [*lines, *keys.values()],
            [*labels, *keys],
            frameon=False,
            loc="upper left",
            bbox_to_anchor=(1, 1),
        )
        axes.set(xlabel=_short(sweep.parameter), ylabel="score", title=_short(sweep.subject))
    return figure


def _graph(results: Tournament) -> Figure:
    drawn = [
        (drawing, min(matches, key=lambda match: match.value or 0.0), instance)
        for name, matches in _scored(results).items()
        if (drawing := drawing_of((instance := results.instances[name]).constraint, instance.names))
    ]
    figure, panels = _panels(len(drawn), 6.0, 5.0, "no constraint with a graph that can be drawn")
    for axes, (drawing, match, instance) in zip(panels, drawn, strict=False):
        is_few = len(drawing.nodes) <= 60
        for u, v, bend, element in drawing.links:
            is_worst = element == match.target
            link = FancyArrowPatch(
                drawing.nodes[u][:2],
                drawing.nodes[v][:2],
                arrowstyle="-",
                shrinkA=0,
                shrinkB=0,
                connectionstyle=f"arc3,rad={0.2 * bend}",
                color=PALETTE[1] if is_worst else "0.7",
                linewidth=4 if is_worst else 0.8,
                zorder=2 if is_worst else 1,
            )
            axes.add_artist(link)
        for is_element, marker, color in ((False, "s", "0.35"), (True, "o", PALETTE[0])):
            places = [node[:2] for node in drawing.nodes if (node[3] >= 0) == is_element]
            axes.scatter(
                *np.reshape(places, (-1, 2)).T,
                s=18 if is_few else 5,
                marker=marker,
                color=color,
                zorder=3,
            )
        for x, y, label, element in drawing.nodes:
            if element == match.target:
                axes.plot(x, y, "*", markersize=16, color=PALETTE[1], zorder=4)
            if is_few:
                side = {"xytext": (-7, 0), "ha": "right"} if x == 0.2 else {"xytext": (5, 2)}
                axes.annotate(
                    _short(label, 20), (x, y), textcoords="offset points", size=7, zorder=5, **side
                )
        worst = _short(instance.names[match.target or 0])
        players = _short(f"{match.scheme} against {match.adversary}", 50)
        axes.set(xlim=(-0.08, 1.15), ylim=(-0.05, 1.05))
        axes.set_title(f"{_short(match.scenario)}: {players}\nmarked: the worst element, {worst}")
        axes.axis("off")
    return figure


FIGURES: dict[str, Callable[[Tournament], Figure]] = {
    "heatmap": _heatmap,
    "leaderboard": _leaderboard,
    "elements": _elements,
    "sweep": lambda results: _curves(sweeps_in(results.matches)),
    "graph": _graph,
}
