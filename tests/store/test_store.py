"""The store as a file: which one it is, what it keeps apart, and what it leaves untouched."""

import contextlib
import json
import os
import sqlite3
from pathlib import Path

import pytest

import ocrs_arena as arena
from ocrs_arena._store.database import Store

RUN = ["run", "near-sure", "-shalving", "-agiven"]


@pytest.mark.parametrize("content", ["text", "foreign", "newer"])
def test_a_file_that_is_no_store_is_left_untouched(cli, content):
    path = Path("file.db")
    if content == "newer":
        cli("run", "near-sure", "-shalving", "--store", path)
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 99")
    if content == "text":
        path.write_text("notes")
    before = path.read_bytes()
    run = cli("run", "near-sure", "-slivanos", "--store", path)
    assert (run.status, path.read_bytes()) == (2, before)
    assert ("Upgrade" if content == "newer" else "not an OCRS Arena store") in run.err


@pytest.mark.skipif(os.name != "posix", reason="Windows has no such file names")
@pytest.mark.parametrize("name", [":memory:", "file:runs.db?mode=memory"])
def test_a_store_is_always_the_named_file(cli, name):
    played = cli(*RUN, "--store", name, "--format=json").json()
    assert os.listdir() == [name]
    assert cli("report", name, "--format=json").json() == played


@pytest.mark.skipif(os.name != "posix", reason="needs a named pipe")
def test_a_store_that_could_keep_nothing_is_refused(cli):
    os.mkfifo("pipe")
    assert "must be an ordinary file" in cli(*RUN, "--store=pipe").err


def test_a_store_keeps_gaps_and_shows_them_only_to_runs_that_ask(cli):
    def matches(*words):
        return cli(*words, "--format=json").json()["matches"]

    plain = matches(*RUN, "--store=s.db")
    with_gap = matches(*RUN, "--store=s.db", "--gap")
    assert with_gap[0]["best"] == pytest.approx(arena.optimal("near-sure", "greedy").value)
    assert matches("report", "s.db") == with_gap
    assert matches(*RUN, "--store=s.db") == plain
    assert matches("report", "s.db") == with_gap == matches(*RUN, "--store=s.db", "--gap")


def test_a_store_keeps_runs_with_other_options_apart(cli):
    for seed in (1, 2):
        cli("run", "dichotomy", "-shalving", "-agiven", "--store=s.db", "--seed", seed)
    document = cli("report", "s.db", "--format=json").json()
    assert sorted(match["scenario"] for match in document["matches"]) == [
        "dichotomy",
        "dichotomy #2",
    ]
    assert (document["seed"], document["other_runs"]["dichotomy #2"]["seed"]) == (2, 1)


def test_a_store_on_a_full_disk_costs_no_result(cli, monkeypatch):
    connect = sqlite3.connect

    def connect_with_no_free_page(*arguments, **options):
        database = connect(*arguments, **options)
        database.execute("PRAGMA max_page_count = 1")  # which means its present size
        return database

    Store(Path("s.db")).close()
    words = "run", "equal", "--sweep=n=2..12", "-shalving", "-agiven", "--store=s.db"
    with monkeypatch.context() as patch:
        patch.setattr(sqlite3, "connect", connect_with_no_free_page)
        run = cli(*words, "--out=r.json")
    assert run.status == 2
    assert "disk is full" in run.err
    assert "equal:n=12" in run.out
    written = json.loads(Path("r.json").read_text())["matches"]
    assert [match["status"] for match in written] == ["ok"] * 11
    assert 0 < len(arena.load_results("s.db")) < 11
