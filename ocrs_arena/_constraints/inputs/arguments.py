"""Checks on the numbers that a user passes to a constraint's constructor.

Each function returns its argument in the type that the constraint works with, or raises an
`InputError`. `field` is the argument's name, for that message.
"""

from collections.abc import Hashable, Iterable
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational, Real

import numpy as np

from ocrs_arena._arrays import Indices
from ocrs_arena._errors import InputError

MAX_ELEMENTS = 10_000_000  # an instance of this size takes about 1 GB before any game is played

Number = int | float | Fraction | Decimal


def whole_number(value: object, field: str, least: int = 0) -> int:
    """An integer of at least `least`. True and False are not taken for 1 and 0."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{field} must be a whole number, {least} or more, got {value!r}")
    return int(value)


def element_count(value: object, field: str = "n") -> int:
    """A number of elements that an instance may have."""
    count = whole_number(value, field)
    if not 1 <= count <= MAX_ELEMENTS:
        raise InputError(f"{field} gives {count:,} elements; use 1 to {MAX_ELEMENTS:,}")
    return count


def exact_number(value: object, field: str) -> Fraction:
    """A finite number. A float counts as the decimal that prints it, so 0.1 and 0.2 fit in 0.3."""
    if isinstance(value, Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, Real | Decimal):
        try:
            return Fraction(str(value))
        except ValueError:
            pass
    raise InputError(f"{field} must be a finite number, got {value!r}")


def amount(value: object, field: str) -> Fraction:
    """A size or a capacity: an exact number that is not negative."""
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
    """A set of elements, given by their indices, each once."""
    indices = [whole_number(member, f"each element of {field}") for member in members]
    if max(indices, default=0) >= MAX_ELEMENTS:
        raise InputError(f"{field} names element {max(indices):,}, past {MAX_ELEMENTS:,}")
    if len(set(indices)) < len(indices):
        raise InputError(f"{field} names an element twice. List each once.")
    return np.array(indices, dtype=np.int64)


def plain_labels(labels: Iterable[Hashable]) -> list[int | str]:
    """Vertex labels as a scenario file can hold them: texts and whole numbers.

    If two would become equal, as (1, 2) and "(1, 2)" would, all are replaced by their positions.
    """
    plain: list[int | str] = [
        int(label) if isinstance(label, Integral) else str(label) for label in labels
    ]
    return plain if len(set(plain)) == len(plain) else list(range(len(plain)))
