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


@dataclass(frozen=True)
class Tournament:
    """The matches, by scenario, then scheme, then adversary. Iterating gives the matches."""

    matches: list[Result]
    instances: dict[str, Instance]
    _options: Options

    def __iter__(self) -> Iterator[Result]:
        return iter(self.matches)

    def __len__(self) -> int:
        return len(self.matches)

    def leaderboards(self) -> list[Leaderboard]:
        """Rank the schemes by their worst score against each class of adversary."""
        return leaderboards(self.matches)

    def to_dict(self) -> dict[str, Any]:
        """Return what `ocrs-arena run --format json` prints."""
        options = asdict(self._options)
        return {
            "format": FORMAT,
            "version": version("ocrs-arena"),
            "seed": options.pop("seed"),
            "options": options,
            "matches": [match.to_dict() for match in self.matches],
            "leaderboards": [asdict(board) for board in self.leaderboards()],
            "scenarios": [
                scenario_document(instance) | {"name": name}
                for name, instance in self.instances.items()
            ],
        }
