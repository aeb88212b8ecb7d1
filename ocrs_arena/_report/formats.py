"""One result in any format."""

import io
import json
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ocrs_arena._errors import InputError
from ocrs_arena._layout import markup
from ocrs_arena._layout.blocks import Block
from ocrs_arena._layout.latex import as_latex
from ocrs_arena._results.score_tables import tournament_blocks
from ocrs_arena._results.tournament import Tournament
from ocrs_arena._stress.result import StressResult
from ocrs_arena._text import write_file

IMAGES = ("png", "svg", "pdf")
_BY_SUFFIX = {
    "json": "json",
    "csv": "csv",
    "md": "markdown",
    "tex": "latex",
    "html": "html",
    "htm": "html",
}
_PLAIN_PAGE = '<!doctype html>\n<meta charset="utf-8">\n<title>OCRS Arena</title>\n'


@dataclass(frozen=True)
class Output:
    """Each part is made only if its format is asked for."""

    document: Callable[[], dict[str, Any]]
    blocks: Callable[[], Iterable[Block]]
    records: Callable[[], list[dict[str, Any]]]
    page: Callable[[], str] | None = None
    image: Callable[[str], bytes] | None = None

    def text(self, chosen: str) -> str:
        writers: dict[str, Callable[[], str]] = {
            "table": lambda: _captured(self.blocks()),
            "json": lambda: _json_text(self.document()),
            "csv": lambda: markup.as_csv(self.records()),
            "markdown": lambda: markup.as_markdown(self.blocks()),
            "latex": lambda: as_latex(self.blocks()),
            "html": self.page or (lambda: _PLAIN_PAGE + markup.as_html(self.blocks())),
        }
        return writers[chosen]()

    def save(self, path: Path, chosen: str) -> None:
        if chosen in IMAGES:
            assert self.image is not None
            return write_file(path, self.image(chosen))
        text = self.text(chosen)
        # Without the mark, Excel reads UTF-8 as a Windows code page.
        return write_file(path, "\ufeff" * (chosen == "csv" and not text.isascii()) + text)


def format_of(path: Path | None) -> str:
    suffix = path.suffix.lower()[1:] if path else ""
    return suffix if suffix in IMAGES else _BY_SUFFIX.get(suffix, "table")


def tournament_output(results: Tournament, per_element: bool, figure: str | None) -> Output:
    def page() -> str:
        from ocrs_arena._report.page import report_page

        return report_page(results)

    def image(file_type: str) -> bytes:
        from ocrs_arena._report.figures import figure_bytes

        return figure_bytes(results, figure, file_type)

    target = results.settings()["options"]["target"]
    return Output(
        results.to_dict,
        lambda: tournament_blocks(results.matches, results.instances, target, per_element),
        lambda: results.to_records(per_element),
        page,
        image,
    )


def _save_trend(result: StressResult, file: Path) -> None:
    from ocrs_arena._report.trend import trend_bytes

    if format_of(file) not in IMAGES:
        raise InputError(f"{file}: a stress test's trend needs a name in .png, .svg or .pdf.")
    write_file(file, trend_bytes(result, format_of(file)))


def save_report(
    results: Tournament | StressResult,
    path: str | os.PathLike[str],
    *,
    figure: str | None = None,
    per_element: bool = False,
) -> None:
    """Write the results in the format that the name ends in: json, csv, md, tex, html or txt.

    For png, svg and pdf, `figure` is heatmap, leaderboard, elements, sweep or graph.
    A stress test has one figure, its trend by size.
    """
    if isinstance(results, StressResult):
        return _save_trend(results, Path(path))
    if not isinstance(results, Tournament):
        raise InputError("save_report takes what tournament gives, which may be a single match.")
    file = Path(path)
    if figure is not None and format_of(file) not in IMAGES:
        raise InputError(f"{file}: a figure needs a name that ends in .png, .svg or .pdf.")
    return tournament_output(results, per_element, figure).save(file, format_of(file))


def _json_text(document: dict[str, Any]) -> str:
    """One line for each top-level key, and for each object in a top-level list."""

    def member(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n" + ",\n".join(f"  {member(item)}" for item in value) + "\n ]"
        return json.dumps(value, allow_nan=False)

    lines = (f" {json.dumps(key)}: {member(value)}" for key, value in document.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _captured(blocks: Iterable[Block]) -> str:
    from rich.console import Console

    from ocrs_arena._layout.terminal import show

    buffer = io.StringIO()
    show(Console(file=buffer, width=100, color_system=None, highlight=False), blocks)
    return buffer.getvalue()
