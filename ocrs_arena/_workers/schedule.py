"""A queue of matches that an executor plays, the cheapest first.

A *task* is the preview or the play of one match. It is written as a generator, which yields the
calls that can run side by side and is sent their answers. Most tasks make one call. A large
simulation makes several rounds of calls, since it is split among the workers.
"""

import heapq
import operator
import time
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from typing import Any

from ocrs_arena._engine.rules.splitting import Shares
from ocrs_arena._model.result import Result
from ocrs_arena._plugins.plugin_files import describe
from ocrs_arena._workers.executor import Executor
from ocrs_arena._workers.interrupts import interruptibly, wait_for_any
from ocrs_arena._workers.job import Job, JobLostError
from ocrs_arena._workers.pairing import Pairing, Preview

# For this long, built-in players on at most so many elements play here even with several jobs.
# A run that ends by then is spared the start of the workers, which would take longer.
_SHORT_RUN_SECONDS = 0.5
_SMALL_GAME_ELEMENTS = 8
# A preview is queued like a match of a tenth of a second. So a plugin that hangs in one does not
# hold up the quickest matches, and no long match starts before every cost is known.
_PREVIEW_WORK = 1e8
# With one task in hand and one waiting, a worker never idles while a result travels.
_TASKS_PER_WORKER = 2

Rounds = Generator[list[Callable[[], Any]], list[Any], Result | Preview]


@dataclass(order=True)
class _Assignment:
    """The preview or the play of a match. They are ordered by work, and then by index."""

    work: float
    index: int
    pairing: Pairing = field(compare=False)
    rounds: Rounds = field(compare=False)
    began: float = field(default=0.0, compare=False)
    jobs: list[Job[Any]] = field(default_factory=list, compare=False)

    @property
    def can_advance(self) -> bool:
        """Whether no job of the current round is still with a worker."""
        return all(job.future is None or job.done() for job in self.jobs)


class MatchQueue:
    """Previews and plays matches, each known by its index in the tournament.

    With `isolate`, users' code never runs in this process, and Ctrl-C is heard at once.
    `on_change` is called whenever `running` may have changed.
    """

    def __init__(self, executor: Executor, isolate: bool, on_change: Callable[[], None]) -> None:
        self._executor = executor
        self._isolate = isolate
        self._on_change = on_change
        self.worker_count = executor.size
        self._waiting: list[_Assignment] = []  # a heap
        self._started: list[_Assignment] = []
        self._short_run_ends = 0.0

    @property
    def running(self) -> list[int]:
        """The indices of the matches that are being worked on, the oldest first."""
        return [task.index for task in self._started[: self.worker_count]]

    def needs_worker(self, pairing: Pairing) -> bool:
        """Whether the match has users' code that must be kept out of this process."""
        has_workers = self._isolate or self.worker_count > 1 or self._executor.requires_workers
        return has_workers and pairing.has_users_code

    def add_preview(self, index: int, pairing: Pairing) -> None:
        heapq.heappush(
            self._waiting, _Assignment(_PREVIEW_WORK, index, pairing, _previewing(pairing))
        )

    def add_match(self, index: int, pairing: Pairing, work: float) -> None:
        rounds = _playing(pairing, self.worker_count)
        heapq.heappush(self._waiting, _Assignment(work, index, pairing, rounds))

    def outcomes(self) -> Iterator[tuple[int, Result | Preview]]:
        """Each task's index and outcome, as it comes. Tasks may be added along the way.

        A task whose process is lost gives the match's failed `Result`, even if it was a preview.
        """
        self._short_run_ends = time.perf_counter() + _SHORT_RUN_SECONDS
        most_started = 1 if self.worker_count == 1 else _TASKS_PER_WORKER * self.worker_count
        while self._waiting or self._started:
            task = next((each for each in self._started if each.can_advance), None)
            if task is not None:
                outcome = self._advance(task, in_worker=True)
            elif self._waiting and len(self._started) < most_started:
                task = self._start_cheapest()
                outcome = self._advance(task, self._should_send(task.pairing))
            else:
                self._wait_for_a_job()
                continue
            if outcome is not None:
                self._started.remove(task)
                yield task.index, outcome
                self._on_change()

    def _start_cheapest(self) -> _Assignment:
        task = heapq.heappop(self._waiting)
        task.began = time.perf_counter()
        self._started.append(task)
        self._on_change()
        return task

    def _should_send(self, pairing: Pairing) -> bool:
        if pairing.has_users_code:
            return self.needs_worker(pairing)
        is_small = pairing.instance.n <= _SMALL_GAME_ELEMENTS
        stays_here = is_small and time.perf_counter() < self._short_run_ends
        return self.worker_count > 1 and not stays_here

    def _advance(self, task: _Assignment, in_worker: bool) -> Result | Preview | None:
        """Collect the task's round of jobs, and submit the next. Gives the outcome at its end."""
        try:
            answers = [self._answer_of(job) for job in task.jobs]
            calls = task.rounds.send(answers) if answers else next(task.rounds)
            task.jobs = [self._executor.submit(call, in_worker=in_worker) for call in calls]
        except StopIteration as end:
            outcome: Result | Preview = end.value
            return outcome
        except JobLostError as lost:
            return task.pairing.failed(lost.status, str(lost), task.began)
        except Exception as error:
            return task.pairing.failed("error", describe(error), task.began)
        return None

    def _answer_of(self, job: Job[Any]) -> Any:
        if self._isolate and job.future is None:
            return interruptibly(job.result)
        return job.result()

    def _wait_for_a_job(self) -> None:
        pending = [job for task in self._started for job in task.jobs if not job.done()]
        # A job may have ended since the caller looked, and then there is no need to wait.
        if not any(task.can_advance for task in self._started):
            wait_for_any([job.future for job in pending if job.future is not None])


def _previewing(pairing: Pairing) -> Rounds:
    answers = yield [pairing.preview]
    preview: Preview = answers[0]
    return preview


def _playing(pairing: Pairing, worker_count: int) -> Rounds:
    """Play a match in passes.

    A pass gives the result, or stops at a large simulation and gives the number of parts to split
    it into. The parts are counted side by side, and the next pass starts with their sum in hand.
    """
    shares = Shares(workers=worker_count)
    while True:
        (answer,) = yield [partial(pairing.play, shares)]
        if isinstance(answer, Result):
            return answer
        parts = [replace(shares, part=(part, answer)) for part in range(answer)]
        tallies = yield [partial(pairing.play, part) for part in parts]
        for tally in tallies:
            if isinstance(tally, Result):  # that part failed
                return tally
        shares = replace(shares, counted=(*shares.counted, reduce(operator.add, tallies)))
