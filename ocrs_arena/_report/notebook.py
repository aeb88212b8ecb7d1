"""One match as a notebook displays it."""

from ocrs_arena._layout.blocks import Cell, Line, sheet
from ocrs_arena._layout.markup import as_html
from ocrs_arena._layout.wording import legend
from ocrs_arena._model.result import Result
from ocrs_arena._results.score_tables import remarks, score_cell, value_blocks


def result_html(match: Result) -> str:
    row: list[str | Cell] = [
        match.scenario,
        match.scheme,
        match.adversary,
        score_cell(match),
        str(match.target),
    ]
    table = sheet(["scenario", "scheme", "adversary", "score", "worst element"], [row])
    key = (Line(line, "aside") for line in legend([match]))
    return as_html([table, *remarks([match], every_note=True), *value_blocks([match]), *key])
