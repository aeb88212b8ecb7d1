"""`stress`: many short climbs, of which the later ones start from the best so far."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace
from numbers import Integral, Real
from random import Random

from ocrs_arena._errors import ArenaError, IllegalMoveError, InputError
from ocrs_arena._files.scenario import scenario_text
from ocrs_arena._model.claim import AdversaryClass
from ocrs_arena._plugins.registry import Registry
from ocrs_arena._stress.candidates import Candidate
from ocrs_arena._stress.climb import MOST_STEPS, MOST_WORK, Climb, Task, climb, octave
from ocrs_arena._stress.finding import Finding
from ocrs_arena._stress.growth import follow, grow
from ocrs_arena._stress.probe import SMALL, Probe
from ocrs_arena._stress.result import StressResult, result_of
from ocrs_arena._stress.setting import probe_for
from ocrs_arena._stress.shrink import Shrinker
from ocrs_arena._tournament.play import File, ScenarioSpec, SchemeSpec, as_list
from ocrs_arena._workers.executor import Executor, open_executor
from ocrs_arena._workers.job import Job

DEFAULT_SECONDS, DEFAULT_ELEMENTS, MOST_ELEMENTS = 20.0, 500, 1000
# With no more elements than this, there is nothing to gain from repeating a part.
_TOO_FEW_TO_GROW = 6
# A task starts from what was known this many tasks earlier, so workers change no result.
_LAG = 8
_ELITE = 6
_IN_ORDER_SIZES = (5, 6, 6, 8, SMALL)
# Shrinking gets what is left of the budget, at least the first two, and at most the work.
_SHRINK_SECONDS, _SHRINK_INSTANCES, _SHRINK_WORK = 2.0, 300, 4e9
_TREND_SECONDS = 2.0
# A task's counted work takes well under a second. One whose grown instances take this many seconds
# of processor time has met a scheme that is slower than counting shows. A search by count is far
# more patient, since giving up there changes what it repeats.
_TASK_CPU_SECONDS, _COUNTED_TASK_CPU_SECONDS = 3.0, 20.0

Search = Callable[[Probe, Task], Climb]


def stress(
    scheme: SchemeSpec,
    constraint: str | None = None,
    *,
    scenario: ScenarioSpec | None = None,
    against: AdversaryClass | None = None,
    claim: float | None = None,
    max_elements: int = DEFAULT_ELEMENTS,
    batches: bool = False,
    budget: float | None = None,
    instances: int | None = None,
    seed: int = 0,
    plugins: File | Iterable[File] = (),
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Callable[[StressResult], None] | None = None,
) -> StressResult:
    """Search a kind of `constraint`, or the x of one `scenario`, for an instance below the claim.

    It repeats the parts that make small instances bad, up to `max_elements`. With `batches` it
    groups the elements in batches too. A scheme that runs out of room is refuted.

    The search ends after `budget` seconds (default 20) or `instances` instances; with `instances`
    alone it is repeatable. `progress` gets the result so far. Ctrl-C returns the best so far.
    """
    _check_limits(max_elements, budget, instances)
    registry = Registry(as_list(plugins))
    player = registry.create("scheme", scheme)
    probe, first, note = probe_for(
        registry, player, constraint, scenario, against, claim, max_elements, seed, bool(batches)
    )
    seconds = budget or (math.inf if instances else DEFAULT_SECONDS)
    search = _Search(probe, seconds, instances, note, progress)
    try:
        try:
            search.run(first, jobs, scheduler)
        except _TooSlowError:
            # Where the clock struck differs between machines, so nothing found till then is kept.
            note = _with_slowness(note, SMALL)
            search = _Search(
                replace(probe, most_elements=SMALL), seconds, instances, note, progress
            )
            search.run(first, jobs, scheduler)
    except KeyboardInterrupt:
        return replace(search.result(), interrupted=True)
    return search.result()


class _TooSlowError(Exception):
    """A search by count met a score that did not end in time."""


def _with_slowness(note: str | None, most_elements: int) -> str:
    slowness = (
        f"the scheme took too long on a larger instance, so growth stopped at {most_elements} "
        "elements; to say where it stops, set max_elements, or the scheme's supports or call_cost"
    )
    return slowness if note is None else f"{note}; {slowness}"


class _Search:
    def __init__(
        self,
        probe: Probe,
        seconds: float,
        instances: int | None,
        note: str | None,
        progress: Callable[[StressResult], None] | None,
    ) -> None:
        self._probe, self._note, self._progress = probe, note, progress
        self._began = time.time()
        self._deadline, self._left = self._began + seconds, instances or math.inf
        self._rng, self._tasks, self._total = Random(probe.seed), 0, Climb()
        self._elite: dict[Search, list[Finding]] = {climb: [], grow: []}
        self._last_grown: Candidate | None = None
        self._shares = _shares(probe)
        self._work = dict.fromkeys(self._shares, 0.0)
        self._is_timed = seconds < math.inf
        self._cpu_seconds = _TASK_CPU_SECONDS if self._is_timed else _COUNTED_TASK_CPU_SECONDS
        self._most_elements = probe.most_elements  # lowered where the scheme is too slow

    def run(self, first: Candidate | None, jobs: int, scheduler: str | None) -> None:
        with open_executor(jobs, None, scheduler) as executor:
            self.explore(executor, first)
        self.conclude()

    def explore(self, executor: Executor, first: Candidate | None) -> None:
        pending: deque[tuple[Search, Task, Job[Climb]]] = deque()
        while not self._is_refuted:
            is_in_time = time.time() < self._deadline or not self._tasks
            while len(pending) < _LAG and self._left > 0 and is_in_time:
                search, task = self._next(None if self._tasks else first)
                pending.append((search, task, executor.submit(search, self._probe, task)))
                self._left -= task.steps
                self._work[search, task.in_order] += MOST_WORK
            if not pending or (not is_in_time and self._total.best and not pending[0][2].done()):
                break
            search, task, job = pending.popleft()
            # A task that was handed out before growth was cut back would be too slow as well.
            is_outdated = search is grow and task.most_elements > self._most_elements
            self._absorb(outcome := Climb() if is_outdated else job.result())
            self._left += task.steps - outcome.drawn
            self._work[search, task.in_order] += outcome.work - MOST_WORK
            self._total.scored += outcome.scored
            self._total.simulated += outcome.simulated
            self._elite[search] = _elite([*self._elite[search], outcome.best])
            self._report()
        self._left += sum(task.steps for _, task, _ in pending)

    def conclude(self) -> None:
        """Follow the best pattern through the sizes, shrink, and take the luck out of scores."""
        if (found := self._total.best) and found.refutes:  # larger ones were hardly searched
            by_size = self._total.by_size.items()
            self._total.by_size = {size: own for size, own in by_size if size <= octave(found)}
        if self._elite[grow] and not (found and found.refutes and not found.pattern):
            best, deadline = self._elite[grow][0], max(self._deadline, time.time() + _TREND_SECONDS)
            task = Task(self._number(), MOST_STEPS, self._most_elements, deadline=deadline)
            task = replace(task, cpu_seconds=self._cpu_seconds)
            outcome = follow(
                self._probe, replace(task, pattern=best.pattern, in_order=best.in_order)
            )
            if not (self._is_refuted and outcome.fault):
                self._absorb(outcome)
        try:
            self._shrink()
            self._rescore()
        except Exception as error:  # what is in hand stands
            self._note = f"the last steps stopped at an error: {error}"

    def result(self) -> StressResult:
        note = self._note
        if self._most_elements < self._probe.most_elements:
            note = _with_slowness(note, self._most_elements)
        return result_of(self._probe, self._total, note, time.time() - self._began)

    @property
    def _is_refuted(self) -> bool:
        return self._total.best is not None and self._total.best.refutes

    def _number(self) -> int:
        self._tasks += 1
        return self._tasks - 1

    def _next(self, start: Candidate | None) -> tuple[Search, Task]:
        """Of the sort that is furthest behind its share of the work."""
        probe, rng, most = self._probe, self._rng, self._most_elements
        search, in_order = min(self._work, key=lambda sort: self._work[sort] / self._shares[sort])
        if search is climb and isinstance(probe.start, str):
            most = min(most, rng.choice(_IN_ORDER_SIZES) if in_order else SMALL)
        steps = int(min(MOST_STEPS, self._left))
        task = Task(self._number(), steps, most, start, in_order=in_order, deadline=self._deadline)
        task = replace(task, cpu_seconds=self._cpu_seconds)
        task = replace(task, is_coarse=isinstance(probe.start, str) and rng.random() < 0.6)
        source = rng.choice([grow, climb, None, None] if search is grow else [climb, None])
        small, grown = self._elite[climb][:1], self._elite[grow][:1]
        if (
            search is grow
            and small
            and small[0].candidate is not self._last_grown
            and _elite(small + grown)[0] is small[0]
        ):
            self._last_grown = small[0].candidate  # the best so far, and not yet grown
            return grow, replace(task, start=_aimed(small[0]))
        if source is None or not (elite := self._elite[source]):
            return search, task
        known = elite[min(rng.randrange(len(elite)) for _ in range(2))]
        if source is grow:
            return grow, replace(task, pattern=known.pattern)
        if search is grow:
            return grow, replace(task, start=_aimed(known))
        is_continuous = known.trials is None and rng.random() < 0.3
        return climb, replace(task, start=known.candidate, is_continuous=is_continuous)

    def _absorb(self, outcome: Climb) -> None:
        if outcome.fault is not None:
            raise _failure(outcome)
        if outcome.too_slow_at is not None:
            if not self._is_timed:
                raise _TooSlowError
            self._most_elements = max(min(self._most_elements, outcome.too_slow_at // 2), SMALL)
        total = self._total
        for finding in outcome.by_size.values():
            total.record(finding)
        total.largest = max(total.largest, outcome.largest)
        if not self._is_refuted:
            total.best = next(iter(_elite([total.best, outcome.best])), None)

    def _shrink(self) -> None:
        if self._total.best is None or not self._is_refuted:
            return
        deadline = max(self._deadline, time.time() + _SHRINK_SECONDS)
        left, work_left = max(self._left, _SHRINK_INSTANCES), _SHRINK_WORK

        def spend(count: int, work: float) -> bool:
            nonlocal left, work_left
            left, work_left = left - count, work_left - work
            return min(left, work_left) >= 0 and time.time() < deadline

        for finding in Shrinker(self._probe, self._total.best, self._tasks, spend).shrinks():
            self._total.best = finding
            self._report()

    def _rescore(self) -> None:
        """The lowest of many samples is too low, so what is shown is drawn once more."""
        probe, total, label = self._probe, self._total, self._rng.getrandbits
        if (best := total.best) is None:
            return
        if best.in_order and best.candidate.n <= SMALL:
            own = probe.measure(best.candidate, label(64))[0]
            if own is not None and own.trials is None and own.refutes >= best.refutes:
                best = replace(own, room=best.room)
        total.best = best if best.refutes else probe.afresh(best, label(64))
        deadline, rescored = max(self._deadline, time.time() + _TREND_SECONDS), {}
        for size, finding in sorted(total.by_size.items()):
            if finding.trials is None or finding.refutes:
                rescored[size] = finding
            elif size != octave(best) and time.time() < deadline:
                rescored[size] = probe.afresh(finding, label(64))
        total.by_size = rescored
        if not total.best.refutes:  # one target alone may have an exact value
            total.best = next((own for own in total.by_size.values() if own.refutes), total.best)

    def _report(self) -> None:
        if self._progress is not None:
            self._progress(self.result())


def _aimed(finding: Finding) -> Candidate:
    return replace(finding.candidate, watched=(finding.target,))


def _shares(probe: Probe) -> dict[tuple[Search, bool], float]:
    """Of the work, for each search with and without the instance's own order."""
    can_grow = isinstance(probe.start, str) and probe.most_elements > _TOO_FEW_TO_GROW
    return {
        (search, in_order): share
        for in_order, share in ((True, probe.in_order_share), (False, 1 - probe.in_order_share))
        for search in [climb, grow][: 1 + can_grow]
        if share
    }


