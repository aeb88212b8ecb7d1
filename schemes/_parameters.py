"""Checks on the parameters of built-in schemes."""

from numbers import Integral, Real

from ocrs_arena import InputError


def fraction(name: str, value: float | None, most: float = 1.0) -> float | None:
    """None stands for the scheme's default."""
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < value <= most:
        raise InputError(f"{name} must be a number above 0 and at most {most:g}, got {value!r}")
    return float(value)


def sample_size(samples: int) -> int:
    if not isinstance(samples, Integral) or not 100 <= samples <= 10_000_000:
        raise InputError(f"samples must be a whole number from 100 to 10,000,000, got {samples!r}")
    return int(samples)
