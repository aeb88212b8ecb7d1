"""Making a counterexample small and plain: few elements, a simple structure, simple fractions."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import count
from random import Random

import numpy as np

from ocrs_arena._constraints import polytope
from ocrs_arena._constraints.base import tightest_at
from ocrs_arena._stress.candidates import Candidate
from ocrs_arena._stress.climb import MOST_STEPS, Task, climb
from ocrs_arena._stress.finding import Finding
from ocrs_arena._stress.patterns import Pattern
from ocrs_arena._stress.probe import SMALL, Probe
from ocrs_arena._stress.shapes import KINDS

_DENOMINATORS = (1, 2, 3, 4, 5, 6, 10, 20, 100, 1000, 10_000, 1_000_000)
_SEARCHES_FOR_FEWER = 12
# Shrinking leaves a shortfall that so many trials show, so that a plain run confirms it.
_PLAIN_TRIALS = 30_000


class Shrinker:
    """`spend` counts instances and work, and says whether to go on."""

    def __init__(
        self, probe: Probe, found: Finding, first_task: int, spend: Callable[[int, float], bool]
    ) -> None:
        self._probe, self._found, self._spend = probe, found, spend
        self._rng, self._numbers = Random(f"{probe.seed} shrink"), count(first_task)
        self._most_trials = max(_PLAIN_TRIALS, found.trials or 0)

    def shrinks(self) -> Iterator[Finding]:
        """Ever simpler counterexamples."""
        if self._found.pattern is not None:
            for simpler in (_fewer, _plainer, _rounded):
                yield from self._with_fewest_copies()
                while self._takes_any(self._patterns(simpler), self._found.copies):
                    yield self._found
        while True:
            for simpler in (_fewer, _plainer, _rounded):
                while self._takes_any(simpler(self._found.candidate)):
                    yield self._found
            if not self._takes_searched():
                return
            yield self._found

    def _patterns(self, simpler: Callable[[Candidate], Iterator[Candidate]]) -> Iterator[Pattern]:
        pattern = self._found.pattern
        assert pattern is not None
        return (replace(pattern, base=base) for base in simpler(pattern.base))

    def _with_fewest_copies(self) -> Iterator[Finding]:
        too_few = 0
        while self._found.pattern is not None and too_few + 1 < self._found.copies:
            copies = min(2 * too_few + 1, (too_few + self._found.copies) // 2)
            if self._takes_any([self._found.pattern], copies):
                yield self._found
            else:
                too_few = copies

    def _takes_any(self, subjects: Iterable[Candidate | Pattern], copies: int = 1) -> bool:
        """Keeps the first that refutes the claim too."""
        probe, label = self._probe, self._rng.getrandbits
        for subject in subjects:
            if not self._spend(1, 0.0):
                break
            pattern = subject if isinstance(subject, Pattern) else None
            candidate = subject.grown(copies) if isinstance(subject, Pattern) else subject
            finding, work = probe.measure(candidate, label(64), self._found.in_order)
            if finding is not None and finding.trials and finding.value < (finding.claim or 0.0):
                finding = probe.settle(finding, label(64), self._task().risk, self._most_trials)
                work += finding.spent
            self._spend(0, work)
            if finding is not None and finding.refutes:
                self._found = replace(finding, pattern=pattern, copies=copies)
                return True
        return False

    def _takes_searched(self) -> bool:
        """A smaller counterexample may need another x, or another structure."""
        current = self._found
        if current.candidate.n > SMALL or not self._spend(0, 0.0):
            return False
        smaller = [
            self._probe.measure(c, 0, current.in_order)[0] for c in _fewer(current.candidate)
        ]
        starts = sorted(filter(None, smaller), key=lambda finding: finding.height)
        for attempt in range(_SEARCHES_FOR_FEWER if starts else 0):
            start = starts[attempt // 2 % len(starts)].candidate if attempt % 2 == 0 else None
            outcome = climb(self._probe, self._task(start))
            if outcome.fault is None and outcome.best is not None and outcome.best.refutes:
                self._found = outcome.best
                return True
            if not self._spend(outcome.drawn, outcome.work):
                break
        return False

    def _task(self, start: Candidate | None = None) -> Task:
        fewer, in_order = self._found.candidate.n - 1, self._found.in_order
        return Task(next(self._numbers), MOST_STEPS, fewer, start, in_order=in_order)


def _fewer(candidate: Candidate) -> Iterator[Candidate]:
    """Of equal neighbors in the order, one is tried."""
    shape, x = candidate.shape, candidate.x
    if shape.kind is None or candidate.n == 1:
        return
    traits = list(zip(shape.items, x.tolist(), strict=True))
    for element in np.argsort(x, kind="stable").tolist():
        if candidate.n <= SMALL or traits[element] not in traits[element + 1 : element + 2]:
            smaller = candidate.picked([e for e in range(candidate.n) if e != element])
            yield smaller
            yield smaller.at(smaller.x, on_boundary=True)


def _plainer(candidate: Candidate) -> Iterator[Candidate]:
    """A user's own constraint keeps its elements, and can only have some of them switched off."""
    shape = candidate.shape
    for element, item in enumerate(shape.items):
        if shape.kind is not None:
            for simpler in KINDS[shape.kind].simpler(shape.shared, item):
                yield replace(candidate, shape=shape.with_item(element, simpler)).at(candidate.x)
        elif candidate.x[element] > 0 and np.count_nonzero(candidate.x) > 1:
            yield replace(
                candidate, x=np.where(np.arange(candidate.n) == element, 0.0, candidate.x)
            )


def _rounded(candidate: Candidate) -> Iterator[Candidate]:
    """Points on a coarser grid: all entries at once, then one at a time."""
    x, constraint = candidate.x, candidate.shape.limits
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
                yield replace(candidate, x=counts / parts)
    for element, grid in enumerate(grids):
        for parts in (each for each in _DENOMINATORS if each < grid):
            point = x.copy()
            point[element] = max(round(x[element] * parts), 1) / parts
            if polytope.gauge(constraint, point) <= 1 + 1e-12:
                yield replace(candidate, x=point)


def _grid(value: float) -> float:
    return next((parts for parts in _DENOMINATORS if round(value * parts) / parts == value), np.inf)
