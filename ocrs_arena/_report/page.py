"""The HTML report: one page that needs no network and no other file.

The template in `page_files` gets the tables as HTML. It also gets each match as JSON, from which
the page's script draws the match that the reader picks.
"""

import base64
import math
from dataclasses import asdict
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined
from matplotlib import colormaps
from matplotlib.colors import to_hex

from ocrs_arena._layout.markup import as_html
from ocrs_arena._layout.wording import legend, printable
from ocrs_arena._model.instance import Instance, given_names
from ocrs_arena._model.result import Result
from ocrs_arena._report.colors import DARK_FROM, SCORE_COLORMAP
from ocrs_arena._report.drawing import drawing_of
from ocrs_arena._report.figures import sweep_svg
from ocrs_arena._report.replay import ending, knowledge
from ocrs_arena._report.sweep_curves import sweeps_in
from ocrs_arena._results.posted_prices import price_blocks
from ocrs_arena._results.score_tables import (
    leaderboard_blocks,
    remarks,
    score_cell,
    title_of,
    value_blocks,
)
from ocrs_arena._results.tournament import Tournament
from ocrs_arena._tournament.replays import Replay

# These keep the page small. A chart has fewer pixels across than this many points.
_MAX_POINTS_PER_MATCH = 2000
_MAX_SWEEPS = 20
_SCORE_DIGITS = 6
_COIN_DIGITS = 4


def report_page(results: Tournament) -> str:
    """The whole page."""
    # Each scenario's matches, under their indices among all the matches.
    by_scenario: dict[str, dict[int, Result]] = {}
    for index, match in enumerate(results.matches):
        by_scenario.setdefault(match.scenario, {})[index] = match
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters["printable"] = printable
    return environment.from_string(_page_file("report.html")).render(
        style=_page_file("report.css"),
        script=_page_file("report.js"),
        data=_script_data(results, list(by_scenario)),
        about=results.settings(),
        count=len(results),
        refuted=len([match for match in results if match.verdict == "refuted"]),
        legend=legend(results.matches, results.settings()["options"]["target"]),
        scales=[to_hex(colormaps[SCORE_COLORMAP](percent / 100)) for percent in range(101)],
        dark_from=DARK_FROM,
        leaderboards=as_html(leaderboard_blocks(results.matches)),
        scenarios=[
            _scenario_section(results.instances[name], matches)
            for name, matches in by_scenario.items()
        ],
        sweeps=_sweep_images(results.matches),
    )


def _page_file(name: str) -> str:
    return files("ocrs_arena._report").joinpath("page_files").joinpath(name).read_text("utf-8")


def _sweep_images(matches: list[Result]) -> list[tuple[str, str]]:
    """Each sweep's title, and its figure as SVG in base 64."""
    images = []
    for sweep in sweeps_in(matches)[:_MAX_SWEEPS]:
        title = f"{sweep.subject}: score by {sweep.parameter}"
        images.append((title, base64.b64encode(sweep_svg(sweep)).decode()))
    return images


def _scenario_section(instance: Instance, matches: dict[int, Result]) -> dict[str, Any]:
    """What the template shows of one scenario: its heat map, and the tables below that."""
    listed = list(matches.values())
    rows: dict[str, dict[str, Any]] = {
        match.scheme: {} for match in listed if match.status != "unsupported"
    }
    for index, match in matches.items():
        if match.scheme in rows:
            rows[match.scheme][match.adversary] = index, match.value, score_cell(match)
    return {
        "title": title_of(instance, listed),
        "description": instance.description,
        "adversaries": list(dict.fromkeys(match.adversary for match in listed)),
        "rows": rows,
        "remarks": as_html(remarks(listed, every_note=False)),
        "collected": as_html([*value_blocks(listed), *price_blocks(instance, per_element=False)]),
    }


def _script_data(results: Tournament, scenarios: list[str]) -> dict[str, Any]:
    """The JSON that the page's script reads."""
    numbers = {name: number for number, name in enumerate(scenarios)}
    return {
        "scenarios": [_scenario_data(results.instances[name]) for name in scenarios],
        "matches": [
            _match_data(results.instances[match.scenario], numbers[match.scenario], match)
            for match in results.matches
        ],
        "first": _match_to_open(results.matches),
    }


def _match_to_open(matches: list[Result]) -> int | None:
    """The index of the match shown first: a refuted claim, or else the lowest score.

    Matches that have a lost game come before all others.
    """
    scored = [index for index, match in enumerate(matches) if match.value is not None]

    def rank(index: int) -> tuple[bool, bool, float]:
        match = matches[index]
        return match.lost_game is None, match.verdict != "refuted", match.value or 0.0

    return min(scored, key=rank, default=None)


def _scenario_data(instance: Instance) -> dict[str, Any]:
    drawing = drawing_of(instance.constraint, instance.names)
    return {
        "names": given_names(instance),
        "batches": instance.batches,
        "drawing": None if drawing is None else asdict(drawing),
    }


def _match_data(instance: Instance, scenario_number: int, match: Result) -> dict[str, Any] | None:
    if match.value is None:
        return None
    rows = sorted(match.to_records(), key=lambda row: row["value"])
    step = math.ceil(len(rows) / _MAX_POINTS_PER_MATCH)
    points = [
        [row["element"], *(round(row[key], _SCORE_DIGITS) for key in ("value", "low", "high"))]
        for row in rows[::step]
    ]
    marks = "" if match.optimal else "≤ "
    if match.method == "simulated":
        marks += "~"
    return {
        "scenario": scenario_number,
        "title": f"{match.scenario}: {match.scheme} against {match.adversary}",
        "summary": ", ".join(line.text for line in score_cell(match)) + f". Method: {match.note}.",
        "target": match.target,
        "optimal": bool(match.optimal),
        "marks": marks,
        "claim": match.claim,
        "floor": None if match.optimal else match.lower_bound,
        "points": points,
        "step": step,
        "game": _game_data(instance, match),
    }


def _game_data(instance: Instance, match: Result) -> dict[str, Any] | None:
    game = match.lost_game
    if game is None:
        return None
    replay = Replay.of(instance, match)
    return vars(game) | {
        "coins": [round(coin, _COIN_DIGITS) for coin in game.coins],
        "probabilities": [round(chance, _COIN_DIGITS) for chance in game.probabilities],
        "knowledge": knowledge(replay),
        "ending": ending(replay),
    }
