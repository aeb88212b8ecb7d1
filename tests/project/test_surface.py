"""A program written against an earlier release keeps working."""

import inspect
import tomllib
from pathlib import Path

import pytest
import surface

import ocrs_arena as arena

PINS = sorted((Path(__file__).parents[1] / "saved").glob("surface-*.txt"))
# A stress test grows by default. The option still takes 12, and caps the size.
RAISED_DEFAULTS = {
    "ocrs-arena stress --max-elements defaults to 12",
    "stress defaults max_elements to 12",
}


def test_every_fact_of_every_release_still_holds():
    pinned = {fact for pin in PINS for fact in pin.read_text("utf-8").splitlines()}
    assert len(pinned) > 1000
    assert surface.broken_promises(pinned - RAISED_DEFAULTS, surface.surface()) == []


@pytest.mark.parametrize(
    ("changed", "is_compatible"),
    [
        (lambda a, b=1, c=2, *, d=3: None, True),
        (lambda a=0, b=1: None, True),
        (lambda a: None, False),
        (lambda a, b=2: None, False),
        (lambda a, *, b=1: None, False),
        (lambda a, c=2, b=1: None, False),
        (lambda a, b=1, *, c: None, False),
    ],
    ids=lambda each: str(inspect.signature(each)) if callable(each) else None,
)
def test_additions_pass_and_changes_fail(changed, is_compatible):
    old, new = (set(surface.signature("f", each)) for each in (lambda a, b=1: None, changed))
    assert (not surface.broken_promises(old, new)) == is_compatible


def test_a_removed_method_fails(monkeypatch):
    pinned = set(surface.library())
    monkeypatch.delattr(arena.Tournament, "to_dict")
    assert "Tournament has to_dict" in surface.broken_promises(pinned, set(surface.library()))


def test_the_citation_names_this_release():
    root = Path(__file__).parents[2]
    release = tomllib.loads((root / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    assert f"\nversion: {release}\n" in (root / "CITATION.cff").read_text("utf-8")
