"""Checks on the parameters of built-in schemes."""

from numbers import Integral, Real

from ocrs_arena import InputError

# Fewer runs estimate nothing, and more would fill the memory.
MIN_SAMPLES = 100
_MAX_SAMPLES = 10_000_000


def fraction(name: str, value: float | None, most: float = 1.0) -> float | None:
    """The parameter `name`, checked to lie in (0, most]. None stands for the scheme's default."""
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < value <= most:
        raise InputError(f"{name} must be a number above 0 and at most {most:g}, got {value!r}")
    return float(value)


def sample_size(samples: int) -> int:
    """The parameter `samples`, a number of simulated runs, checked to be of a usable size."""
    if not isinstance(samples, Integral) or not MIN_SAMPLES <= samples <= _MAX_SAMPLES:
        raise InputError(
            f"samples must be a whole number from {MIN_SAMPLES} to {_MAX_SAMPLES:,}, "
            f"got {samples!r}"
        )
    return int(samples)
