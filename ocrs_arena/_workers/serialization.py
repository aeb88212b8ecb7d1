"""A job as bytes that any worker can run, without a copy of the user's files.

Pickle normally names a class and lets the other side import it. A worker cannot import the
user's code, so cloudpickle sends those classes and functions themselves ("by value").
"""

import functools
import io
import marshal
import pickle
import sys
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from ocrs_arena._errors import InputError
from ocrs_arena._model.libraries import is_user_module
from ocrs_arena._plugins.plugin_files import run_source, source_of

_CACHED_FUNCTION = type(functools.cache(abs))


def serialize(thing: object) -> bytes:
    """Bytes for `deserialize`: the release, plugin files to run first, and the pickled object.

    The files are sent only if some of the user's code cannot be pickled by value.
    """
    user_modules = _user_modules(len(sys.modules))
    try:
        return pickle.dumps((_release(), [], _pickled(thing, by_value=user_modules)))
    except (TypeError, pickle.PicklingError):
        sources = [(module, source_of(module)) for module in user_modules]
        plugin_files = [(module.__file__, text) for module, text in sources if text is not None]
        return pickle.dumps((_release(), plugin_files, _pickled(thing, by_value=[])))


def deserialize(payload: bytes) -> Any:
    release, plugin_files, pickled = pickle.loads(payload)
    if release != _release():
        raise InputError(f"a worker has ocrs-arena {_release()}, but the run has {release}")
    for file, text in plugin_files:
        run_source(Path(file), text)
    return pickle.loads(pickled)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Cloudpickle, extended to keep code's file names and to send `functools.cache` functions."""

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, CodeType):  # cloudpickle would drop the file's name from errors
            return marshal.loads, (marshal.dumps(thing),)
        if type(thing) is _CACHED_FUNCTION and is_user_module(sys.modules.get(thing.__module__)):
            return _with_empty_cache, (thing.__wrapped__, thing.cache_parameters())
        return super().reducer_override(thing)


def _with_empty_cache(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _pickled(thing: object, by_value: list[ModuleType]) -> bytes:
    """Pickle `thing`, and leave cloudpickle's global list of by-value modules as it was."""
    registered = cloudpickle.list_registry_pickle_by_value()
    added = [
        module
        for module in by_value
        if module.__name__ in sys.modules and module.__name__ not in registered
    ]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        buffer = io.BytesIO()
        _Pickler(buffer).dump(thing)
        return buffer.getvalue()
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)


@functools.cache
def _release() -> str:
    return version("ocrs-arena")


@functools.lru_cache(maxsize=1)
def _user_modules(module_count: int) -> list[ModuleType]:
    """The user's loaded modules. The count of all modules tells when the list is out of date."""
    loaded = list(sys.modules.items())
    return [module for name, module in loaded if is_user_module(module) and module.__name__ == name]
