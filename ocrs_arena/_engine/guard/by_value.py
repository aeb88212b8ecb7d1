"""Comparing two answers of a plugin by value, even where their classes compare by identity."""

import math
from collections import deque
from decimal import Decimal
from random import Random
from types import FunctionType

import numpy as np

from ocrs_arena._constraints.base import Constraint, basis_of, shape_of
from ocrs_arena._engine.guard.holdings import attributes_of, closure_of
from ocrs_arena._model.coins import Coins

# Deeper parts count as equal. That ends the descent into an object that refers to itself.
_DEEPEST = 8
# Two families are compared on this many elements, so that the cost does not grow with the game.
_COMPARED_ELEMENTS = 48
# The same sum taken in another order, as threads of a linear algebra library may take it.
_ROUNDING = 1e-12

_EXACT = (type(None), int, str, bytes, range, np.integer, np.bool_)
_ROUNDED = (float, np.floating, Decimal)
_SEQUENCES = (tuple, list, deque)


def is_same_value(first: object, second: object, depth: int = 0) -> bool:
    """Whether two answers agree as far as can be told. In doubt, they do."""
    if first is second or depth > _DEEPEST:
        return True
    try:
        is_equal = first == second
        if isinstance(is_equal, bool | np.bool_) and is_equal:
            return True
    except ValueError:  # it holds an array, which has no single truth value
        pass
    return _has_same_parts(first, second, depth + 1)


def _has_same_parts(first: object, second: object, depth: int) -> bool:
    """Compare two things that are not `==`, by what they are made of."""
    if isinstance(first, Coins):
        return isinstance(second, Coins)
    if isinstance(first, Constraint) and isinstance(second, Constraint):
        return _is_same_family(first, second)
    if isinstance(first, _ROUNDED) and isinstance(second, _ROUNDED):
        is_close = abs(float(first) - float(second)) <= _ROUNDING
        return is_close or (math.isnan(first) and math.isnan(second))
    if isinstance(first, _EXACT):
        return False
    # A class that is defined inside the method is a new one each time.
    if type(first).__qualname__ != type(second).__qualname__:
        return False
    if hasattr(first, "__array__"):
        return _is_same_array(np.asarray(first), np.asarray(second), depth)
    if isinstance(first, _SEQUENCES) and isinstance(second, _SEQUENCES):
        return len(first) == len(second) and all(
            is_same_value(one, other, depth) for one, other in zip(first, second, strict=True)
        )
    if isinstance(first, frozenset | set) and isinstance(second, frozenset | set):
        return len(first) == len(second) and all(
            any(is_same_value(one, other, depth) for other in second - first)
            for one in first - second
        )
    if isinstance(first, dict) and isinstance(second, dict):
        # An entry that only one of them has may be a cache.
        shared = first.keys() & second.keys()
        return all(is_same_value(first[key], second[key], depth) for key in shared)
    if isinstance(first, FunctionType) and isinstance(second, FunctionType):
        return is_same_value(closure_of(first), closure_of(second), depth)
    return _has_same_parts(attributes_of(first), attributes_of(second), depth)


def _is_same_array(first: np.ndarray, second: np.ndarray, depth: int) -> bool:
    if first.shape != second.shape:
        return False
    if np.array_equal(first, second):
        return True
    if first.dtype.kind == second.dtype.kind == "f":
        return bool(np.allclose(first, second, rtol=0, atol=_ROUNDING, equal_nan=True))
    return is_same_value(first.tolist(), second.tolist(), depth)


def _is_same_family(first: Constraint, second: Constraint) -> bool:
    """Whether they are built alike, or else accept alike along some orders of some elements."""
    one, other = shape_of(first), shape_of(second)
    if list(map(id, one.members)) == list(map(id, other.members)):
        return is_same_value((one.allowed, one.kept), (other.allowed, other.kept))
    return sample_of_decisions(first) == sample_of_decisions(second)


def sample_of_decisions(family: Constraint) -> list[list[int]]:
    """What a family accepts along a few fixed orders of some of its elements."""
    n = getattr(family, "n", 0)
    elements = Random(0).sample(range(n), min(n, _COMPARED_ELEMENTS))
    orders = [elements, elements[::-1], *([element] for element in elements)]
    return [basis_of(family, order)[1] for order in orders]
