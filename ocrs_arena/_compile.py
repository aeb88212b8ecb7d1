"""How hot loops are compiled. Numba is imported when the first of them is called."""

import threading
from collections.abc import Callable
from typing import Any, Literal, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])
Style = Literal["kernel", "inline", "leaf", "either way"]

_lock = threading.RLock()


class _Deferred:
    def __init__(self, function: Callable[..., Any], style: Style) -> None:
        self.__wrapped__, self._style = function, style
        self._compiled: Any = None

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return (self._compiled or self.resolved())(*arguments, **keywords)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Deferred, (self.__wrapped__, self._style)

    def resolved(self, resolving: dict["_Deferred", Any] | None = None) -> Any:
        """Numba reads a kernel's callees from its globals, so those are resolved with it."""
        with _lock:
            resolving = {} if resolving is None else resolving
            if self._compiled is None and self not in resolving:
                resolving[self] = self._handed_to_numba()
                names = self.__wrapped__.__globals__
                for name, callee in list(names.items()):
                    if isinstance(callee, _Deferred):
                        names[name] = callee.resolved(resolving)
                self._compiled = resolving[self]
            return self._compiled or resolving[self]

    def _handed_to_numba(self) -> Any:
        import numba.extending

        from ocrs_arena._kernel_cache import cached_kernel

        decorators: dict[Style, Any] = {
            "kernel": cached_kernel,
            "inline": numba.njit(inline="always"),
            "leaf": numba.njit(_nrt=False),  # type: ignore[call-overload]
            "either way": numba.extending.register_jitable,
        }
        return decorators[self._style](self.__wrapped__)


def kernel(function: Function) -> Function:
    """Compile a function with Numba on first use, and cache the result on disk."""
    return cast(Function, _Deferred(function, "kernel"))


def inline(function: Function) -> Function:
    """A small step of a kernel, copied into its callers: a call would count array references."""
    return cast(Function, _Deferred(function, "inline"))


def leaf(function: Function) -> Function:
    """A step of a kernel that allocates nothing, and so need not count array references."""
    return cast(Function, _Deferred(function, "leaf"))


def either_way(function: Function) -> Function:
    """A step that is compiled when a kernel calls it, and plain Python otherwise."""
    return cast(Function, _Deferred(function, "either way"))
