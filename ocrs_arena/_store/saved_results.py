"""Results read back from JSON or from a store, without playing again."""

import json
import os
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import Any

from ocrs_arena._constraints.base import Constraint
from ocrs_arena._errors import InputError
from ocrs_arena._files.networks import distinct
from ocrs_arena._files.scenario import instance_from
from ocrs_arena._model.instance import Instance, amended
from ocrs_arena._model.options import Options
from ocrs_arena._results.tournament import FORMAT, Tournament
from ocrs_arena._store.database import SQLITE_MARK, Store


def load_results(path: str | os.PathLike[str]) -> Tournament:
    """Read what `run` saved as JSON, or everything in a store."""
    from ocrs_arena._files import saved
    from ocrs_arena._files.constraint_tables import located

    file = Path(path)
    document = _from_store(file) if _is_database(file) else None
    with located(file):
        document = document or saved.read_saved(file, FORMAT)
        if "matches" not in document:
            raise InputError(
                "these are no results of 'ocrs-arena run'. Save some with --out FILE.json."
            )
        keys = saved.validated(saved.ResultsKeys, document)
        instances = {each.name: each for each in map(_instance, keys.scenarios)}
        for index, match in enumerate(keys.matches):
            with located(f"matches[{index}]"):
                saved.check_match(match, instances.get(match.scenario))
        settings = keys.options | {"seed": keys.seed}
        target = settings.pop("target", None)
        options = saved.validated(Options, settings, "options.")
    return Tournament(keys.matches, instances, options, target, keys.version, keys.other_runs)


def _is_database(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(SQLITE_MARK)) == SQLITE_MARK
    except OSError:
        return False


def _from_store(path: Path) -> dict[str, Any]:
    """A scenario that was played in several versions or with several options is numbered."""
    with closing(Store(path, for_writing=False)) as store:
        rows = store.everything()
    if not rows:
        raise InputError(f"{path}: the store holds no match yet.")
    runs: dict[tuple[str, ...], dict[tuple[str, str], dict[str, Any]]] = {}
    for *run, match in rows:
        runs.setdefault(tuple(map(str, run)), {})[match["scheme"], match["adversary"]] = match
    scenarios = {run: json.loads(run[0]) for run in runs}
    newest_first = sorted(runs, key=lambda run: run[1:] != rows[-1][1:3])
    names = dict(
        zip(newest_first, distinct(scenarios[run]["name"] for run in newest_first), strict=True)
    )
    options = json.loads(rows[-1][1])
    return {
        "version": rows[-1][2],
        "seed": options.pop("seed"),
        "options": options,
        "matches": [m | {"scenario": names[run]} for run in runs for m in runs[run].values()],
        "scenarios": [scenarios[run] | {"name": names[run]} for run in runs],
        "other_runs": {
            names[run]: json.loads(run[1]) | {"version": run[2]}
            for run in runs
            if run[1:] != rows[-1][1:3]
        },
    }


class _Absent(Constraint):
    """Stands for a user's constraint, whose code a saved file does not hold."""

    def __init__(self, n: int, table: dict[str, Any]) -> None:
        self.n, self._saved = n, table

    def is_feasible(self, elements: Iterable[int]) -> bool:
        raise InputError(
            "saved results do not hold the code of a constraint that was written in Python"
        )

    def _table(self) -> dict[str, Any]:
        return self._saved


def _instance(document: dict[str, Any]) -> Instance:
    from ocrs_arena._files import saved

    keys = saved.validated(saved.ScenarioKeys, document, "scenarios.")
    members = [keys.constraint, *keys.constraint.get("of", ())]
    if not any("class" in member for member in members):
        return instance_from(document, Path(keys.name), [])
    free = {"kind": "uniform", "n": len(keys.x), "rank": len(keys.x)}
    instance = instance_from(document | {"constraint": free}, Path(keys.name), [])
    return amended(instance, constraint=_Absent(instance.n, keys.constraint))
