"""One round of the search: a short annealing walk over constraints, with a descent at each step."""

import math
import time
from dataclasses import dataclass
from random import Random

from ocrs_arena._bounds.candidates import Candidate, fresh, neighbor
from ocrs_arena._bounds.finishing import finished
from ocrs_arena._bounds.landscapes.base import TooLargeError
from ocrs_arena._bounds.makers import new_maker
from ocrs_arena._bounds.question import Question
from ocrs_arena._certificates.certificate import Certificate

# A smaller gain is not worth a new certificate.
NOTICEABLE = 2e-5
_WORK, _WORK_OF_A_REFUSAL = 2e8, 2e7
import os
P = eval(os.environ.get("P", "{}"))


@dataclass(frozen=True)
class Round:
    number: int
    start: Candidate | None
    record: float  # the best bound when the round was handed out
    deadline: float


@dataclass(frozen=True)
class Walked:
    best: Candidate | None
    tried: int
    certificate: Certificate | None


def walk(question: Question, own: Round) -> Walked:
    rng = Random(f"{question.seed} {own.number}")
    temperature = P.get("T", 3e-4) * 10 ** rng.uniform(-0.5, 0.5)
    best = current = own.start
    work, tried = 0.0, 0
    while work < _WORK and (best is None or time.time() < own.deadline):
        candidate = _proposal(question, current, rng)
        allowed = current.height - temperature * math.log(1 - rng.random()) if current else math.inf
        tried += 1
        try:
            descent = question.descent(candidate)
            height = descent.cool(rng.choice(P.get("H", [0.1, 0.3])), P.get("M", 0.02), P.get("S", 60))
            if height < allowed + P.get("G", 0.003):
                height = descent.cool(P.get("M", 0.02), 0.002, P.get("S2", 200))
        except TooLargeError:
            work += _WORK_OF_A_REFUSAL
            continue
        work += descent.work
        if height < allowed:
            current = candidate.at(descent.point, height).pruned()
            best = current if best is None or height < best.height else best
    is_new = best is not None and best is not own.start and best.height < own.record - NOTICEABLE
    return Walked(best, tried, finished(question, best) if best and is_new else None)


def _proposal(question: Question, current: Candidate | None, rng: Random) -> Candidate:
    most = question.most_elements
    if current is not None:
        return neighbor(current, most, question.scheme_class == "known-order", rng)
    n = rng.randint(min(3, most), min(most, 10 if question.scheme_class == "known-order" else 5))
    return fresh(new_maker(question.kind, question.is_bipartite, n, rng), n, rng)
