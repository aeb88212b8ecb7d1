"""Making a counterexample small and plain: few elements, a simple structure, simple fractions."""

from collections.abc import Callable, Iterator
from random import Random

import numpy as np

from ocrs_arena._constraints import polytope
from ocrs_arena._constraints.base import tightest_at
from ocrs_arena._stress.candidates import Candidate
from ocrs_arena._stress.climb import MOST_STEPS, Task, climb
from ocrs_arena._stress.probe import RISK, Finding, Probe
from ocrs_arena._stress.shapes import KINDS

_DENOMINATORS = (1, 2, 3, 4, 5, 6, 10, 20, 100, 1000, 10_000, 1_000_000)
_SEARCHES_FOR_FEWER = 12
_FIRST_TASK = 1000


def shrinks(probe: Probe, found: Finding, spend: Callable[[int], bool]) -> Iterator[Finding]:
    """Ever simpler counterexamples. `spend` counts instances, and says whether to go on."""
    rng, tests = Random(f"{probe.seed} shrink"), 0

    def first_refutation(candidates: Iterator[Candidate]) -> Finding | None:
        nonlocal tests
        for candidate in candidates:
            if not spend(1):
                break
            tests += 1
            finding = probe.measure(candidate, rng.getrandbits(64))[0]
            if finding is not None and finding.claim is not None and finding.value < finding.claim:
                finding = probe.confirm(
                    finding, rng.getrandbits(64), RISK / 1000 / tests / (tests + 1)
                )
                if finding.refutes:
                    return finding
        return None

    def by_search(current: Finding) -> Finding | None:
        """A smaller counterexample may need another x, or another structure."""
        nonlocal tests
        smaller = [probe.measure(each, 0)[0] for each in _fewer(current.candidate)]
        starts = sorted(filter(None, smaller), key=lambda finding: finding.margin)
        for attempt in range(_SEARCHES_FOR_FEWER if starts else 0):
            tests += 1
            start = starts[attempt // 2 % len(starts)].candidate if attempt % 2 == 0 else None
            outcome = climb(
                probe, Task(_FIRST_TASK * tests, MOST_STEPS, current.candidate.n - 1, start)
            )
            if outcome.best is not None and outcome.best.refutes:
                return outcome.best
            if not spend(outcome.drawn):
                break
        return None

    while True:
        for simpler in (_fewer, _plainer, _rounded):
            while (finding := first_refutation(simpler(found.candidate))) is not None:
                yield (found := finding)
        if not spend(0) or (finding := by_search(found)) is None:
            return
        yield (found := finding)


def _fewer(candidate: Candidate) -> Iterator[Candidate]:
    if candidate.shape.kind is None or candidate.n == 1:
        return
    for element in np.argsort(candidate.x, kind="stable").tolist():
        smaller = candidate.picked([e for e in range(candidate.n) if e != element])
        yield smaller
        yield smaller.at(smaller.x, on_boundary=True)


def _plainer(candidate: Candidate) -> Iterator[Candidate]:
    """A user's own constraint keeps its elements, and can only have some of them switched off."""
    shape = candidate.shape
    for element, item in enumerate(shape.items):
        if shape.kind is not None:
            for simpler in KINDS[shape.kind].simpler(shape.shared, item):
                yield Candidate(shape.with_item(element, simpler), candidate.x).at(candidate.x)
        elif candidate.x[element] > 0 and np.count_nonzero(candidate.x) > 1:
            yield Candidate(shape, np.where(np.arange(candidate.n) == element, 0.0, candidate.x))


def _rounded(candidate: Candidate) -> Iterator[Candidate]:
    """Points on a coarser grid: all entries at once, then one at a time."""
    x, constraint = candidate.x, candidate.shape.constraint
    grids = [_grid(value) for value in x.tolist()]
    for parts in (each for each in _DENOMINATORS if each < max(grids)):
        for rounding in (np.round, np.ceil):
            counts = np.where(x > 0, np.maximum(rounding(x * parts), 1), 0)
            while (
                tightest := tightest_at(constraint, counts / parts)
            ) and tightest.ratio > 1 + 1e-12:
                excess = np.where(counts > 1, counts - x * parts, -np.inf)[tightest.elements]
                if excess.max() == -np.inf:
                    break
                counts[tightest.elements[excess.argmax()]] -= 1
            else:
                yield Candidate(candidate.shape, counts / parts)
    for element, grid in enumerate(grids):
        for parts in (each for each in _DENOMINATORS if each < grid):
            point = x.copy()
            point[element] = max(round(x[element] * parts), 1) / parts
            if polytope.gauge(constraint, point) <= 1 + 1e-12:
                yield Candidate(candidate.shape, point)


def _grid(value: float) -> float:
    return next((parts for parts in _DENOMINATORS if round(value * parts) / parts == value), np.inf)
