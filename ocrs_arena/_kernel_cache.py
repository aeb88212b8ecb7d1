"""Numba's disk cache, made safe against damaged files. Importing Numba is slow."""

import contextlib
import hashlib
import pickle
from collections.abc import Callable
from typing import Any

import numba
from numba.core import caching, serialize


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


def cached_kernel(function: Callable[..., Any]) -> Any:
    compiled: Any = numba.njit(nogil=True)(function)
    with contextlib.suppress(RuntimeError, OSError):  # no writable cache folder
        compiled._cache = _ForgivingCache(function)  # noqa: SLF001  (Numba has no option for it)
    return compiled
