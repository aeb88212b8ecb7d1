"""From a user's options and starting point to the search's question and first candidate."""

import os
from pathlib import Path

import numpy as np

from ocrs_arena._bounds.candidates import Candidate, Element
from ocrs_arena._bounds.landscapes.base import TooLargeError
from ocrs_arena._bounds.makers import maker_of
from ocrs_arena._bounds.question import Question, element_limits
from ocrs_arena._certificates.certificate import Certificate, verify
from ocrs_arena._certificates.checker import MATROIDS
from ocrs_arena._certificates.proving import exact_table
from ocrs_arena._constraints.base import misfits_of, table_of
from ocrs_arena._errors import InputError, UnsupportedError
from ocrs_arena._files.constraint_tables import kind_named, located
from ocrs_arena._files.documents import read_document
from ocrs_arena._files.scenario import as_instance
from ocrs_arena._model.instance import Instance
from ocrs_arena._optimal.optimum import SchemeClass, optimal

Start = Instance | Certificate | str | os.PathLike[str]


def instance_of(start: Start) -> Instance:
    if isinstance(start, str | os.PathLike) and Path(start).suffix.lower() == ".json":
        with located(start):
            is_certificate = "weights" in read_document(Path(start), [])
        start = verify(start) if is_certificate else start
    instance = start.instance if isinstance(start, Certificate) else as_instance(start)
    exact_table(table_of(instance.constraint))  # refuses a user's own class of constraint
    return instance


def question_of(
    scheme_class: SchemeClass,
    constraint: str | None,
    is_bipartite: bool,
    polytope: str,
    start: Instance | None,
    most: int | None,
    seed: int,
) -> Question:
    if constraint is None and start is None:
        raise InputError("give a kind of constraint to search, or a scenario to start from")
    kind = kind_named(start.constraint.kind if start and constraint is None else constraint)
    if start is not None and start.constraint.kind != kind:
        raise InputError(f"{start.name} is of the kind {start.constraint.kind}, and not {kind}")
    if is_bipartite and kind not in ("matching", "graphic"):
        raise InputError(f"bipartite is for matching or graphic, not for the kind {kind}")
    if polytope not in ("degree", "hull"):
        raise InputError(f"polytope must be degree or hull, got {polytope!r}")
    if polytope == "hull" and kind not in ("matching", *MATROIDS):
        raise InputError(f"the hull is searched for matchings and matroids, not for {kind}")
    usual, limit = element_limits(scheme_class, kind)
    size = 0 if start is None else int(np.count_nonzero(start.x))
    most = min(most or max(usual, size), limit)
    if start is not None and size > most:
        raise InputError(f"{start.name} has {size} elements, and this search up to {most}")
    return Question(scheme_class, kind, is_bipartite, polytope == "hull", int(most), seed)


def candidate_of(question: Question, start: Instance) -> Candidate:
    if start.batches:
        raise UnsupportedError(f"{start.name} has batches, and the search has none")
    if start.x[misfits_of(start.constraint)].any():
        raise InputError(f"{start.name} has an element that never fits, so every score is 0")
    kept = np.flatnonzero(start.x).tolist()
    maker, items = maker_of(start.constraint, kept, question.is_bipartite)
    weights = np.array(optimal(start, question.scheme_class).weights)[kept].tolist()
    candidate = Candidate(maker, tuple(map(Element, items, start.x[kept].tolist(), weights)))
    try:
        descent = question.descent(candidate)
        return candidate.at(descent.point, descent.height()).pruned()
    except TooLargeError:
        raise UnsupportedError(f"{start.name} is too large to search from") from None
