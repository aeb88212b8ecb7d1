"""The arrays that pass between the engine and a vectorised plugin: protected, and checked."""

from typing import Any

import numpy as np

from ocrs_arena._arrays import Flags, Indices
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.referee import legal_move
from ocrs_arena._errors import IllegalMoveError


def read_only(array: Any) -> Any:
    """A view of an array through which a plugin cannot change it."""
    shown = array.view()
    shown.flags.writeable = False
    return shown


def legal_elements(answer: Any, remaining: Flags, match: Match) -> Indices:
    """What `next_elements` returned, if that is one of the remaining elements for each game."""
    games, n = remaining.shape
    elements = _as_array(answer)
    if elements.shape != (games,) or elements.dtype.kind not in "iu":
        raise IllegalMoveError(
            f"{match.opponent} returns the shape {elements.shape} and the type {elements.dtype} "
            f"from next_elements. Return one whole number for each game, in the shape ({games},)."
        )
    exists = (elements >= 0) & (elements < n)
    is_legal = exists & remaining[np.arange(games), np.where(exists, elements, 0)]
    if not is_legal.all():
        game = int(is_legal.argmin())
        arrived = set(np.flatnonzero(~remaining[game]).tolist())
        # This raises, in the words that a single illegal move gets.
        legal_move(int(elements[game]), arrived, n, match.opponent, "next_elements")
    legal: Indices = elements.astype(np.int64, copy=False)
    return legal


def checked_priorities(answer: Any, shape: tuple[int, ...], match: Match) -> Any:
    """What `priorities` returned, if that is a number for each game and element."""
    priorities = _as_array(answer)
    if priorities.shape != shape or priorities.dtype.kind not in "biuf":
        raise IllegalMoveError(
            f"{match.opponent} returns the shape {priorities.shape} and the type "
            f"{priorities.dtype} from priorities. Return a number for each game and element, "
            f"in the shape {shape}."
        )
    if (is_nan := np.isnan(priorities)).any():
        raise IllegalMoveError(
            f"{match.opponent} returns NaN for element {np.argwhere(is_nan)[0, 1]} from "
            "priorities. Use inf to send an element last."
        )
    return priorities


def _as_array(answer: Any) -> Any:
    try:
        return np.asarray(answer)
    except ValueError:  # rows of different lengths
        return np.asarray(answer, dtype=object)
