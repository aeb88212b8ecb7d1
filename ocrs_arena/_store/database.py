"""The store: a SQLite file of finished matches, keyed by everything that decides them."""

import contextlib
import hashlib
import json
import sqlite3
from collections.abc import Iterator
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ocrs_arena._engine.scoring.score import targets_of
from ocrs_arena._errors import InputError
from ocrs_arena._files.scenario import scenario_document
from ocrs_arena._model.fingerprint import fingerprint
from ocrs_arena._model.result import Result
from ocrs_arena._text import check_writable
from ocrs_arena._workers.pairing import Pairing

SCHEMA_VERSION = 1
SQLITE_MARK = b"SQLite format 3\0"
_APPLICATION = int.from_bytes(b"OCRS")
_WAIT_SECONDS = 120
# A match with its gap is a second row, so that a run without gaps finds the plain one.
WITH_GAP = "+gap"
_SCHEMA = f"""
BEGIN IMMEDIATE;
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {SCHEMA_VERSION};
CREATE TABLE IF NOT EXISTS scenarios (key TEXT PRIMARY KEY, document TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS matches (
    key TEXT PRIMARY KEY,
    scenario TEXT NOT NULL REFERENCES scenarios,
    options TEXT NOT NULL,
    version TEXT NOT NULL,
    used INTEGER NOT NULL,
    result TEXT NOT NULL
);
COMMIT;
"""


class Store:
    """`used` numbers the matches in the order in which runs last asked for them."""

    def __init__(self, path: Path, for_writing: bool = True) -> None:
        self._path, self._release = path, version("ocrs-arena")
        self._digests: dict[int, str] = {}
        self._documents: dict[str, tuple[str, str]] = {}
        with self._guarded():
            is_new = _is_new(path)
            if for_writing:
                check_writable(path)
            # SQLite gives `:memory:` and `file:...` other meanings, but no absolute path.
            self._database = sqlite3.connect(path.absolute(), timeout=_WAIT_SECONDS)
            if is_new and for_writing:
                self._database.executescript(_SCHEMA)
            self._first = self._database.execute("SELECT max(used) FROM matches").fetchone()[0] or 0

    def close(self) -> None:
        self._database.close()

    def key_of(self, pairing: Pairing) -> str:
        for thing in (pairing.scheme, pairing.adversary, *pairing.users_constraints):
            if id(thing) not in self._digests:
                self._digests[id(thing)] = fingerprint(thing, with_code=True)
        players = [
            self._digests[id(each)]
            for each in (pairing.scheme, pairing.adversary, *pairing.users_constraints)
        ]
        facts = (
            self._release,
            pairing.labels,
            self._scenario(pairing)[0],
            _options(pairing),
            players,
        )
        return hashlib.sha256(json.dumps(facts).encode()).hexdigest()

    def finished(self, keys: list[str]) -> dict[int, Result]:
        """By position in `keys`. A match that failed counts as missing."""
        from ocrs_arena._files.saved import validated

        found = {}
        with self._guarded(), self._database:
            for index, key in enumerate(keys):
                self._database.execute(
                    "UPDATE matches SET used = ? WHERE key IN (?, ?)",
                    (self._first + 1 + index, key, key + WITH_GAP),
                )
                for (text,) in self._database.execute(
                    "SELECT result FROM matches WHERE key = ?", (key,)
                ):
                    found[index] = validated(Result, json.loads(text))
        return {
            index: each for index, each in found.items() if each.status in ("ok", "unsupported")
        }

    def put(self, key: str, index: int, pairing: Pairing, result: Result) -> None:
        scenario, used = self._scenario(pairing), self._first + 1 + index
        row = key, scenario[0], _options(pairing), self._release, used, json.dumps(result.to_dict())
        with self._guarded(), self._database:
            self._database.execute("INSERT OR IGNORE INTO scenarios VALUES (?, ?)", scenario)
            self._database.execute("INSERT OR REPLACE INTO matches VALUES (?, ?, ?, ?, ?, ?)", row)

    def everything(self) -> list[tuple[str, str, str, dict[str, Any]]]:
        """(scenario, options, version, result) of each match, the latest last."""
        query = (
            "SELECT document, options, version, result FROM matches "
            "JOIN scenarios ON scenario = scenarios.key ORDER BY used, matches.key"
        )
        with self._guarded():
            return [(*row[:3], json.loads(row[3])) for row in self._database.execute(query)]

    def _scenario(self, pairing: Pairing) -> tuple[str, str]:
        label = pairing.labels[0]
        if label not in self._documents:
            document = scenario_document(pairing.instance) | {"name": label}
            digest = hashlib.sha256(
                json.dumps(document | {"description": ""}, sort_keys=True).encode()
            )
            self._documents[label] = digest.hexdigest(), json.dumps(document)
        return self._documents[label]

    @contextlib.contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError, json.JSONDecodeError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"{self._path}: the store cannot be used: {reason}.") from None


def _options(pairing: Pairing) -> str:
    target = None if pairing.target is None else targets_of(pairing.instance, pairing.target).item()
    return json.dumps(asdict(pairing.options) | {"target": target}, sort_keys=True)


def _is_new(path: Path) -> bool:
    """Reads only the header, so that a file that is refused stays untouched."""
    if not path.exists():
        return True
    if not path.is_file():
        raise InputError(f"{path}: a store must be an ordinary file. Name a store, or a new file.")
    with path.open("rb") as file:
        header = file.read(100)
    if header and not (
        header.startswith(SQLITE_MARK) and int.from_bytes(header[68:72]) == _APPLICATION
    ):
        raise InputError(f"{path}: this is not an OCRS Arena store. Name a store, or a new file.")
    if (found := int.from_bytes(header[60:64])) > SCHEMA_VERSION:
        raise InputError(
            f"{path}: the store has schema version {found}, but this release reads up to "
            f"{SCHEMA_VERSION}. Upgrade ocrs-arena."
        )
    return not header
