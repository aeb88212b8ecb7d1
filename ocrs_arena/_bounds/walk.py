"""One round of the search: a short annealing walk over constraints, with a descent at each step."""

import math
from dataclasses import dataclass
from random import Random

from ocrs_arena._bounds.candidates import Candidate, fresh, neighbor
from ocrs_arena._bounds.finishing import polished
from ocrs_arena._bounds.landscapes.base import TooLargeError
from ocrs_arena._bounds.makers import new_maker
from ocrs_arena._bounds.question import Question

# Polishing seldom gains more than this.
_PROMISING = 5e-4
_WORK, _WORK_OF_A_REFUSAL = 2e8, 2e7
# A step's first, short descent must come this near to be taken further.
_NEAR = 0.008


@dataclass(frozen=True)
class Round:
    number: int
    start: Candidate | None
    record: float  # the best bound when the round was handed out


@dataclass(frozen=True)
class Walked:
    best: Candidate | None
    tried: int
    polished: Candidate | None  # the best again, if it may be a record


def walk(question: Question, own: Round) -> Walked:
    rng = Random(f"{question.seed} {own.number}")
    temperature = 3e-4 * 10 ** rng.uniform(-0.5, 0.5)
    best = current = own.start
    work, tried = 0.0, 0
    while work < _WORK:
        candidate = _proposal(question, current, rng)
        allowed = current.height - temperature * math.log(1 - rng.random()) if current else math.inf
        tried += 1
        try:
            descent = question.descent(candidate)
            height = descent.cool(rng.choice([0.2, 0.5, 1.0]), 0.1, 80)
            if height < allowed + _NEAR:
                height = descent.cool(0.1, 0.004, 300)
        except TooLargeError:
            work += _WORK_OF_A_REFUSAL
            continue
        work += descent.work
        if height < allowed:
            current = candidate.at(descent.point, height).pruned()
            best = current if best is None or height < best.height else best
    if best is None or best is own.start or best.height > own.record + _PROMISING:
        return Walked(best, tried, None)
    return Walked(best, tried, polished(question, best))


def _proposal(question: Question, current: Candidate | None, rng: Random) -> Candidate:
    most = question.most_elements
    if current is not None:
        return neighbor(current, most, question.scheme_class == "known-order", rng)
    n = rng.randint(min(3, most), min(most, 10 if question.scheme_class == "known-order" else 5))
    return fresh(new_maker(question.kind, question.is_bipartite, n, rng), n, rng)
