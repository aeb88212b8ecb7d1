"""A search over patterns at a modest size, whose best is then followed up to the largest."""

from collections.abc import Iterator
from functools import partial
from random import Random

from ocrs_arena._stress.candidates import Candidate, fresh
from ocrs_arena._stress.climb import MOST_WORK, Climb, Climber, Task
from ocrs_arena._stress.finding import Finding
from ocrs_arena._stress.patterns import MOST_PARTS, Pattern, near_pattern, random_pattern
from ocrs_arena._stress.probe import SMALL, Probe

_WORKING_SIZES = (12, 12, 24, 32, 48)
_FRESH_STARTS = 15
# A search moves to half the size after a dearer score than the first, and growth stops after
# one dearer than the second.
_DEAR_STEP, _DEAR_RUNG = MOST_WORK / 6, MOST_WORK


def grow(probe: Probe, task: Task) -> Climb:
    """`task.pattern` is improved, or else a part of `task.start` is repeated, or anything."""
    return Climber(probe, task).run(_search)


def follow(probe: Probe, task: Task) -> Climb:
    """Score `task.pattern` at every size."""
    assert task.pattern is not None
    return Climber(probe, task).run(partial(_ascend, pattern=task.pattern, size=1, is_sure=True))


def _search(climber: Climber) -> None:
    task, rng, outcome, batches = climber.task, climber.rng, climber.outcome, climber.probe.batches
    size = min(rng.choice(_WORKING_SIZES), task.most_elements)
    starts, best = _starts(climber), None
    # Some steps are kept for the ascent.
    while outcome.work < MOST_WORK and (outcome.drawn < 0.9 * task.steps or best is None):
        is_settled = task.pattern or outcome.drawn >= _FRESH_STARTS or outcome.work > MOST_WORK / 2
        if best is None or best.pattern is None or not is_settled:
            pattern = next(starts)
        else:
            pattern = best.pattern
            for _ in range(rng.choice([1, 1, 2])):
                pattern = near_pattern(pattern, task.most_elements, rng, batches)
        before, finding = outcome.work, climber.measure(pattern, pattern.copies_within(size))
        if finding is not None and (best is None or finding.height <= best.height):
            best = finding
        if outcome.work - before > _DEAR_STEP or (best is None and outcome.drawn % 20 == 0):
            size = max(size // 2, min(size, SMALL))
    if best is not None and best.pattern is not None:
        # A scheme may break only past some size, with no sign of it before.
        _ascend(climber, best.pattern, 2 * best.candidate.n, is_sure=rng.random() < 0.3, last=best)


def _starts(climber: Climber) -> Iterator[Pattern]:
    probe, task, rng = climber.probe, climber.task, climber.rng
    if task.pattern is not None:
        yield task.pattern
    while True:
        if task.start is None:
            most = min(rng.choice([2, 3, 3, 4, 5]), task.most_elements)
            base = fresh(probe.start, most, rng, probe.batches)
        else:
            base = _part_of(task.start, rng)
        yield random_pattern(base, rng, probe.batches)


def _part_of(start: Candidate, rng: Random) -> Candidate:
    """The watched elements and some others."""
    count = min(rng.choice([rng.randint(1, 4), MOST_PARTS - 1]), start.n)
    return start.picked(sorted({*start.watched, *rng.sample(range(start.n), count)}))


def _ascend(
    climber: Climber, pattern: Pattern, size: int, is_sure: bool, last: Finding | None = None
) -> None:
    """Double the size while that is affordable and, unless `is_sure`, while the score falls."""
    most, outcome = climber.task.most_elements, climber.outcome
    sizes = (min(1 << bits, most) for bits in range(size.bit_length() - 1, most.bit_length() + 1))
    for copies in dict.fromkeys(map(pattern.copies_within, sizes)):
        if last is not None and copies <= last.copies:
            continue
        before, finding = outcome.work, climber.measure(pattern, copies)
        is_lower = finding is not None and (last is None or finding.height < last.height - 1e-9)
        if outcome.work - before > _DEAR_RUNG or not (is_sure or is_lower):
            return
        last = finding or last
