"""Numba's disk cache of machine code, made safe against stale and damaged files.

Numba trusts cached code while the kernel's source file is unchanged. Here the key also holds a
digest of the kernel's callees and constants, and each file holds a checksum. Importing Numba is
slow, so import this module only when something must be compiled.
"""

import contextlib
import hashlib
import itertools
import pickle
import secrets
from collections.abc import Callable
from typing import Any

import numba
from numba.core import bytecode, caching, serialize

from ocrs_arena._kernel_digest import KernelDigest, NotCacheableError

# A symbol in machine code is a function's name and a serial number, which Numba counts from 1 in
# each process. Two versions of a function that different processes cached would share a symbol,
# and a process that loads both would run the first in place of the second.
bytecode.FunctionIdentity._unique_ids = itertools.count(secrets.randbits(60))  # noqa: SLF001


class _CheckedFiles(caching.IndexDataCacheFile):
    """Cache files that hold their key and a checksum.

    Without them Numba would run damaged machine code, or another signature's after a failed write.
    """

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
        stamp, saved_key, data = pickle.loads(content)
        return data if (stamp, saved_key) == (self._source_stamp, key) else None


class _KernelCache(caching.FunctionCache):
    """One kernel's cache. If it cannot be used, that costs a compilation and never a match."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)
        self.digests_in_use: set[str] = set()  # of the versions that this process has built

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except NotCacheableError:
            return None
        except Exception:  # unpickling damaged bytes can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(sig, data)

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        digest = KernelDigest(self._py_func)
        self.digests_in_use.add(digest.text)
        if any(map(_was_built_with_other_constants, digest.callees)):
            raise NotCacheableError("a callee's frozen constants")
        return sig, codegen.magic_tuple(), _field_names(sig), digest.text


def _was_built_with_other_constants(callee: Any) -> bool:
    """Whether a global changed after this process built a callee, which keeps the old value."""
    cache = getattr(numba.typeof(callee).dispatcher, "_cache", None)
    if not isinstance(cache, _KernelCache) or not cache.digests_in_use:
        return False
    return cache.digests_in_use != {KernelDigest(callee.py_func).text}


def _field_names(argument_types: Any) -> tuple[Any, ...]:
    """The fields of the named tuples among the arguments. Numba compares only class and types."""
    return tuple(
        (getattr(each, "fields", None), _field_names(each))
        for each in argument_types
        if isinstance(each, numba.types.BaseTuple)
    )


def cached_kernel(function: Callable[..., Any]) -> Any:
    """Numba's dispatcher for a function, with the disk cache if there is a folder to write to."""
    compiled: Any = numba.njit(nogil=True)(function)
    with contextlib.suppress(RuntimeError, OSError):
        compiled._cache = _KernelCache(function)  # noqa: SLF001  (Numba has no option for it)
    return compiled
