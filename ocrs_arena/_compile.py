"""Decorators that compile hot loops with Numba, which is imported only when one is needed.

A *kernel* is a compiled function that Python calls. Compiling one takes seconds, so its machine
code is cached on disk. A game of a few elements needs neither: a kernel that gives the same bits
as plain Python may run that way until it has been given enough to do.
"""

import threading
from collections.abc import Callable
from functools import cached_property
from types import FunctionType
from typing import Any, Literal, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])
Style = Literal["kernel", "inline", "leaf"]

# How many passes through an inner loop a kernel may make as plain Python, over all its calls in a
# process. At about a microsecond each, that is less than it takes to import Numba.
PLAIN_STEPS = 100_000

_lock = threading.RLock()
_not_yet_registered: list[Callable[..., Any]] = []  # the functions marked `either_way`


def kernel(function: Function) -> Function:
    """Compile a function with Numba on first use, and cache the machine code on disk.

    The cached code is used only while the function, its callees and their constants are unchanged.
    """
    return cast(Function, _LazilyCompiled(function, "kernel"))


def plain_while_small(steps: Callable[..., float]) -> Callable[[Function], Function]:
    """A kernel that runs as plain Python, callees included, until `PLAIN_STEPS` are used up.

    `steps` takes the kernel's arguments, and says generously how many passes through an inner
    loop the call may make. It must allow for exponential work on small arguments.

    Both ways must give the same bits. So the kernel adds floats in its own loops and not with
    `sum` or `@`, raises no float to an integer power, divides no 0 by 0, and does its arithmetic
    in 64 bits, to which Numba widens what NumPy does not.
    `tests/kernels/test_plain_kernels.py` checks it.
    """

    def decorate(function: Function) -> Function:
        return cast(Function, _PlainWhileSmall(function, steps))

    return decorate


def inline(function: Function) -> Function:
    """A small step of a kernel, copied into its callers: a call would count array references."""
    return cast(Function, _LazilyCompiled(function, "inline"))


def leaf(function: Function) -> Function:
    """A step of a kernel that allocates nothing, and so need not count array references."""
    return cast(Function, _LazilyCompiled(function, "leaf"))


def either_way(function: Function) -> Function:
    """A step that is compiled when a kernel calls it, and plain Python when Python does."""
    _not_yet_registered.append(function)
    return function


class _LazilyCompiled:
    """A stand-in for Numba's dispatcher of a function, which it creates on first use."""

    def __init__(self, function: Callable[..., Any], style: Style) -> None:
        self.__wrapped__ = function
        self._style = style
        self._dispatcher: Any = None

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return (self._dispatcher or self.dispatcher())(*arguments, **keywords)

    def __reduce__(self) -> tuple[Any, ...]:
        return _LazilyCompiled, (self.__wrapped__, self._style)

    def dispatcher(self) -> Any:
        """Numba's object for the function: it compiles or loads a version for each signature."""
        with _lock:
            if self._dispatcher is None:
                self._dispatcher = _new_dispatcher(self.__wrapped__, self._style)
            return self._dispatcher

    # Numba reads these three from a callee: the first to call it, and the others to inline it.

    @property
    def _numba_type_(self) -> Any:
        return self.dispatcher()._numba_type_

    @property
    def targetoptions(self) -> Any:
        return self.dispatcher().targetoptions

    @property
    def py_func(self) -> Callable[..., Any]:
        return self.__wrapped__


class _PlainWhileSmall(_LazilyCompiled):
    """A kernel with an allowance of steps to run as plain Python, and compiled ever after."""

    def __init__(self, function: Callable[..., Any], steps: Callable[..., float]) -> None:
        super().__init__(function, "kernel")
        self.steps = steps
        self._steps_asked: float = 0

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if self._steps_asked < PLAIN_STEPS:
            self._steps_asked += self.steps(*arguments, **keywords)
            if self._steps_asked < PLAIN_STEPS:
                return self.run_plain(*arguments, **keywords)
        return (self._dispatcher or self.dispatcher())(*arguments, **keywords)

    def run_plain(self, *arguments: Any, **keywords: Any) -> Any:
        """Run as Python under Numba's rules: integers wrap silently, and a zero divisor raises."""
        try:
            with np.errstate(all="ignore", divide="raise"):
                return _with_python_numbers(self._plain_function(*arguments, **keywords))
        except FloatingPointError as error:
            raise ZeroDivisionError("division by zero") from error

    @cached_property
    def _plain_function(self) -> Callable[..., Any]:
        return _with_plain_callees(self.__wrapped__)


def _new_dispatcher(function: Callable[..., Any], style: Style) -> Any:
    import numba.extending

    from ocrs_arena._kernel_cache import cached_kernel

    while _not_yet_registered:
        numba.extending.register_jitable(_not_yet_registered.pop())
    decorators: dict[Style, Any] = {
        "kernel": cached_kernel,
        "inline": numba.njit(inline="always"),
        "leaf": numba.njit(_nrt=False),  # type: ignore[call-overload]
    }
    return decorators[style](function)


def _with_plain_callees(function: Callable[..., Any]) -> Callable[..., Any]:
    """A copy of a function that calls the Python source of each compiled function that it names."""
    namespace = dict(function.__globals__)
    for name in function.__code__.co_names:
        if isinstance(callee := namespace.get(name), _LazilyCompiled):
            namespace[name] = _with_plain_callees(callee.__wrapped__)
    return FunctionType(
        function.__code__, namespace, None, function.__defaults__, function.__closure__
    )


def _with_python_numbers(result: Any) -> Any:
    """A result as compiled code returns it, with Python's numbers in place of NumPy's scalars."""
    if type(result) is tuple:
        return tuple(map(_with_python_numbers, result))
    return result.item() if isinstance(result, np.generic) else result
