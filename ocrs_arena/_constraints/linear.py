"""Linear matroids over a prime field or the rationals, in exact arithmetic."""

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
# A subspace as its reduced echelon basis, each row with its pivot.
Span = tuple[tuple[int, Vector], ...]

_LARGEST_FIELD = 2**40


class Linear(Sealed, Matroid):
    """The linearly independent sets of `vectors`, one for each element.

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
        for index, vector in enumerate(self.vectors):
            if len(vector) != len(self.vectors[0]):
                raise InputError(
                    f"vectors[{index}] has {len(vector)} entries but vectors[0] has "
                    f"{len(self.vectors[0])}. Give all vectors one length."
                )
            if self.field and any(entry.denominator != 1 for entry in vector):
                raise InputError(f"vectors[{index}] must hold whole numbers in a prime field")
        self._whole = [_whole_multiple(vector, self.field) for vector in self.vectors]

    def is_feasible(self, elements: Iterable[int]) -> bool:
        chosen = set(elements)
        return self.rank(chosen) == len(chosen)

    def empty_load(self) -> Hashable:
        return ()

    def load_with(self, load: Any, element: int) -> Span | None:
        return _extended(load, self._whole[element], self.field)

    def _table(self) -> dict[str, Any]:
        vectors = [list(map(plain_number, vector)) for vector in self.vectors]
        return {"kind": self.kind, "field": self.field, "vectors": vectors}


def _is_prime(number: int) -> bool:
    return all(number % divisor for divisor in range(2, math.isqrt(number) + 1))


def _whole_multiple(vector: tuple[Fraction, ...], field: int) -> Vector:
    scale = math.lcm(*(entry.denominator for entry in vector))
    return tuple(int(entry * scale) % field if field else int(entry * scale) for entry in vector)


@lru_cache(maxsize=1 << 14)
def _extended(span: Span, vector: Vector, field: int) -> Span | None:
    for pivot, row in span:
        vector = _cleared(vector, row, pivot, field)
    lead = next((place for place, entry in enumerate(vector) if entry), None)
    if lead is None:
        return None
    if field:
        inverse = pow(vector[lead], -1, field)
        vector = tuple(entry * inverse % field for entry in vector)
    else:
        common = math.gcd(*vector) * (1 if vector[lead] > 0 else -1)
        vector = tuple(entry // common for entry in vector)
    rows = [(pivot, _cleared(row, vector, lead, field)) for pivot, row in span]
    return tuple(sorted([*rows, (lead, vector)]))


def _cleared(vector: Vector, row: Vector, pivot: int, field: int) -> Vector:
    """A positive multiple of `vector`, less the multiple of `row` that clears its pivot."""
    factor, lead = vector[pivot], row[pivot]
    if not factor:
        return vector
    if field:
        return tuple([(a - factor * b) % field for a, b in zip(vector, row, strict=True)])
    entries = [lead * a - factor * b for a, b in zip(vector, row, strict=True)]
    common = math.gcd(*entries) or 1
    return tuple([entry // common for entry in entries])
