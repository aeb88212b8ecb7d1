"""The HTML report: one page that needs no network and no other file."""

import base64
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
from ocrs_arena._report.drawing import DARK_FROM, SCALE, drawing_of, sweeps_in
from ocrs_arena._report.figures import sweep_svg
from ocrs_arena._report.replay import ending, knowledge
from ocrs_arena._results.prices import price_blocks
from ocrs_arena._results.score_tables import (
    leaderboard_blocks,
    remarks,
    score_cell,
    title_of,
    value_blocks,
)
from ocrs_arena._results.tournament import Tournament
from ocrs_arena._tournament.replays import Replay

_MOST_POINTS = 2000
_MOST_SWEEPS = 20


def report_page(results: Tournament) -> str:
    folder = files("ocrs_arena._report").joinpath("page_files")
    template, style, script = (
        folder.joinpath(f"report.{suffix}").read_text("utf-8") for suffix in ("html", "css", "js")
    )
    scales = [to_hex(colormaps[SCALE](step / 100)) for step in range(101)]
    by_scenario: dict[str, dict[int, Result]] = {}
    for index, match in enumerate(results.matches):
        by_scenario.setdefault(match.scenario, {})[index] = match
    numbers = {name: number for number, name in enumerate(by_scenario)}
    data = {
        "scenarios": [_scenario_data(results.instances[name]) for name in by_scenario],
        "matches": [
            _match_data(results.instances[m.scenario], numbers[m.scenario], m)
            for m in results.matches
        ],
        "first": _most_telling(results.matches),
    }
    sweeps = [
        (f"{each.subject}: score by {each.parameter}", base64.b64encode(sweep_svg(each)).decode())
        for each in sweeps_in(results.matches)[:_MOST_SWEEPS]
    ]
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters["printable"] = printable
    return environment.from_string(template).render(
        style=style,
        script=script,
        data=data,
        about=results.settings(),
        count=len(results),
        refuted=sum(match.verdict == "refuted" for match in results),
        legend=legend(results.matches, results.settings()["options"]["target"]),
        scales=scales,
        dark_from=DARK_FROM,
        leaderboards=as_html(leaderboard_blocks(results.matches)),
        scenarios=[_heat_map(results.instances[name], own) for name, own in by_scenario.items()],
        sweeps=sweeps,
    )


def _most_telling(matches: list[Result]) -> int | None:
    """A refuted claim if there is one, or else the lowest score; with a lost game if possible."""
    scored = [index for index, match in enumerate(matches) if match.value is not None]

    def rank(index: int) -> tuple[bool, bool, float]:
        match = matches[index]
        return match.lost_game is None, match.verdict != "refuted", match.value or 0.0

    return min(scored, key=rank, default=None)


def _heat_map(instance: Instance, matches: dict[int, Result]) -> dict[str, Any]:
    listed = list(matches.values())
    rows: dict[str, dict[str, Any]] = {m.scheme: {} for m in listed if m.status != "unsupported"}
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


def _scenario_data(instance: Instance) -> dict[str, Any]:
    drawing = drawing_of(instance.constraint, instance.names)
    names = given_names(instance)
    return {"names": names, "batches": instance.batches, "drawing": drawing and asdict(drawing)}


def _match_data(instance: Instance, scenario: int, match: Result) -> dict[str, Any] | None:
    if match.value is None:
        return None
    rows = sorted(match.to_records(), key=lambda row: row["value"])
    step = -(-len(rows) // _MOST_POINTS)
    points = [
        [row["element"], *(round(row[key], 6) for key in ("value", "low", "high"))]
        for row in rows[::step]
    ]
    game: dict[str, Any] | None = None
    if match.lost_game is not None:
        replay = Replay.of(instance, match)
        game = vars(match.lost_game) | {"knowledge": knowledge(replay), "ending": ending(replay)}
        for key in ("coins", "probabilities"):
            game[key] = [round(number, 4) for number in game[key]]
    return {
        "scenario": scenario,
        "title": f"{match.scenario}: {match.scheme} against {match.adversary}",
        "summary": ", ".join(line.text for line in score_cell(match)) + f". Method: {match.note}.",
        "target": match.target,
        "marks": "≤ " * (not match.optimal) + "~" * (match.method == "simulated"),
        "claim": match.claim,
        "floor": None if match.optimal else match.lower_bound,
        "points": points,
        "step": step,
        "game": game,
    }
