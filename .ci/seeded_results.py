"""Check that a seed gives one result on two Pythons, whose libraries may differ too.

    python .ci/seeded_results.py                          # print this Python's results as JSON
    python .ci/seeded_results.py --compare-with PYTHON    # exit with 1 if the two differ

The number of trials is left to the work budget wherever it can be, so that counted work is
compared as well as the random draws.
"""

import argparse
import json
import math
import subprocess
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

import ocrs_arena as arena

# Two builds of NumPy may add in different orders. One game more or less moves a score by far more.
ROUNDING = 1e-10
MATCH_FIELDS = ("value", "low", "high", "lower_bound", "method", "trials", "target", "optimal")
STRESS_FIELDS = ("verdict", "value", "low", "high", "target", "instances", "simulated", "largest")


class OneByOne(arena.OnlineAdversary):
    """Random elements, and the target once two were active."""

    def next_element(self, view: arena.OnlineView) -> int:
        others = [element for element in view.remaining if element != view.target]
        active = [arrival for arrival in view.history if arrival.active]
        if view.target in view.remaining and (len(active) >= 2 or not others):
            return view.target
        return others[view.rng.integers(len(others))]


class Scripted(arena.OnlineAdversary):
    """The others from the last to the first, until two were active."""

    def arrivals(self, view: arena.ScriptView) -> Any:
        active = []
        for element in sorted(set(view.remaining) - {view.target}, reverse=True):
            arrival = yield element
            if arrival.active:
                active.append(element)
            if len(active) == 2:
                return


class ManyAtOnce(arena.OnlineAdversary):
    """The likeliest elements first, and the target once two were active."""

    def next_elements(self, view: arena.OnlineGamesView) -> Any:
        urgency = np.where(view.remaining, view.instance.x, -2.0)
        urgency[:, view.target] = np.where(view.active.sum(axis=1) >= 2, 2.0, -1.0)
        return urgency.argmax(axis=1)


def results() -> Iterator[tuple[str, object]]:
    """Each figure, with a label that says what was played."""
    matches: list[tuple[str, str, Any]] = [
        ("karate", "livanos", "random"),
        ("florentine", "halving", "almighty"),
        ("random-point:n=30", "alaei", "offline"),
        ("random-point:n=30", "alaei", "online"),
        ("random-knapsack:n=20", "first-fit", "online"),
        ("florentine", "halving", OneByOne),
        ("florentine", "halving", Scripted),
        ("florentine", "halving", ManyAtOnce),
    ]
    for scenario, scheme, adversary in matches:
        match = arena.evaluate(scenario, scheme, adversary, method="simulate", effort=0.1, seed=7)
        for field in MATCH_FIELDS:
            yield f"{scenario}, {scheme}, {match.adversary}: {field}", getattr(match, field)
    search = arena.stress("halving", "graphic", claim=0.1, instances=200, seed=7)
    for field in STRESS_FIELDS:
        yield f"stress: {field}", getattr(search, field)


def agree(first: object, second: object) -> bool:
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=0, abs_tol=ROUNDING)
    return first == second


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--compare-with", metavar="PYTHON")
    other_python = parser.parse_args().compare_with
    here = dict(results())
    if other_python is None:
        print(json.dumps(here))
        return
    there = json.loads(subprocess.check_output([other_python, __file__]))
    differing = [label for label in here if not agree(here[label], there[label])]
    for label in differing:
        print(f"{label} is {here[label]} here, and {there[label]} on {other_python}")
    print(f"{len(here) - len(differing)} of {len(here)} seeded figures agree.")
    sys.exit(1 if differing else 0)


if __name__ == "__main__":
    main()
