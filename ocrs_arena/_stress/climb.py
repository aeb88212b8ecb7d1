"""One short, seeded local search: the unit of work that a stress test hands out."""

import contextlib
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from random import Random
from typing import Any

import numpy as np

from ocrs_arena._arrays import Probabilities
from ocrs_arena._plugins.plugin_files import Fault, fault_of
from ocrs_arena._stress.candidates import Candidate, Moves
from ocrs_arena._stress.finding import TIE, Finding
from ocrs_arena._stress.patterns import Pattern
from ocrs_arena._stress.probe import RISK, Probe
from ocrs_arena._workers.alarm import Alarm, TimeIsUp

MOST_STEPS, MOST_WORK = 150, 3e8
_FRESH_STARTS = 12


@dataclass(frozen=True)
class Task:
    """Start from `start`, or else from the best of some fresh candidates."""

    number: int
    steps: int
    most_elements: int
    start: Candidate | None = None
    pattern: Pattern | None = None
    in_order: bool = False
    is_continuous: bool = False
    is_coarse: bool = False
    deadline: float = float("inf")  # by the wall clock, which workers share
    cpu_seconds: float = float("inf")  # for all its scores of grown instances

    @property
    def risk(self) -> float:
        """These sum to RISK over all the numbers."""
        return RISK / (self.number + 1) / (self.number + 2)


@dataclass
class Climb:
    best: Finding | None = None
    by_size: dict[int, Finding] = field(default_factory=dict)  # the best of each `octave`
    drawn: int = 0
    scored: int = 0
    simulated: int = 0
    largest: int = 0
    work: float = 0.0
    fault: Fault | None = None
    faulty: Candidate | None = None
    too_slow_at: int | None = None  # the size on which the task's processor time ran out

    def record(self, finding: Finding) -> None:
        known = self.by_size.get(octave(finding), finding)
        self.by_size[octave(finding)] = min(finding, known, key=lambda each: each.standing)
        self.largest = max(self.largest, finding.candidate.n)


def octave(finding: Finding) -> int:
    """Sizes go together as 1, 2, 3 to 4, 5 to 8, and so on."""
    return (finding.candidate.n - 1).bit_length()


class DoneError(Exception):
    """A task has used up its steps or its time, or has found what it sought."""


class Climber:
    """Scores a task's candidates, and keeps its accounts."""

    def __init__(self, probe: Probe, task: Task, goes_on: bool = False) -> None:
        """With `goes_on`, a score below the claim does not end the task."""
        self.probe, self.task, self.outcome, self._goes_on = probe, task, Climb(), goes_on
        self._seen: dict[Hashable, Finding | None] = {}
        self._alarm = Alarm(task.deadline, task.cpu_seconds)
        self.rng = Random(f"{probe.seed} {task.number}")

    def measure(self, subject: Candidate | Pattern, copies: int = 1) -> Finding | None:
        outcome, task = self.outcome, self.task
        if outcome.drawn >= task.steps or (outcome.drawn and time.time() > task.deadline):
            raise DoneError
        outcome.drawn += 1
        outcome.faulty = subject.grown(copies) if isinstance(subject, Pattern) else subject
        shape, x = outcome.faulty.shape, outcome.faulty.x
        # Many moves lead back to an instance that was scored a moment ago.
        if (
            key := (shape.kind and shape.shared, shape.items, shape.batches, x.tobytes())
        ) in self._seen:
            finding, work = self._seen[key], 3e5
        else:
            finding, work = self._score(outcome.faulty)
            self._seen[key] = finding
        outcome.work += work
        if finding is None:
            return None
        if isinstance(subject, Pattern):
            finding = replace(finding, pattern=subject, copies=copies)
        outcome.scored += 1
        outcome.simulated += finding.trials is not None
        outcome.record(finding)
        if finding.refutes or self.prefers(finding, outcome.best):
            outcome.best = finding
        is_found = finding.refutes or (finding.seems_to_refute and outcome.best is finding)
        if finding.out_of_room or (is_found and not self._goes_on):
            raise DoneError
        return finding

    def _score(self, candidate: Candidate) -> tuple[Finding | None, float]:
        is_grown, label = self.probe.is_grown(candidate), self.rng.getrandbits(64)
        try:
            with self._alarm.armed() if is_grown else contextlib.nullcontext():
                return self.probe.measure(candidate, label, self.task.in_order)
        except TimeIsUp:
            if self._alarm.is_allowance_spent:
                self.outcome.too_slow_at = candidate.n
            raise DoneError from None

    def prefers(self, new: Finding, old: Finding | None) -> bool:
        """Ties let a climb drift, but seldom towards more parts, which would only slow it."""
        if old is None or abs(new.height - old.height) > TIE:
            return old is None or new.height < old.height
        return new.parts <= old.parts or self.rng.random() < 0.1

    def run(self, search: Callable[["Climber"], None]) -> Climb:
        """The best is chosen before the samples that judge it are drawn, so one risk covers it."""
        outcome = self.outcome
        try:
            with contextlib.suppress(DoneError):
                search(self)
            if outcome.best is not None:
                outcome.faulty, label = outcome.best.candidate, self.rng.getrandbits(64)
                outcome.best = self.probe.settle(outcome.best, label, self.task.risk)
                outcome.by_size[octave(outcome.best)] = outcome.best
                outcome.work += outcome.best.spent * (outcome.best.trials is not None)
            outcome.faulty = None
        except (Exception, SystemExit) as error:
            outcome.fault = fault_of(error)
        return outcome


def climb(probe: Probe, task: Task) -> Climb:
    return Climber(probe, task).run(_search)


def _search(climber: Climber) -> None:
    probe, task, rng, outcome = climber.probe, climber.task, climber.rng, climber.outcome
    moves = Moves(task.most_elements, probe.batches, task.is_coarse)

    def height(candidate: Candidate) -> float:
        if outcome.work > MOST_WORK:
            raise DoneError
        finding = climber.measure(candidate)
        return np.inf if finding is None else finding.height

    if task.start is not None:
        height(task.start)
        if task.is_continuous:
            _optimise_x(task.start, height)
    while outcome.best is None or (task.start is None and outcome.drawn < _FRESH_STARTS):
        height(moves.fresh(probe.start, rng))
    while True:
        candidate = outcome.best.candidate
        for _ in range(2 if rng.random() < 0.2 else 1):
            candidate = moves.neighbor(candidate, rng)
        height(candidate)


def _optimise_x(start: Candidate, height: Callable[[Candidate], float]) -> None:
    """Nelder-Mead on log x, with points outside the polytope scaled back in."""
    from scipy.optimize import minimize

    def objective(logs: Probabilities) -> float:
        return min(height(start.at(np.exp(np.minimum(logs, 10)))), 2.0)

    logs = np.log(np.maximum(start.x, 1e-9))
    simplex = logs + 0.2 * np.vstack([np.zeros(start.n), np.eye(start.n)])
    options: Any = {"initial_simplex": simplex, "fatol": 1e-7}
    minimize(objective, logs, method="Nelder-Mead", options=options)
