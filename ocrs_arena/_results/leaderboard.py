"""Rankings that compare schemes only on matches that they all played."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from ocrs_arena._model.claim import CLASSES, TOLERANCE, AdversaryClass
from ocrs_arena._model.result import Result


@dataclass(frozen=True)
class Standing:
    """A scheme's worst score. Schemes whose intervals overlap can share a rank."""

    rank: int
    scheme: str
    value: float
    low: float
    high: float
    exact: bool
    optimal: bool


@dataclass(frozen=True)
class Leaderboard:
    """One class of adversary, and schemes that all played all of `scenarios` against it."""

    adversary_class: AdversaryClass
    scenarios: list[str]
    standings: list[Standing]


def leaderboards(matches: Iterable[Result]) -> list[Leaderboard]:
    """One board for each class and each field of schemes that met on some scenario."""
    played: dict[AdversaryClass, dict[tuple[str, str], dict[str, Result]]] = {
        adversary_class: defaultdict(dict) for adversary_class in CLASSES
    }
    for match in matches:
        if match.status == "ok":
            played[match.adversary_class][match.scenario, match.adversary][match.scheme] = match
    boards = []
    for adversary_class, meetings in played.items():
        for field in dict.fromkeys(tuple(results) for results in meetings.values()):
            shared = [results for results in meetings.values() if results.keys() >= set(field)]
            scenarios = list(dict.fromkeys(results[field[0]].scenario for results in shared))
            records = {scheme: [results[scheme] for results in shared] for scheme in field}
            boards.append(Leaderboard(adversary_class, scenarios, _standings(records)))
    return boards


def _standings(records: dict[str, list[Result]]) -> list[Standing]:
    def least(results: list[Result], field: str) -> float:
        return float(min(getattr(result, field) for result in results))

    lows = [least(results, "low") for results in records.values()]
    standings = []
    for scheme, results in records.items():
        low, high = least(results, "low"), least(results, "high")
        proven = {result.scenario for result in results if result.optimal}
        standings.append(
            Standing(
                rank=1 + sum(other > high + TOLERANCE for other in lows),
                scheme=scheme,
                value=least(results, "value"),
                low=low,
                high=high,
                exact=low == high,
                optimal=all(result.scenario in proven for result in results),
            )
        )
    return sorted(standings, key=lambda standing: -round(standing.value, 9))
