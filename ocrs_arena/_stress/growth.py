"""A search over patterns at a modest size, whose best is then followed up to the largest."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from random import Random

from ocrs_arena._model.scheme import GreedyScheme
from ocrs_arena._stress.candidates import Candidate, Moves
from ocrs_arena._stress.climb import MOST_WORK, Climb, Climber, Task
from ocrs_arena._stress.finding import Finding
from ocrs_arena._stress.patterns import MOST_PARTS, Pattern, near_pattern, random_pattern
from ocrs_arena._stress.probe import SMALL, Probe

# In its own order a score is exact, and so tells patterns apart at a small size. A greedy scheme
# is cheap at any size, and some patterns lose to plain ones until they are large.
_IN_ORDER_SIZES, _GREEDY_SIZES, _OTHER_SIZES = (7, 7, 8, 10, 14), (12, 48, 100, 200), (12, 24, 48)
_FRESH_STARTS = (15, 100)
_FIRST_GROWN_SIZE = 16
# After a score dearer than the first, a search halves its size and an ascent ends. A sure ascent
# goes on to the second.
_DEAR_STEP, _DEAR_RUNG = MOST_WORK / 6, MOST_WORK


def grow(probe: Probe, task: Task) -> Climb:
    """`task.pattern` is improved, or else a part of `task.start` is repeated, or anything."""
    return Climber(probe, task).run(_search)


def follow(probe: Probe, task: Task) -> Climb:
    """Score `task.pattern` at every size."""
    assert task.pattern is not None
    return Climber(probe, task, goes_on=True).run(
        partial(_ascend, pattern=task.pattern, size=1, is_sure=True)
    )


def _search(climber: Climber) -> None:
    task, rng, outcome = climber.task, climber.rng, climber.outcome
    moves = Moves(
        min(rng.randint(4, MOST_PARTS), task.most_elements), climber.probe.batches, task.is_coarse
    )
    sizes = _GREEDY_SIZES if isinstance(climber.probe.scheme, GreedyScheme) else _OTHER_SIZES
    size = min(rng.choice(_IN_ORDER_SIZES if task.in_order else sizes), task.most_elements)
    starts, best, tries = _starts(climber, moves), None, _FRESH_STARTS[task.is_coarse]
    is_size_tried = False
    # Some steps are kept for the ascent.
    while outcome.work < MOST_WORK and (outcome.drawn < 0.9 * task.steps or best is None):
        is_settled = task.pattern or outcome.drawn >= tries or outcome.work > 0.7 * MOST_WORK
        if best is None or best.pattern is None or not is_settled:
            pattern = next(starts)
        else:
            pattern = best.pattern
            for _ in range(rng.choice([1, 1, 2])):
                pattern = near_pattern(pattern, moves, rng)
        if not is_size_tried:
            size, is_size_tried = _affordable_size(climber, pattern, size), True
        before, finding = outcome.work, climber.measure(pattern, pattern.copies_within(size))
        if finding is not None and climber.prefers(finding, best):
            best = finding
        if outcome.work - before > _DEAR_STEP or (best is None and outcome.drawn % 20 == 0):
            size = max(size // 2, min(size, SMALL))
    if best is not None and best.pattern is not None:
        # A scheme may break only past some size, with no sign of it before.
        _ascend(climber, best.pattern, 2 * best.candidate.n, is_sure=rng.random() < 0.15, last=best)


def _affordable_size(climber: Climber, pattern: Pattern, wanted: int) -> int:
    """Approach `wanted` by doubling, so that a slow scheme shows on a size that it can finish."""
    size = _FIRST_GROWN_SIZE
    while size < wanted:
        before = climber.outcome.work
        climber.measure(pattern, pattern.copies_within(size))
        if climber.outcome.work - before > _DEAR_STEP:
            return max(size // 2, SMALL)
        size *= 2
    return wanted


def _starts(climber: Climber, moves: Moves) -> Iterator[Pattern]:
    probe, task, rng = climber.probe, climber.task, climber.rng
    if task.pattern is not None:
        yield task.pattern
    while True:
        if task.start is None:
            base = replace(moves, most=min(rng.choice([3, 3, 3, 4, 5]), moves.most)).fresh(
                probe.start, rng
            )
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
        if outcome.work - before > (_DEAR_RUNG if is_sure else _DEAR_STEP * is_lower):
            return
        last = finding or last