def _elite(findings: Iterable[Finding | None]) -> list[Finding]:
    """One of each score, so that copies of one instance do not crowd out the rest."""
    by_score: dict[tuple[float, float], Finding] = {}
    for each in sorted(filter(None, findings), key=lambda finding: finding.standing):
        by_score.setdefault((round(each.margin, 4), round(each.room or 0.0, 3)), each)
    return list(by_score.values())[:_ELITE]


def _failure(outcome: Climb) -> ArenaError:
    assert outcome.fault is not None
    game = scenario_text(outcome.faulty.instance()) if outcome.faulty else ""
    error = IllegalMoveError(f"{outcome.fault.message}\nThat was on this scenario:\n\n{game}")
    error.add_note(outcome.fault.trace)
    return error


def _check_limits(max_elements: int, budget: float | None, instances: int | None) -> None:
    if not isinstance(max_elements, Integral) or not 1 <= max_elements <= MOST_ELEMENTS:
        raise InputError(f"max_elements must be from 1 to {MOST_ELEMENTS:,}, got {max_elements!r}")
    if budget is not None and not (isinstance(budget, Real) and 0 < budget < math.inf):
        raise InputError(f"budget must be a number of seconds above 0, got {budget!r}")
    if instances is not None and not (isinstance(instances, Integral) and instances > 0):
        raise InputError(f"instances must be a whole number, 1 or more, got {instances!r}")
