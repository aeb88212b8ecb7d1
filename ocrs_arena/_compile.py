"""How hot loops are compiled. Importing this module imports Numba, which is slow."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, and cache the result on disk where there is a place for it."""
    try:
        return cast(Function, numba.njit(cache=True, nogil=True)(function))
    except RuntimeError:  # no writable cache folder
        return cast(Function, numba.njit(nogil=True)(function))


def inline(function: Function) -> Function:
    """A small step of a kernel, copied into its callers: a call would count array references."""
    return cast(Function, numba.njit(inline="always")(function))


def leaf(function: Function) -> Function:
    """A step of a kernel that allocates nothing, and so need not count array references."""
    return cast(Function, numba.njit(_nrt=False)(function))  # type: ignore[call-overload]


def either_way(function: Function) -> Function:
    """A step that is compiled when a kernel calls it, and plain Python otherwise."""
    return register_jitable(function)
