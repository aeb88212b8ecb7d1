"""The figure of a stress test: the lowest score that was found at each size."""

from typing import Any

from matplotlib.figure import Figure

from ocrs_arena._errors import InputError
from ocrs_arena._layout.wording import printable
from ocrs_arena._report.drawing import PALETTE
from ocrs_arena._report.figures import rendered
from ocrs_arena._stress.result import StressResult, TrendPoint

_SCORE, _CLAIM, _ROOM = PALETTE[:3]


def trend_bytes(result: StressResult, file_type: str) -> bytes:
    if not result.trend:
        raise InputError("the stress test scored no instance, so there is no trend to draw.")
    return rendered(lambda: trend_figure(result), file_type)


def trend_figure(result: StressResult) -> Figure:
    figure = Figure((6.0, 4.0), layout="constrained")
    axes, trend = figure.add_subplot(), result.trend

    def draw(points: list[TrendPoint], field: str, **style: Any) -> None:
        if known := [point for point in points if getattr(point, field) is not None]:
            axes.plot([p.elements for p in known], [getattr(p, field) for p in known], **style)

    draw(list(trend), "claim", color=_CLAIM, linestyle="--", label="claim")
    draw(list(trend), "room", color=_ROOM, linestyle=":", marker=".", label="room left")
    draw(list(trend), "value", color=_SCORE)
    marks: dict[str, Any] = {"color": _SCORE, "linestyle": ""}
    draw([p for p in trend if p.optimal], "value", marker="o", label="lowest score", **marks)
    marks |= {"marker": "v", "markerfacecolor": "white", "label": "lowest score, an upper bound"}
    draw([p for p in trend if not p.optimal], "value", **marks)
    if spans := [(p.elements, p.low, p.high) for p in trend if p.method == "simulated"]:
        axes.vlines(
            *zip(*spans, strict=True), color=_SCORE, alpha=0.5, label="interval, 99% or more"
        )
    if lacking := [point.elements for point in trend if point.out_of_room]:
        axes.axvline(lacking[0], color="black", label="out of room")
    axes.set_xscale("log")
    ticks = [1 << bits for bits in range((trend[-1].elements - 1).bit_length() + 1)]
    axes.set_xticks(ticks, list(map(str, ticks)))
    axes.minorticks_off()
    axes.set_ylim(0, min(1.03, axes.get_ylim()[1] + 0.05))
    axes.set(xlabel="elements", ylabel="P[accepted | active]")
    axes.set_title(
        printable(f"{result.scheme} on {result.constraint}: {result.verdict}"), wrap=True
    )
    axes.grid(axis="y", alpha=0.25)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure
