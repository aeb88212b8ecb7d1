"""A digest of everything that Numba builds into a kernel's machine code.

That is more than the kernel's source. Numba copies in the code of its callees, and freezes the
value of each global, module attribute, default and closure variable that any of them reads. The
digest follows those references and no others, so an unrelated edit leaves it alone.
"""

import enum
import hashlib
from collections.abc import Callable, Iterator
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.typing.templates import builtin_registry

# Numba has its own code for what these offer, and already discards the cache of another Numba.
_BUILT_INTO_NUMBA = {"builtins", "cmath", "heapq", "math", "numba", "numpy", "operator", "random"}
_LITERALS = (type(None), type(...), bool, int, float, complex, str, bytes, range, slice, np.dtype)


class NotCacheableError(Exception):
    """A kernel must be compiled anew, as when it uses something whose changes could be missed."""


class KernelDigest:
    """The digest of a function, as `text`, and the compiled `callees` that it reaches."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.callees: list[Any] = []
        self._numbers: dict[object, int] = {}
        self._kept_alive: list[object] = []  # so that no other value takes over an id
        self._callers: list[object] = []  # the values whose parts are being hashed
        self._hash = hashlib.sha256(np.__version__.encode())
        self._add(function, ())
        self.text = self._hash.hexdigest()

    def _add(self, value: Any, names: tuple[str, ...]) -> None:
        """Hash a value that some code reads. Of a module, hash only the `names` in that code."""
        if isinstance(value, enum.Enum):
            self._add((type(value), value.name), names)
        elif isinstance(value, np.ndarray | np.generic):
            layout = value.dtype, value.shape, value.flags.c_contiguous, value.flags.f_contiguous
            self._write(type(value).__name__, layout, hashlib.sha256(value.tobytes()).hexdigest())
        elif isinstance(value, _LITERALS):
            self._write(repr(value))
        elif isinstance(value, frozenset):  # the constant of `in {1, 2}`, in no fixed order
            self._write(sorted(map(repr, value)))
        elif isinstance(value, tuple):
            self._write("tuple", len(value), getattr(value, "_fields", None))
            for item in value:
                self._add(item, names)
        elif isinstance(value, numba.types.Type):
            self._write(str(value))
        elif _is_built_into_numba(value):
            self._write(getattr(value, "__module__", None), getattr(value, "__name__", None))
        else:
            self._add_once(value, names)

    def _add_once(self, value: Any, names: tuple[str, ...]) -> None:
        """Hash what may refer back to itself: by its parts at first, and later by a number."""
        if hasattr(value, "py_func") and any(value.py_func is each for each in self._callers):
            # Numba can crash on loading a recursion, if that passes through a second signature.
            raise NotCacheableError("recursion")
        key = (id(value), names if isinstance(value, ModuleType) else ())
        if key in self._numbers:
            self._write("again", self._numbers[key])
            return
        self._numbers[key] = len(self._numbers)
        self._kept_alive.append(value)
        if isinstance(value, FunctionType):
            names = _names_in(value.__code__)
        elif hasattr(value, "py_func"):
            self.callees.append(value)
        self._callers.append(value)
        self._add(tuple(_parts(value, names)), names)
        self._callers.pop()

    def _write(self, *facts: object) -> None:
        self._hash.update(ascii(facts).encode())


def _is_built_into_numba(value: Any) -> bool:
    if isinstance(value, BuiltinFunctionType | np.ufunc):
        return True
    if isinstance(value, ModuleType):
        home = value.__name__
    elif callable(value) and not hasattr(value, "py_func"):
        home = str(getattr(value, "__module__", None))
    else:
        return False
    # What Numba's decorators make of a user's function can claim to be from Numba.
    is_made_by_numba = type(value).__module__.startswith("numba.")
    return home.partition(".")[0] in _BUILT_INTO_NUMBA and not is_made_by_numba


def _parts(value: Any, names: tuple[str, ...]) -> Iterator[object]:
    """What the machine code depends on, of a function, its code, a module or a class."""
    if isinstance(value, FunctionType):
        yield from _function_parts(value, names)
    elif isinstance(value, CodeType):
        yield from (value.co_code, value.co_exceptiontable, value.co_consts, value.co_names)
        yield from (value.co_varnames, value.co_freevars, value.co_argcount, value.co_flags)
    elif isinstance(value, ModuleType):
        yield from ((name, getattr(value, name)) for name in names if hasattr(value, name))
    elif hasattr(value, "py_func"):  # a kernel, or a function under `numba.njit`
        yield value.py_func
        yield from _compiler_options(value)
    elif isinstance(value, type) and issubclass(value, enum.Enum):
        yield from ((name, member.value) for name, member in value.__members__.items())
    elif isinstance(value, type) and issubclass(value, tuple):
        yield getattr(value, "_fields", None)
        yield tuple(getattr(value, "_field_defaults", {}).items())
    elif isinstance(value, type) and issubclass(value, BaseException):
        yield from (value.__module__, value.__qualname__)
    elif isinstance(value, dict):
        yield from value.items()
    else:
        raise NotCacheableError(type(value).__name__)


def _function_parts(function: FunctionType, names: tuple[str, ...]) -> Iterator[object]:
    yield function.__code__
    yield function.__defaults__
    yield tuple((function.__kwdefaults__ or {}).items())
    yield tuple(cell.cell_contents for cell in function.__closure__ or ())
    yield tuple(
        (name, function.__globals__[name]) for name in names if name in function.__globals__
    )
    # `numba.extending.overload` and `register_jitable` keep a function's compiled form elsewhere.
    for registered, function_type in builtin_registry.globals:
        if registered is function:
            for template in function_type.templates:
                yield getattr(template, "_overload_func", template)
                yield getattr(template, "_jit_options", None)


def _compiler_options(callee: Any) -> Iterator[object]:
    for name, option in sorted(callee.targetoptions.items()):
        yield name, frozenset(option) if isinstance(option, set) else option
    yield tuple(getattr(callee, "locals", {}).items())
    if not getattr(callee, "_can_compile", True):  # its signatures were declared
        yield tuple(map(str, callee.nopython_signatures))


def _names_in(code: CodeType) -> tuple[str, ...]:
    """The names of the globals and attributes that code reads, inner functions included."""
    inner = (_names_in(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return tuple(sorted(set(code.co_names).union(*inner)))
