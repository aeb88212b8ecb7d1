"""Work as bytes that any worker can run, without a copy of the user's files."""

import functools
import io
import marshal
import pickle
import sys
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from types import CodeType
from typing import Any

import cloudpickle

from ocrs_arena._errors import InputError
from ocrs_arena._model.fingerprint import is_users_own
from ocrs_arena._plugins.plugin_files import run_source, source_of

_CACHED_FUNCTION = type(functools.cache(abs))


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, CodeType):  # cloudpickle would drop the file's name from errors
            return marshal.loads, (marshal.dumps(thing),)
        if type(thing) is _CACHED_FUNCTION and is_users_own(sys.modules.get(thing.__module__)):
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        return super().reducer_override(thing)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Callable[..., Any]:
    cached: Callable[..., Any] = functools.lru_cache(**parameters)(function)
    return cached


@functools.cache
def _release() -> str:
    return version("ocrs-arena")


@functools.lru_cache(maxsize=1)
def _users_modules(count: int) -> list[Any]:
    """`count` is the number of loaded modules, which tells when the list is out of date."""
    return [m for name, m in list(sys.modules.items()) if is_users_own(m) and m.__name__ == name]


def pack(thing: object) -> bytes:
    """Users' code travels by value. If some of it cannot, their plugin files travel as source."""
    own = _users_modules(len(sys.modules))
    try:
        return pickle.dumps((_release(), [], _dumps(thing, own)))
    except (TypeError, pickle.PicklingError):
        sources = [(each.__file__, text) for each in own if (text := source_of(each)) is not None]
        return pickle.dumps((_release(), sources, _dumps(thing, [])))


def unpack(packed: bytes) -> Any:
    release, sources, data = pickle.loads(packed)
    if release != _release():
        raise InputError(f"a worker has ocrs-arena {_release()}, but the run has {release}")
    for file, text in sources:
        run_source(Path(file), text)
    return pickle.loads(data)


def _dumps(thing: object, by_value: list[Any]) -> bytes:
    registered = cloudpickle.list_registry_pickle_by_value()
    added = [m for m in by_value if m.__name__ in sys.modules and m.__name__ not in registered]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        _Pickler(buffer := io.BytesIO()).dump(thing)
        return buffer.getvalue()
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)
