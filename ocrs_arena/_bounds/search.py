"""`bound`: several walks side by side, of which one that is stuck begins again."""

import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from numbers import Integral, Real
from random import Random
from typing import Literal

from ocrs_arena._bounds.candidates import Candidate
from ocrs_arena._bounds.finishing import finished, polished
from ocrs_arena._bounds.question import Question
from ocrs_arena._bounds.setting import Start, candidate_of, instance_of, question_of
from ocrs_arena._bounds.walk import Round, Walked, walk
from ocrs_arena._certificates.certificate import Certificate
from ocrs_arena._errors import InputError
from ocrs_arena._model.options import Options
from ocrs_arena._optimal.optimum import SchemeClass, check_class
from ocrs_arena._workers.executor import Executor, open_executor
from ocrs_arena._workers.interrupts import uninterrupted
from ocrs_arena._workers.job import Job

DEFAULT_SECONDS = 60.0
# A round starts from what was known this many rounds earlier, so workers change no result.
WALKS = 8
# Smaller gains are not worth a new certificate, and do not keep a walk going.
_NOTICEABLE, _PROGRESS = 2e-5, 1e-4
# A walk is stuck after so many rounds without a gain.
_PATIENCE = 5


@dataclass(frozen=True, kw_only=True)
class BoundResult:
    """The best certificate of a search, and what it took."""

    certificate: Certificate | None
    """None only if the search was stopped before it had one."""
    found_in: int
    """The search repeats up to this certificate with so many `rounds`."""
    rounds: int
    instances: int
    max_elements: int
    seed: int
    interrupted: bool = False
    seconds: float = field(compare=False)


def bound(
    scheme_class: SchemeClass,
    constraint: str | None = None,
    *,
    bipartite: bool = False,
    polytope: Literal["degree", "hull"] = "degree",
    start: Start | None = None,
    max_elements: int | None = None,
    budget: float | None = None,
    rounds: int | None = None,
    goal: float | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Callable[[BoundResult], None] | None = None,
) -> BoundResult:
    """Search a kind of `constraint` for the instance on which the best scheme does worst.

    The search ends after `budget` seconds (default 60) or `rounds` rounds, or at a bound of `goal`
    or less. `progress` gets the result so far. Ctrl-C returns the best so far.
    """
    check_class(scheme_class)
    _check_limits(max_elements, budget, rounds, goal, seed)
    own = None if start is None else instance_of(start)
    question = question_of(scheme_class, constraint, bipartite, polytope, own, max_elements, seed)
    seconds = budget or (math.inf if rounds else DEFAULT_SECONDS)
    search = _Search(question, seconds, rounds or math.inf, goal, progress)
    try:
        with open_executor(jobs, None, scheduler) as executor:
            if own is not None:
                search.begin_at(candidate_of(question, own))
            search.explore(executor)
    except KeyboardInterrupt:
        return replace(search.result, interrupted=True)
    return search.result


@dataclass
class _Walker:
    best: Candidate | None = None
    idle: int = 0


class _Search:
    def __init__(
        self,
        question: Question,
        seconds: float,
        rounds: float,
        goal: float | None,
        progress: Callable[[BoundResult], None] | None,
    ) -> None:
        self._question, self._rounds, self._progress = question, rounds, progress
        self._goal = -1 if goal is None else Fraction(str(goal))
        self._began, self._rng = time.time(), Random(question.seed)
        self._deadline = self._began + seconds
        self._walkers = [_Walker() for _ in range(WALKS)]
        self._start: Candidate | None = None
        self._lowest = math.inf  # of the candidates that were certified
        self.result = BoundResult(
            certificate=None,
            found_in=0,
            rounds=0,
            instances=0,
            max_elements=question.most_elements,
            seed=question.seed,
            seconds=0.0,
        )

    @property
    def _record(self) -> Fraction:
        return self.result.certificate.bound if self.result.certificate else Fraction(2)

    def begin_at(self, start: Candidate) -> None:
        self._walkers, self._start = [_Walker(start) for _ in range(WALKS)], start
        self._note(polished(self._question, start))

    def explore(self, executor: Executor) -> None:
        pending: deque[Job[Walked]] = deque()
        while self.result.rounds < self._rounds and self._record > self._goal:
            if time.time() > self._deadline and (
                self.result.certificate or self.result.rounds > WALKS
            ):
                break
            while (number := self.result.rounds + len(pending)) < self._rounds and (
                len(pending) < WALKS
            ):
                own = Round(number, self._next_start(number), float(self._record))
                pending.append(executor.submit(walk, self._question, own))
            self._absorb(pending.popleft().result())

    def _next_start(self, number: int) -> Candidate | None:
        """A stuck walk begins afresh, or from the best. The leading walk never gives up."""
        walker = self._walkers[number % WALKS]
        if walker.idle >= _PATIENCE:
            leader = min(self._walkers, key=lambda each: each.best.height if each.best else 2)
            if walker is not leader:
                walker.best = leader.best if self._rng.random() < 0.3 else self._start
                walker.idle = 0
        return walker.best

    def _absorb(self, walked: Walked) -> None:
        walker = self._walkers[self.result.rounds % WALKS]
        before, walker.best = walker.best, walked.best
        is_idle = before and walked.best and walked.best.height > before.height - _PROGRESS
        walker.idle = walker.idle + 1 if is_idle else 0
        tried = self.result.instances + walked.tried
        self.result = replace(self.result, rounds=self.result.rounds + 1, instances=tried)
        self._note(walked.polished)

    def _note(self, candidate: Candidate | None) -> None:
        if candidate is not None and candidate.height < self._lowest - _NOTICEABLE:
            found = finished(self._question, candidate)
            self._lowest = min(candidate.height, float(found.bound)) if found else self._lowest
            if found is not None and found.bound < self._record:
                self.result = replace(self.result, certificate=found, found_in=self.result.rounds)
        self.result = replace(self.result, seconds=time.time() - self._began)
        if self._progress is not None:
            uninterrupted(self._progress, self.result)


def _check_limits(
    most: int | None, budget: float | None, rounds: int | None, goal: float | None, seed: int
) -> None:
    Options(seed=seed)
    for name, count in (("max_elements", most), ("rounds", rounds)):
        if count is not None and not (isinstance(count, Integral) and count > 0):
            raise InputError(f"{name} must be a whole number, 1 or more, got {count!r}")
    if budget is not None and not (isinstance(budget, Real) and 0 < budget < math.inf):
        raise InputError(f"budget must be a number of seconds above 0, got {budget!r}")
    if goal is not None and not (isinstance(goal, Real) and 0 <= goal <= 1):
        raise InputError(f"goal must be a number from 0 to 1, got {goal!r}")
