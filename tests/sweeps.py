"""The marker `sweep`, which keeps a few cases of an exhaustive test in the quick suite.

    @pytest.mark.sweep("kind", "scheme")

keeps enough cases that each kind and each scheme occurs in one, and marks the others `slow`.
With no parameter named, it keeps the first case.
"""

from collections import defaultdict

import pytest

import ocrs_arena as arena


def sort_of(value):
    """What must differ for two values of a parameter to need a quick case each."""
    if isinstance(value, arena.Instance):
        return value.constraint.kind
    if isinstance(value, arena.Scheme):
        return type(value)
    return repr(value)


def sorts_in(case, parameters):
    return {(name, sort_of(case.callspec.params[name])) for name in parameters}


def quick_cases(cases, parameters):
    """A greedy cover of the named parameters' values. Ties go to a case that varies the others."""
    needed = {case: sorts_in(case, parameters) for case in cases}
    every = {case: sorts_in(case, case.callspec.params) for case in cases}
    chosen, seen = [], set()
    while not chosen or any(sorts - seen for sorts in needed.values()):
        best = max(cases, key=lambda case: (len(needed[case] - seen), len(every[case] - seen)))
        chosen.append(best)
        seen |= every[best]
    return chosen


def mark_slow_cases(tests):
    """Mark as slow each case of a sweep that the quick suite does not need."""
    sweeps = defaultdict(list)
    for test in tests:
        if marker := test.get_closest_marker("sweep"):
            sweeps[test.function, marker.args].append(test)
    for (_, parameters), cases in sweeps.items():
        for case in set(cases) - set(quick_cases(cases, parameters)):
            case.add_marker(pytest.mark.slow)
