"""Checks on the arguments of constraint constructors."""

from collections.abc import Hashable, Iterable
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational, Real

import numpy as np

from ocrs_arena._arrays import Indices
from ocrs_arena._errors import InputError

MAX_ELEMENTS = 10_000_000

Number = int | float | Fraction | Decimal


def whole_number(value: object, field: str, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{field} must be a whole number, {least} or more, got {value!r}")
    return int(value)


def element_count(value: object, field: str = "n") -> int:
    count = whole_number(value, field)
    if not 1 <= count <= MAX_ELEMENTS:
        raise InputError(f"{field} gives {count:,} elements; use 1 to {MAX_ELEMENTS:,}")
    return count


def exact_number(value: object, field: str) -> Fraction:
    """Read a float as the decimal that prints it, so that 0.1 and 0.2 fit in 0.3."""
    if isinstance(value, Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, Real | Decimal):
        try:
            return Fraction(str(value))
        except ValueError:
            pass
    raise InputError(f"{field} must be a finite number, got {value!r}")


def amount(value: object, field: str) -> Fraction:
    number = exact_number(value, field)
    if number < 0:
        raise InputError(f"{field} must be 0 or more, got {value}")
    return number


def plain_number(number: Fraction) -> int | float | str:
    """The simplest spelling that a scenario file reads back exactly."""
    if number.denominator == 1:
        return number.numerator
    return float(number) if Fraction(str(float(number))) == number else str(number)


def element_indices(members: Iterable[int], field: str) -> Indices:
    indices = [whole_number(member, f"each element of {field}") for member in members]
    if max(indices, default=0) >= MAX_ELEMENTS:
        raise InputError(f"{field} names element {max(indices):,}, past {MAX_ELEMENTS:,}")
    if len(set(indices)) < len(indices):
        raise InputError(f"{field} names an element twice. List each once.")
    return np.array(indices, dtype=np.int64)


def plain_labels(labels: Iterable[Hashable]) -> list[int | str]:
    """Vertex labels as a scenario file can hold them: texts and whole numbers, all distinct."""
    plain: list[int | str] = [int(v) if isinstance(v, Integral) else str(v) for v in labels]
    return plain if len(set(plain)) == len(plain) else list(range(len(plain)))
