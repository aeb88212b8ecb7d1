"""Linear matroids over a prime field or the rationals, in exact arithmetic.

The load of a set is the subspace that its vectors span, and a vector fits if Gaussian elimination
leaves something of it. The subspace is kept as its reduced echelon basis, which is unique, so that
sets with one span have equal loads. Over the rationals, vectors are scaled to whole numbers.
"""

import math
from collections.abc import Hashable, Iterable
from fractions import Fraction
from functools import lru_cache
from typing import Any

from ocrs_arena._constraints.base import Matroid, Sealed
from ocrs_arena._constraints.inputs.arguments import (
    Number,
    element_count,
    exact_number,
    plain_number,
    whole_number,
)
from ocrs_arena._constraints.inputs.containers import matrix
from ocrs_arena._errors import InputError

Vector = tuple[int, ...]
# A subspace as its reduced echelon basis: pairs of a pivot's position and its row.
Span = tuple[tuple[int, Vector], ...]

_LARGEST_FIELD = 2**40  # so that the test for a prime takes at most a million divisions
_REMEMBERED_SPANS = 1 << 14  # games meet the same spans again and again; this bounds the memory


class Linear(Sealed, Matroid):
    """A linear matroid: the linearly independent sets of `vectors`, one for each element.

    `field` is a prime, or 0 for the rationals.
    """

    kind = "linear"

    def __init__(self, vectors: Iterable[Iterable[Number]], field: int = 0) -> None:
        self.field = whole_number(field, "field")
        if self.field and not (1 < self.field < _LARGEST_FIELD and _is_prime(self.field)):
            raise InputError(f"field must be a prime below 2^40, or 0 for the rationals: {field}")
        (rows, self._element_labels), _ = matrix(vectors, "vectors")
        self.vectors = tuple(
            tuple(exact_number(entry, f"each entry of vectors[{index}]") for entry in vector)
            for index, vector in enumerate(rows)
        )
        self.n = element_count(len(self.vectors), "vectors")
        self._check_vectors()
        self._whole = [_whole_multiple(vector, self.field) for vector in self.vectors]

    def _check_vectors(self) -> None:
        for index, vector in enumerate(self.vectors):
            if len(vector) != len(self.vectors[0]):
                raise InputError(
                    f"vectors[{index}] has {len(vector)} entries but vectors[0] has "
                    f"{len(self.vectors[0])}. Give all vectors one length."
                )
            if self.field and any(entry.denominator != 1 for entry in vector):
                raise InputError(f"vectors[{index}] must hold whole numbers in a prime field")

    def is_feasible(self, elements: Iterable[int]) -> bool:
        """Say whether these elements' vectors are linearly independent."""
        chosen = set(elements)
        return self.rank(chosen) == len(chosen)

    def empty_load(self) -> Hashable:
        """Return the span of no vectors."""
        return ()

    def load_with(self, load: Any, element: int) -> Span | None:
        """Return the span with this element's vector added, or None if that lies in it."""
        return _extended(load, self._whole[element], self.field)

    def _table(self) -> dict[str, Any]:
        vectors = [list(map(plain_number, vector)) for vector in self.vectors]
        return {"kind": self.kind, "field": self.field, "vectors": vectors}


def _is_prime(number: int) -> bool:
    return all(number % divisor != 0 for divisor in range(2, math.isqrt(number) + 1))


def _whole_multiple(vector: tuple[Fraction, ...], field: int) -> Vector:
    """A multiple of the vector in whole numbers, reduced modulo a prime field."""
    scale = math.lcm(*(entry.denominator for entry in vector))
    whole = tuple(int(entry * scale) for entry in vector)
    return tuple(entry % field for entry in whole) if field else whole


@lru_cache(maxsize=_REMEMBERED_SPANS)
def _extended(span: Span, vector: Vector, field: int) -> Span | None:
    """The span with one more vector, or None if the vector lies in it already."""
    for pivot, row in span:
        vector = _eliminated(vector, row, pivot, field)
    new_pivot = next((position for position, entry in enumerate(vector) if entry), None)
    if new_pivot is None:
        return None
    new_row = _normalized(vector, new_pivot, field)
    rows = [(pivot, _eliminated(row, new_row, new_pivot, field)) for pivot, row in span]
    return tuple(sorted([*rows, (new_pivot, new_row)]))


def _normalized(vector: Vector, pivot: int, field: int) -> Vector:
    """The multiple whose pivot is 1 or, over the rationals, the least with a positive pivot."""
    if field:
        inverse = pow(vector[pivot], -1, field)
        return tuple(entry * inverse % field for entry in vector)
    sign = 1 if vector[pivot] > 0 else -1
    divisor = sign * math.gcd(*vector)
    return tuple(entry // divisor for entry in vector)


def _eliminated(vector: Vector, row: Vector, pivot: int, field: int) -> Vector:
    """A positive multiple of `vector`, less the multiple of `row` that makes it 0 at `pivot`."""
    factor = vector[pivot]
    if not factor:
        return vector
    if field:
        return tuple([(a - factor * b) % field for a, b in zip(vector, row, strict=True)])
    lead = row[pivot]
    entries = [lead * a - factor * b for a, b in zip(vector, row, strict=True)]
    divisor = math.gcd(*entries) or 1
    return tuple([entry // divisor for entry in entries])
