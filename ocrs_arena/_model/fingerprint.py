"""A digest of an object's content and code, the same in every process."""

import contextlib
import hashlib
import inspect
import sys
import sysconfig
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_LIBRARY_FOLDERS = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, np.generic)
_BOOKKEEPING = ("_abc_", "_arena_", "__slotnames__", "__dict__", "__weakref__", "__module__")


def fingerprint(thing: object, with_code: bool = False) -> str:
    """`with_code` adds the classes and functions of plugins, and what those refer to."""
    return _Walk(with_code).digest(thing).hex()


def source_digest(module: ModuleType | None) -> bytes:
    if (text := getattr(module, "_arena_text", None)) is not None:
        return hashlib.sha256(text.encode(errors="replace")).digest()
    with contextlib.suppress(OSError, TypeError):
        return hashlib.sha256(Path(getattr(module, "__file__", "")).read_bytes()).digest()
    return b""


def is_users_own(module: ModuleType | None) -> bool:
    """Whether a module is neither an installed library nor part of the arena."""
    facts = vars(module) if isinstance(module, ModuleType) else {}
    name, file = str(facts.get("__name__")), str(facts.get("__file__"))
    if name == "__main__" or name.startswith("_ocrs_arena_plugin"):
        return True
    is_library = file.startswith(_LIBRARY_FOLDERS) or "-packages" in file
    return file.endswith(".py") and not is_library and name.partition(".")[0] != "ocrs_arena"


class _Walk:
    def __init__(self, with_code: bool) -> None:
        self._with_code = with_code
        self._known: dict[int, tuple[object, bytes]] = {}

    def digest(self, thing: Any) -> bytes:
        if isinstance(thing, _PLAIN):
            plain = thing.item() if isinstance(thing, np.generic) else thing
            text = hex(plain) if isinstance(plain, int) else repr(plain)
            return hashlib.sha256(text.encode(errors="backslashreplace")).digest()
        if id(thing) not in self._known:
            self._known[id(thing)] = thing, b"cycle"
            digest = hashlib.sha256(b"".join(self._parts(thing))).digest()
            self._known[id(thing)] = thing, digest
        return self._known[id(thing)][1]

    def _parts(self, thing: Any) -> Iterator[bytes]:
        if isinstance(thing, type | FunctionType | ModuleType | CodeType):
            yield getattr(thing, "__qualname__", "").encode()
            yield from map(self.digest, self._code_of(thing) if self._with_code else ())
            return
        yield self.digest(type(thing))
        if isinstance(thing, set | frozenset):
            yield from sorted(map(self.digest, thing))
        elif isinstance(thing, dict):
            kept = (pair for pair in thing.items() if not str(pair[0]).startswith(_BOOKKEEPING))
            yield from sorted(self.digest(key) + self.digest(value) for key, value in kept)
        elif isinstance(thing, tuple | list):
            yield from map(self.digest, thing)
        elif isinstance(thing, np.ndarray) and thing.dtype != object:
            yield f"{thing.dtype}{thing.shape}".encode() + thing.tobytes()
        else:
            yield self.digest(_contents(thing))

    def _code_of(self, thing: Any) -> Iterator[object]:
        if isinstance(thing, CodeType):
            yield from (thing.co_code, thing.co_consts, thing.co_names)
            return
        module = thing if isinstance(thing, ModuleType) else sys.modules.get(thing.__module__)
        if isinstance(thing, type) and hasattr(thing, "name"):
            yield source_digest(module)  # an installed plugin
        if not is_users_own(module):
            return
        yield source_digest(module)
        if isinstance(thing, type):
            yield from (thing.__bases__, dict(vars(thing)))
        elif isinstance(thing, FunctionType):
            cells = inspect.getclosurevars(thing).nonlocals
            used = {
                n: thing.__globals__[n] for n in _names(thing.__code__) if n in thing.__globals__
            }
            yield from (thing.__code__, thing.__defaults__, thing.__kwdefaults__, dict(cells), used)
        else:
            yield {name: value for name, value in vars(thing).items() if not name.startswith("__")}


def _names(code: CodeType) -> set[str]:
    inner = (_names(each) for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*inner)


def _contents(thing: Any) -> object:
    if isinstance(thing, MethodType):
        return thing.__func__, thing.__self__
    if isinstance(thing, partial):
        return thing.func, thing.args, thing.keywords
    for attribute in ("__wrapped__", "fget", "func"):
        if isinstance(inner := getattr(thing, attribute, None), FunctionType):
            return inner
    try:
        reduced = thing.__reduce_ex__(4)
        return [list(part) if isinstance(part, Iterator) else part for part in reduced[1:]]
    except Exception:  # such as a lock or an open file, which has no content to compare
        return None
