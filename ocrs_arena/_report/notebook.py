"""Results as a notebook displays them."""

from ocrs_arena._model.result import Result
from ocrs_arena._report.blocks import Cell, Line, sheet
from ocrs_arena._report.markup import as_html
from ocrs_arena._report.tournament import remarks, score_cell, tournament_blocks, value_blocks
from ocrs_arena._report.wording import legend
from ocrs_arena._tournament.results import Tournament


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


def tournament_html(results: Tournament) -> str:
    return as_html(tournament_blocks(results))
