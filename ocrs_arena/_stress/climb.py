"""One short, seeded local search: the unit of work that a stress test hands out."""

import contextlib
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from random import Random

import numpy as np

from ocrs_arena._arrays import Probabilities
from ocrs_arena._plugins.plugin_files import Fault, fault_of
from ocrs_arena._stress.candidates import Candidate, fresh, neighbor
from ocrs_arena._stress.finding import Finding
from ocrs_arena._stress.patterns import Pattern
from ocrs_arena._stress.probe import RISK, Probe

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
    deadline: float = float("inf")  # by the wall clock, which workers share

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

    def __init__(self, probe: Probe, task: Task) -> None:
        self.probe, self.task, self.outcome = probe, task, Climb()
        self.rng = Random(f"{probe.seed} {task.number}")

    def measure(self, subject: Candidate | Pattern, copies: int = 1) -> Finding | None:
        outcome, task = self.outcome, self.task
        if outcome.drawn >= task.steps or (outcome.drawn and time.time() > task.deadline):
            raise DoneError
        outcome.drawn += 1
        outcome.faulty = subject.grown(copies) if isinstance(subject, Pattern) else subject
        finding, work = self.probe.measure(outcome.faulty, self.rng.getrandbits(64), task.in_order)
        outcome.work += work
        if finding is None:
            return None
        if isinstance(subject, Pattern):
            finding = replace(finding, pattern=subject, copies=copies)
        outcome.scored += 1
        outcome.simulated += finding.trials is not None
        outcome.record(finding)
        if outcome.best is None or finding.height <= outcome.best.height or finding.refutes:
            outcome.best = finding
        if finding.refutes or (finding.seems_to_refute and outcome.best is finding):
            raise DoneError
        return finding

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
        height(fresh(probe.start, task.most_elements, rng, probe.batches))
    while True:
        candidate = outcome.best.candidate
        for _ in range(2 if rng.random() < 0.2 else 1):
            candidate = neighbor(candidate, task.most_elements, rng, probe.batches)
        height(candidate)


def _optimise_x(start: Candidate, height: Callable[[Candidate], float]) -> None:
    """Nelder-Mead on log x, with points outside the polytope scaled back in."""
    from scipy.optimize import minimize

    def objective(logs: Probabilities) -> float:
        return min(height(start.at(np.exp(np.minimum(logs, 10)))), 2.0)

    logs = np.log(np.maximum(start.x, 1e-9))
    simplex = logs + 0.2 * np.vstack([np.zeros(start.n), np.eye(start.n)])
    options = {"initial_simplex": simplex, "fatol": 1e-7}
    minimize(objective, logs, method="Nelder-Mead", options=options)
