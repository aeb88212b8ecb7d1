"""The files that the arena wrote itself: replays and results. They are checked like any input."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, TypeAdapter, ValidationError, field_validator

from ocrs_arena._errors import InputError
from ocrs_arena._files.documents import check_format, read_document
from ocrs_arena._model.claim import AdversaryClass
from ocrs_arena._model.game_record import Cause, GameRecord
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.result import Result

Shape = TypeVar("Shape")

_ADAPTERS: dict[type, TypeAdapter[Any]] = {}


class ScenarioKeys(BaseModel):
    name: str
    description: str = ""
    elements: list[str] | None = None
    x: list[float]
    batches: list[list[int]] = []
    constraint: dict[str, Any]

    @field_validator("constraint")
    @classmethod
    def _is_whole(cls, table: dict[str, Any]) -> dict[str, Any]:
        members = table.get("of", [])
        if not isinstance(members, list) or not all(
            isinstance(m, dict) and "file" not in m for m in [table, *members]
        ):
            raise ValueError("a saved constraint holds its own lists")
        return table


class StepKeys(BaseModel):
    element: int
    active: bool
    probability: float | None
    coin: float | None
    accepted: bool


class ReplayKeys(BaseModel):
    scheme: str
    adversary: str
    adversary_class: AdversaryClass
    target: int
    setup: str
    steps: list[StepKeys]
    cause: Cause
    blockers: list[int]
    scenario: dict[str, Any]


class ResultsKeys(BaseModel):
    version: str
    seed: int
    options: dict[str, Any]
    matches: list[Result]
    scenarios: list[dict[str, Any]]
    other_runs: dict[str, dict[str, Any]] = {}


def read_saved(path: Path, newest: int) -> dict[str, Any]:
    document = read_document(path, [], exact=False)
    check_format(document, newest)
    return document


def validated(shape: type[Shape], document: Any, place: str = "") -> Shape:
    if shape not in _ADAPTERS:
        _ADAPTERS[shape] = TypeAdapter(shape)
    try:
        value: Shape = _ADAPTERS[shape].validate_python(document)
    except ValidationError as failure:
        error = failure.errors()[0]
        field = place + ".".join(map(str, error["loc"]))
        raise InputError(f"the file is damaged at {field or 'its top'}: {error['msg']}.") from None
    return value


def check_match(match: Result, instance: Instance | None) -> None:
    if instance is None:
        raise InputError(f"its scenario {match.scenario!r} is not in the file.")
    lists = match.per_element, match.per_element_low, match.per_element_high
    scores = [
        match.value,
        match.low,
        match.high,
        match.claim,
        *(v for own in lists for v in own or ()),
    ]
    is_whole = None not in (
        match.value,
        match.low,
        match.high,
        match.per_element,
    ) and match.target in range(instance.n)
    if (
        is_whole != (match.status == "ok")
        or any(own is not None and len(own) != instance.n for own in lists)
        or not all(score is None or 0 <= score <= 1 for score in scores)
    ):
        raise InputError("the match is damaged: its scores do not fit its status or its scenario.")
    if match.lost_game is not None:
        check_game(match.lost_game, instance.n, None, instance.batches)


def check_game(game: GameRecord, n: int, names: Any, batches: Sequence[Sequence[int]]) -> None:
    places, active = {element: at for at, element in enumerate(game.order)}, set(game.active)
    members = [element for batch in batches for element in batch]
    coins = zip(game.active, game.coins, game.probabilities, strict=False)
    faults = {
        "the steps must hold every element once": sorted(game.order) != list(range(n)),
        "there must be a name for every element": names is not None and len(names) != n,
        "the target must be an active element": game.target not in game.active,
        "the batches must hold elements, each at most once": len(places.keys() & members)
        < len(members),
        # An offline CRS has no coins, and no arrivals either.
        "a batch must arrive at once, in its listed order": bool(game.coins)
        and any(places.get(a, n) + 1 != places.get(b) for own in batches for a, b in pairwise(own)),
        "only one element of a batch can be active": any(
            len(active.intersection(batch)) > 1 for batch in batches
        ),
        "only active elements can be accepted": not set(game.accepted)
        <= set(game.active)
        <= set(game.order),
        "only accepted elements can block": not set(game.blockers) <= set(game.accepted),
        "each active element needs its coin": {len(game.coins), len(game.probabilities)}
        not in ({0}, {len(game.active)}),
        "a decision does not follow from its coin": any(
            (u < p) != (e in game.accepted) for e, u, p in coins
        ),
        "the cause does not match the target's fate": (game.cause == "none")
        != (game.target in game.accepted),
    }
    for fault, is_found in faults.items():
        if is_found:
            raise InputError(f"the saved game is damaged: {fault}.")
