"""Rankings of the adversaries of one class, on the games that all of them played."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ocrs_arena._layout.blocks import Block, Cell, Line, sheet
from ocrs_arena._layout.wording import interval_text, score_text
from ocrs_arena._model.claim import CLASSES, TOLERANCE, AdversaryClass
from ocrs_arena._model.result import Result

_Game = tuple[str, str]


@dataclass(frozen=True)
class AdversaryStanding:
    """How far above the strongest value seen an adversary stays, on average over the games."""

    rank: int
    adversary: str
    gap: float
    low: float
    high: float
    exact: bool
    worst_gap: float
    worst_scenario: str
    worst_scheme: str


@dataclass(frozen=True)
class AdversaryLeaderboard:
    """Each of `games` has a `scenario`, a `scheme` and the `strongest` value seen there."""

    adversary_class: AdversaryClass
    games: list[dict[str, str | float]]
    standings: list[AdversaryStanding]


def adversary_leaderboards(matches: Iterable[Result]) -> list[AdversaryLeaderboard]:
    """One board for each class, or one for each field if no game had all of the class."""
    played: dict[AdversaryClass, dict[_Game, dict[str, Result]]] = {
        adversary_class: defaultdict(dict) for adversary_class in CLASSES
    }
    for match in matches:
        if match.status == "ok":
            played[match.adversary_class][match.scenario, match.scheme][match.adversary] = match
    boards = []
    for adversary_class, games in played.items():
        for field in {frozenset(own): tuple(own) for own in games.values()}.values():
            if len(field) > 1 and not any(set(field) < own.keys() for own in games.values()):
                shared = {game: own for game, own in games.items() if own.keys() == set(field)}
                boards.append(_board(adversary_class, field, shared))
    return boards


def _board(
    adversary_class: AdversaryClass, field: tuple[str, ...], games: dict[_Game, dict[str, Result]]
) -> AdversaryLeaderboard:
    records = [[own[adversary] for own in games.values()] for adversary in field]
    values, lows, highs = np.array(
        [[(match.value, match.low, match.high) for match in record] for record in records]
    ).transpose(2, 0, 1)
    strongest = values.min(axis=0)
    # All are measured from the same values, so that their own intervals decide the ties.
    gaps, lows, highs = (each - strongest for each in (values, lows, highs))
    lows, highs, gaps = lows.mean(axis=1), highs.mean(axis=1), gaps * (gaps > TOLERANCE)
    standings = [
        AdversaryStanding(
            rank=1 + int(np.sum(highs < low - TOLERANCE)),
            adversary=record[0].adversary,
            gap=float(own.mean()),
            low=float(np.clip(low, 0.0, own.mean())),
            high=float(max(high, own.mean())),
            exact=all(match.method == "exact" for match in record),
            worst_gap=float(own.max()),
            worst_scenario=record[own.argmax()].scenario,
            worst_scheme=record[own.argmax()].scheme,
        )
        for record, own, low, high in zip(records, gaps, lows, highs, strict=True)
    ]
    listed: list[dict[str, str | float]] = [
        {"scenario": scenario, "scheme": scheme, "strongest": value}
        for (scenario, scheme), value in zip(games, strongest.tolist(), strict=True)
    ]
    ranked = sorted(standings, key=lambda standing: (standing.rank, standing.gap))
    return AdversaryLeaderboard(adversary_class, listed, ranked)


def ranking_blocks(boards: list[AdversaryLeaderboard]) -> Iterator[Block]:
    for board in boards:
        count, is_exact = len(board.games), all(each.exact for each in board.standings)
        yield Line(
            f"Adversaries of the class {board.adversary_class}: how far above the strongest "
            f"value seen, on {count} game{'s' * (count > 1)}",
            "heading",
        )
        rows = [_row(standing, is_exact) for standing in board.standings]
        yield sheet(["adversary", "rank", "mean gap", "loses most"], rows)


def _row(standing: AdversaryStanding, is_exact: bool) -> list[str | Line | Cell]:
    gap = [Line(score_text(standing.gap, is_exact))]
    if not is_exact:
        gap.append(Line(interval_text(standing.low, standing.high), "aside"))
    worst = (
        Line(f"{score_text(standing.worst_gap, is_exact)} against {standing.worst_scheme}"),
        Line(f"on {standing.worst_scenario}", "aside"),
    )
    rank = Line(f"#{standing.rank}", "strong" if standing.rank == 1 else "")
    return [standing.adversary, rank, tuple(gap), worst if standing.worst_gap else ""]
