"""The marker `sweep` leaves every named value in the quick suite, and loses no case."""

from pathlib import Path

pytest_plugins = ["pytester"]

SWEEPS = """
import pytest

@pytest.mark.sweep("kind", "scheme")
@pytest.mark.parametrize("seed", "012")
@pytest.mark.parametrize("scheme", "xy")
@pytest.mark.parametrize("kind", "abcd")
def test_named(kind, scheme, seed): pass

@pytest.mark.sweep()
@pytest.mark.parametrize("size", [1, 2, 3])
def test_first(size): pass
"""


def test_the_quick_cases_hold_every_named_value_and_the_rest_are_slow(pytester):
    pytester.makeconftest((Path(__file__).parents[1] / "conftest.py").read_text("utf-8"))
    pytester.makeini("[pytest]\nmarkers =\n slow\n sweep")
    pytester.makepyfile(SWEEPS)
    quick, slow = (
        pytester.inline_run("-m", marks).getcall("pytest_collection_finish").session.items
        for marks in ("not slow", "slow")
    )
    *named, first = (case.callspec.params for case in quick)
    assert sorted(case["kind"] for case in named) == list("abcd")
    assert {case["scheme"] for case in named} == set("xy")
    assert {case["seed"] for case in named} == set("012")
    assert first == {"size": 1}
    assert len(quick) + len(slow) == 4 * 2 * 3 + 3
