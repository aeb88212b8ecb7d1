"""A digest of an object's content and code, the same in every process.

The digest of an object is the hash of its type and of the digests of its parts, as in a Merkle
tree. The store uses it to notice that a plugin was edited. Code is only hashed, to tell one
version from another: nothing here concludes what it does.
"""

import contextlib
import hashlib
import inspect
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ocrs_arena._model.late_imports import late_imported_sources
from ocrs_arena._model.libraries import is_user_module

_ATOMS = (type(None), bool, int, float, complex, str, bytes, range, np.generic)
# Attributes that Python or the arena sets, and that say nothing about behaviour.
_IGNORED_PREFIXES = ("_abc_", "_arena_", "__slotnames__", "__dict__", "__weakref__", "__module__")
_PICKLE_PROTOCOL = 4


def fingerprint(thing: object, with_code: bool = False) -> str:
    """A hexadecimal digest of `thing` and of all that it holds.

    `with_code` adds the classes and functions of plugins, and what those refer to.
    """
    return _Hasher(with_code).digest(thing).hex()


def _source_of(module: ModuleType | None) -> bytes:
    """A module's source text, or nothing if it has none."""
    plugin_source: str | None = getattr(module, "_arena_text", None)
    if plugin_source is not None:
        return plugin_source.encode(errors="replace")
    with contextlib.suppress(OSError, TypeError):
        return Path(getattr(module, "__file__", "")).read_bytes()
    return b""


class _Hasher:
    """A depth-first traversal that hashes each object once."""

    def __init__(self, with_code: bool) -> None:
        self._with_code = with_code
        # By id. Holding the object keeps Python from giving its id to another.
        self._visited: dict[int, tuple[object, bytes]] = {}

    def digest(self, thing: Any) -> bytes:
        if isinstance(thing, _ATOMS):
            return _atom_digest(thing)
        if id(thing) not in self._visited:
            self._visited[id(thing)] = thing, b"cycle"  # what a part gets that refers back to it
            digest = hashlib.sha256(b"".join(self._parts(thing))).digest()
            self._visited[id(thing)] = thing, digest
        return self._visited[id(thing)][1]

    def _parts(self, thing: Any) -> Iterator[bytes]:
        """The byte strings whose hash is the object's digest."""
        if isinstance(thing, type | FunctionType | ModuleType | CodeType):
            yield getattr(thing, "__qualname__", "").encode()
            if self._with_code:
                yield from map(self.digest, _code_parts(thing))
            return
        yield self.digest(type(thing))
        if isinstance(thing, set | frozenset):
            yield from sorted(map(self.digest, thing))
        elif isinstance(thing, dict):
            yield from sorted(
                self.digest(key) + self.digest(value)
                for key, value in thing.items()
                if not str(key).startswith(_IGNORED_PREFIXES)
            )
        elif isinstance(thing, tuple | list):
            yield from map(self.digest, thing)
        elif isinstance(thing, np.ndarray) and thing.dtype != object:
            yield f"{thing.dtype}{thing.shape}".encode() + thing.tobytes()
        else:
            yield self.digest(_contents(thing))


def _atom_digest(atom: object) -> bytes:
    value = atom.item() if isinstance(atom, np.generic) else atom
    text = hex(value) if isinstance(value, int) else repr(value)  # repr refuses huge integers
    return hashlib.sha256(text.encode(errors="backslashreplace")).digest()


def _code_parts(thing: Any) -> Iterator[object]:
    """What a class, a function or a module depends on. The traversal stops at libraries."""
    if isinstance(thing, CodeType):
        yield from (thing.co_code, thing.co_consts, thing.co_names)
        return
    module = thing if isinstance(thing, ModuleType) else sys.modules.get(thing.__module__)
    if isinstance(thing, type) and hasattr(thing, "name"):
        yield _source_of(module)  # an installed plugin
    if not is_user_module(module):
        return
    source = _source_of(module)
    yield source
    if source:
        yield from late_imported_sources(Path(vars(module)["__file__"]), source)
    if isinstance(thing, type):
        yield from (thing.__bases__, dict(vars(thing)))
    elif isinstance(thing, FunctionType):
        yield from (thing.__code__, thing.__defaults__, thing.__kwdefaults__)
        yield dict(inspect.getclosurevars(thing).nonlocals)
        names = _names_in(thing.__code__) & thing.__globals__.keys()
        yield {name: thing.__globals__[name] for name in sorted(names)}
    else:
        yield {name: value for name, value in vars(thing).items() if not name.startswith("__")}


def _names_in(code: CodeType) -> set[str]:
    """The global and attribute names in a function, and in the functions nested in it."""
    nested = (_names_in(each) for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*nested)


def _contents(thing: Any) -> object:
    """What stands for any other object: the function that it wraps, or what pickle would save."""
    if isinstance(thing, MethodType):
        return thing.__func__, thing.__self__
    if isinstance(thing, partial):
        return thing.func, thing.args, thing.keywords
    for attribute in ("__wrapped__", "fget", "func"):
        wrapped = getattr(thing, attribute, None)
        if isinstance(wrapped, FunctionType):
            return wrapped
    try:
        _constructor, *state = thing.__reduce_ex__(_PICKLE_PROTOCOL)
        return [list(part) if isinstance(part, Iterator) else part for part in state]
    except Exception:  # such as a lock or an open file, which has no content to compare
        return None
