"""One short, seeded local search: the unit of work that a stress test hands out."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from random import Random

import numpy as np

from ocrs_arena._arrays import Probabilities
from ocrs_arena._plugins.plugin_files import Fault, fault_of
from ocrs_arena._stress.candidates import Candidate, fresh, neighbor
from ocrs_arena._stress.probe import RISK, Finding, Probe

MOST_STEPS = 150
_MOST_WORK = 2.5e8
_FRESH_STARTS = 12


@dataclass(frozen=True)
class Task:
    """Start from `start`, or else from the best of some fresh candidates."""

    number: int
    steps: int
    most_elements: int
    start: Candidate | None = None
    is_continuous: bool = False
    deadline: float = float("inf")  # by the wall clock, which workers share


@dataclass
class Climb:
    best: Finding | None = None
    drawn: int = 0
    scored: int = 0
    simulated: int = 0
    largest: int = 0
    fault: Fault | None = None
    faulty: Candidate | None = None


class _Done(Exception):
    pass


def climb(probe: Probe, task: Task) -> Climb:
    rng, outcome, work = Random(f"{probe.seed} {task.number}"), Climb(), 0.0

    def margin(candidate: Candidate) -> float:
        nonlocal work
        outcome.drawn += 1
        outcome.faulty = candidate
        finding, own_work = probe.measure(candidate, rng.getrandbits(64))
        work += own_work
        if finding is not None:
            outcome.scored += 1
            outcome.simulated += finding.trials is not None
            outcome.largest = max(outcome.largest, candidate.n)
            if outcome.best is None or finding.margin <= outcome.best.margin:
                outcome.best = finding
        is_spent = outcome.drawn >= task.steps or work > _MOST_WORK or time.time() > task.deadline
        if is_spent or (finding is not None and finding.margin < -1e-9):
            raise _Done
        return np.inf if finding is None else finding.margin

    try:
        try:
            _search(probe, task, rng, outcome, margin)
        except _Done:
            if outcome.best is not None:
                # These risks sum to RISK over all tasks, and over all the instances in each.
                risk = RISK / (task.number + 1) / (task.number + 2) / outcome.drawn
                outcome.faulty = outcome.best.candidate
                outcome.best = probe.confirm(outcome.best, rng.getrandbits(64), risk)
    except (Exception, SystemExit) as error:
        outcome.fault = fault_of(error)
    return outcome


def _search(
    probe: Probe, task: Task, rng: Random, outcome: Climb, margin: Callable[[Candidate], float]
) -> None:
    """Goes on until `margin` raises."""
    if task.start is not None:
        margin(task.start)
        if task.is_continuous:
            _optimise_x(task.start, margin)
    while outcome.best is None or (task.start is None and outcome.drawn < _FRESH_STARTS):
        margin(fresh(probe.start, task.most_elements, rng))
    while True:
        candidate = neighbor(outcome.best.candidate, task.most_elements, rng)
        margin(neighbor(candidate, task.most_elements, rng) if rng.random() < 0.2 else candidate)


def _optimise_x(start: Candidate, margin: Callable[[Candidate], float]) -> None:
    """Nelder-Mead on log x, with points outside the polytope scaled back in."""
    from scipy.optimize import minimize

    def objective(logs: Probabilities) -> float:
        return min(margin(start.at(np.exp(np.minimum(logs, 10)))), 2.0)

    logs = np.log(np.maximum(start.x, 1e-9))
    simplex = logs + 0.2 * np.vstack([np.zeros(start.n), np.eye(start.n)])
    minimize(objective, logs, method="Nelder-Mead", options={"initial_simplex": simplex})
