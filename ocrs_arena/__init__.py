"""Online contention resolution schemes against offline, online and almighty adversaries."""

from pkgutil import extend_path

# In a checkout this folder shadows the installed package, which holds the built-in plugins.
__path__ = extend_path(__path__, __name__)

from ocrs_arena._constraints.base import Constraint, Matroid, Probabilities
from ocrs_arena._errors import (
    ArenaError,
    IllegalMoveError,
    InputError,
    NotExactError,
    UnsupportedError,
)

__all__ = [
    "ArenaError",
    "Constraint",
    "IllegalMoveError",
    "InputError",
    "Matroid",
    "NotExactError",
    "Probabilities",
    "UnsupportedError",
]
