"""Playing many matches on a executor. A large simulation is split among the workers."""

import operator
import time
from collections import deque
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

from ocrs_arena._engine.rules.splitting import Shares
from ocrs_arena._model.result import Result
from ocrs_arena._plugins.plugin_files import describe
from ocrs_arena._workers.executor import Executor
from ocrs_arena._workers.interrupts import interruptibly, wait_for_any
from ocrs_arena._workers.job import Job, JobLostError
from ocrs_arena._workers.pairing import Pairing

# For this long, small games of built-in players are played here and not in new processes.
_SHORT_RUN_SECONDS = 0.5
_SMALL_GAME = 8

# Yields the shares of a match that can be played at once, and is sent their answers.
Stages = Generator[list[Shares], list[Any], Result]


@dataclass
class _Playing:
    index: int
    pairing: Pairing
    stages: Stages
    began: float = field(default_factory=time.perf_counter)
    jobs: list[Job[Any]] = field(default_factory=list)


def play_all(
    pairings: dict[int, Pairing], executor: Executor, isolate: bool
) -> Iterator[tuple[int, Result]]:
    """Each result as it comes. With `isolate`, users' plugins never play in this process."""
    waiting, running = deque(pairings.items()), list[_Playing]()
    size, short_until = executor.size, time.perf_counter() + _SHORT_RUN_SECONDS

    def step(playing: _Playing, send: bool) -> Result | None:
        """Collect one stage, and hand out the next."""
        try:
            answers = [
                interruptibly(job.result) if isolate and job.future is None else job.result()
                for job in playing.jobs
            ]
            shares = playing.stages.send(answers) if answers else next(playing.stages)
            playing.jobs = [
                executor.submit(playing.pairing.play, each, in_worker=send) for each in shares
            ]
        except StopIteration as end:
            result: Result = end.value
            return result
        except JobLostError as lost:
            return playing.pairing.failed(lost.status, str(lost), playing.began)
        except Exception as error:
            return playing.pairing.failed("error", describe(error), playing.began)
        return None

    while waiting or running:
        ready = [each for each in running if all(j.future is None or j.done() for j in each.jobs)]
        if ready:
            running.remove(playing := ready[0])
            result = step(playing, send=True)
        elif waiting and len(running) < 2 * size:
            index, pairing = waiting.popleft()
            is_short = pairing.instance.n <= _SMALL_GAME and time.perf_counter() < short_until
            send = isolate or size > 1 if pairing.has_users_code else size > 1 and not is_short
            playing = _Playing(index, pairing, _stages(size))
            result = step(playing, send)
        else:
            futures = [j.future for each in running for j in each.jobs if j.future and not j.done()]
            wait_for_any(futures)
            continue
        if result is None:
            running.append(playing)
        else:
            yield playing.index, result


def _stages(workers: int) -> Stages:
    shares = Shares(workers=workers)
    while not isinstance(answer := (yield [shares])[0], Result):
        parts = yield [replace(shares, part=(part, answer)) for part in range(answer)]
        if failure := next((each for each in parts if isinstance(each, Result)), None):
            return failure
        shares = replace(shares, counted=(*shares.counted, reduce(operator.add, parts)))
    return answer
