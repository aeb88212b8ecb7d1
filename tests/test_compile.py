"""Numba's cache on disk saves time, and can never cost a match or change a number."""

import shutil

import pytest

from ocrs_arena._compile import kernel


def triple(number):
    return 3 * number


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def is_loaded():
    compiled = kernel(triple).resolved()
    assert compiled(2) == 6
    return bool(compiled.stats.cache_hits)


def flipped(data):
    at = len(data) // 2
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [("nbi", lambda data: data[:30]), ("nbc", lambda data: b""), ("nbc", flipped)],
)
def test_a_damaged_cache_is_written_anew(folder, suffix, damage):
    assert (is_loaded(), is_loaded()) == (False, True)
    (file,) = folder.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert (is_loaded(), is_loaded()) == (False, True)


def test_another_signatures_code_is_not_run(folder):
    assert (kernel(triple)(2), kernel(triple)(0.5)) == (6, 1.5)
    for_integers, for_floats = sorted(folder.rglob("*.nbc"))
    shutil.copy(for_integers, for_floats)
    assert kernel(triple)(0.5) == 1.5


def test_a_cache_that_cannot_be_written_is_done_without(folder):
    compiled = kernel(triple).resolved()
    shutil.rmtree(folder)
    folder.write_text("not a folder")
    assert compiled(2) == 6
