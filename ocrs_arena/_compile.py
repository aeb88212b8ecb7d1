"""How hot loops are compiled. Importing this module imports Numba, which is slow."""

import contextlib
import hashlib
import pickle
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, serialize
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


class _CheckedFiles(caching.IndexDataCacheFile):
    """Numba would run damaged machine code, or another signature's after a failed write."""

    _source_stamp: object

    def save(self, key: Any, data: Any) -> None:
        content = serialize.dumps((self._source_stamp, key, data))
        super().save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        if (entry := super().load(key)) is None:
            return None
        digest, content = entry
        if hashlib.sha256(content).digest() != digest:
            return None
        stamp, own_key, data = pickle.loads(content)
        return data if (stamp, own_key) == (self._source_stamp, key) else None


class _ForgivingCache(caching.FunctionCache):
    """A cache that cannot be read or written costs a compilation, and never a match."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling damaged bytes can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(sig, data)


def kernel(function: Function) -> Function:
    """Compile on first use, and cache the result on disk where there is a place for it."""
    compiled: Any = numba.njit(nogil=True)(function)
    with contextlib.suppress(RuntimeError, OSError):  # no writable cache folder
        compiled._cache = _ForgivingCache(function)  # noqa: SLF001  (Numba has no option for it)
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """A small step of a kernel, copied into its callers: a call would count array references."""
    return cast(Function, numba.njit(inline="always")(function))


def leaf(function: Function) -> Function:
    """A step of a kernel that allocates nothing, and so need not count array references."""
    return cast(Function, numba.njit(_nrt=False)(function))  # type: ignore[call-overload]


def either_way(function: Function) -> Function:
    """A step that is compiled when a kernel calls it, and plain Python otherwise."""
    return register_jitable(function)
