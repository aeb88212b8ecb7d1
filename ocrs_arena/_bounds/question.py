"""What a search is asked: a class of schemes, and the instances that may be held against it."""

from dataclasses import dataclass

from ocrs_arena._bounds.candidates import Candidate
from ocrs_arena._bounds.descent import Descent
from ocrs_arena._bounds.landscapes.base import Landscape, TooLargeError
from ocrs_arena._bounds.landscapes.lotteries import Families, Selections, Subgraphs
from ocrs_arena._bounds.landscapes.policies import Policies
from ocrs_arena._bounds.limits import limits_of
from ocrs_arena._constraints.base import Constraint
from ocrs_arena._constraints.graphs import Matching
from ocrs_arena._optimal import greedy
from ocrs_arena._optimal.optimum import SchemeClass
from ocrs_arena._optimal.subsets import conflicts_among

# Where all subsets are listed: of the elements, or of the vertices for the hull.
_MOST_FOR_FAMILIES, _MOST_LISTED, _MOST_IN_HULL = greedy.MOST_ELEMENTS, 12, 14
_BY_RANK = ("transversal", "graphic", "linear", "intersection")


def element_limits(scheme_class: SchemeClass, kind: str) -> tuple[int, int]:
    """The default of `max_elements`, and the most that can be searched."""
    if scheme_class == "greedy":
        is_pairwise = kind in ("matching", "single-item")
        return (
            16 if is_pairwise else 7,
            _MOST_FOR_FAMILIES if kind in _BY_RANK else greedy.MOST_EDGES,
        )
    if scheme_class == "crs" or kind in _BY_RANK:
        return 9, _MOST_LISTED
    return {"matching": 30, "knapsack": 40}.get(kind, 12), 60


@dataclass(frozen=True)
class Question:
    scheme_class: SchemeClass
    kind: str
    is_bipartite: bool
    is_hull: bool
    most_elements: int
    seed: int

    def descent(self, candidate: Candidate) -> Descent:
        constraint = candidate.constraint()
        has_odd_sets = self.is_hull and isinstance(constraint, Matching)
        if has_odd_sets and len(constraint.linear_rows() or ()) > _MOST_IN_HULL:
            raise TooLargeError
        rows = limits_of(constraint, self.is_hull).shares()
        return Descent(self.landscape(constraint), rows, candidate.point())

    def landscape(self, constraint: Constraint) -> Landscape:
        if self.scheme_class == "known-order":
            return Policies(constraint)
        if self.scheme_class == "crs":
            return Selections(constraint)
        conflicts = conflicts_among(constraint, range(constraint.n))
        if conflicts is None and constraint.n > _MOST_FOR_FAMILIES:
            raise TooLargeError
        return Families(constraint) if conflicts is None else Subgraphs(conflicts)
