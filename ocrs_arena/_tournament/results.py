"""The results of a tournament, and their JSON form."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from importlib.metadata import version
from typing import Any

from ocrs_arena._files.scenario import scenario_document
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.options import Options
from ocrs_arena._model.result import Result
from ocrs_arena._tournament.leaderboard import Leaderboard, leaderboards

FORMAT = 1
_LISTS = ("per_element", "per_element_low", "per_element_high", "order", "lost_game")


@dataclass(frozen=True)
class Tournament:
    """The matches, by scenario, then scheme, then adversary. Iterating gives the matches."""

    matches: list[Result]
    instances: dict[str, Instance]
    _options: Options
    _target: int | str | None = None

    def __iter__(self) -> Iterator[Result]:
        return iter(self.matches)

    def __len__(self) -> int:
        return len(self.matches)

    def leaderboards(self) -> list[Leaderboard]:
        """Rank the schemes by their worst score against each class of adversary."""
        return leaderboards(self.matches)

    def to_records(self, per_element: bool = False) -> list[dict[str, Any]]:
        """Return flat rows for `pandas.DataFrame`: one for each match, or for each target."""
        records = []
        for match in self.matches:
            name = self.instances[match.scenario]._name_of
            if per_element:
                records += [row | {"name": name(row["element"])} for row in match.to_records()]
                continue
            row = {key: value for key, value in match.to_dict().items() if key not in _LISTS}
            records.append(
                row | {"target_name": None if match.target is None else name(match.target)}
            )
        return records

    def to_dict(self) -> dict[str, Any]:
        """Return what `ocrs-arena run --format json` prints."""
        options = asdict(self._options)
        return {
            "format": FORMAT,
            "version": version("ocrs-arena"),
            "seed": options.pop("seed"),
            "options": options | {"target": self._target},
            "matches": [match.to_dict() for match in self.matches],
            "leaderboards": [asdict(board) for board in self.leaderboards()],
            "scenarios": [
                scenario_document(instance) | {"name": name}
                for name, instance in self.instances.items()
            ],
        }
