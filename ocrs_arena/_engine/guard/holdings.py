"""A plugin's holdings: the data in its attributes, classes, closures and modules.

Only data is looked at, and never code. The search goes breadth first and stops at a fixed size,
so that what is nearest to the plugin is always seen.
"""

import contextlib
import random
import sys
import zlib
from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import count, islice
from types import BuiltinFunctionType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ocrs_arena._constraints.base import Constraint
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.libraries import is_user_module
from ocrs_arena._model.views import View

# A notebook's module can reach millions of objects. These limits keep a search near a millisecond.
_MAX_OBJECTS = 2_000
_MAX_ITEMS_OF_A_CONTAINER = 256
_MAX_BYTES_OF_AN_ARRAY = 1 << 20

_SCALARS = (type(None), int, float, complex, str, bytes, np.generic)
_GENERATORS = (random.Random, np.random.Generator, np.random.RandomState)


def is_built_in(thing: object) -> bool:
    """Whether the class of this object ships with the arena."""
    return _is_arenas(type(thing).__module__)


def generators_held_by(holders: Iterable[object]) -> list[Any]:
    """The random generators among the holdings, apart from those that have no state."""
    return [
        thing
        for thing in _holdings(list(holders))
        if isinstance(thing, _GENERATORS) and not isinstance(thing, random.SystemRandom)
    ]


def summary_of(holders: Iterable[object], apart_from: object = None) -> list[object]:
    """A list that changes when a number, a text or a size among the holdings changes."""
    return [_summary(thing) for thing in _holdings(list(holders), apart_from)]


def _summary(thing: object) -> object:
    if isinstance(thing, float | np.generic | count):
        return repr(thing)  # NaN equals itself this way
    if isinstance(thing, _SCALARS):
        return thing
    if isinstance(thing, np.ndarray) and thing.nbytes <= _MAX_BYTES_OF_AN_ARRAY:
        return zlib.crc32(thing.tobytes())
    if isinstance(thing, list | tuple | dict | set | deque):
        return len(thing)
    return None


def _holdings(holders: list[object], apart_from: object = None) -> Iterator[object]:
    """The nearest first, and each container once."""
    packages = {_package(_class_of(holder).__module__) for holder in holders} - {"builtins"}
    seen, waiting = {id(apart_from): apart_from}, deque(holders)
    while waiting and len(seen) < _MAX_OBJECTS:
        thing = waiting.popleft()
        if isinstance(thing, _SCALARS):
            yield thing
        elif id(thing) not in seen:
            seen[id(thing)] = thing  # kept alive, so that its id stays taken
            yield thing
            # Another thread may be changing it, and a proxy object may raise anything.
            with contextlib.suppress(Exception):
                waiting.extend(_parts(thing, packages))


def _parts(thing: Any, packages: set[str]) -> Iterable[object]:
    """What an object holds directly. Modules count if they are a user's or in `packages`."""
    if isinstance(thing, dict):
        return list(islice(thing.values(), _MAX_ITEMS_OF_A_CONTAINER))
    if isinstance(thing, list | tuple | set | frozenset | deque):
        return list(islice(thing, _MAX_ITEMS_OF_A_CONTAINER))
    if isinstance(thing, type | FunctionType | ModuleType):
        return _parts_of_definition(thing, packages)
    if isinstance(thing, MethodType):
        return thing.__self__, thing.__func__
    if isinstance(thing, BuiltinFunctionType):
        return (thing.__self__,)
    if isinstance(thing, staticmethod | classmethod):
        return (thing.__func__,)
    if isinstance(thing, property):
        return (thing.fget,)
    if isinstance(thing, partial):
        return thing.func, thing.args, thing.keywords
    if isinstance(thing, np.ndarray) or _is_lent(thing):
        return ()
    return type(thing), *attributes_of(thing).values()


def _is_lent(thing: object) -> bool:
    """Whether the engine hands this out. A plugin may keep it, but its data is not the plugin's."""
    if isinstance(thing, Instance | Constraint | View):
        return is_built_in(thing)
    return type(thing).__module__.startswith("ocrs_arena._engine.")


def _parts_of_definition(definition: Any, packages: set[str]) -> list[object]:
    name = definition.__name__ if isinstance(definition, ModuleType) else definition.__module__
    is_near = _package(name) in packages or name not in sys.modules
    if _is_arenas(name) or not (is_near or is_user_module(sys.modules[name])):
        return []
    parts = _named_values(vars(definition))
    if isinstance(definition, type):
        parts += definition.__bases__
    elif isinstance(definition, FunctionType):
        parts += [*closure_of(definition), definition.__defaults__, definition.__kwdefaults__]
        parts.append(_globals_of(definition))
    return parts


def _globals_of(function: FunctionType) -> object:
    """The function's module if it has one, so that its functions share one search of it."""
    module = sys.modules.get(function.__module__)
    is_its_module = module is not None and vars(module) is function.__globals__
    return module if is_its_module else _named_values(function.__globals__)


def _named_values(namespace: Any) -> list[object]:
    """The values of a namespace, without Python's own bookkeeping."""
    return [
        value
        for name, value in list(namespace.items())
        if isinstance(value, FunctionType) or not name.startswith(("__", "_abc_", "_arena_"))
    ]


def attributes_of(thing: object) -> dict[str, object]:
    """An object's attributes, whether it keeps them in a dictionary or in slots."""
    found = dict(getattr(thing, "__dict__", {}))
    for base in type(thing).__mro__:
        slots = vars(base).get("__slots__", ())
        for name in [slots] if isinstance(slots, str) else slots:
            if not name.startswith("__") and hasattr(thing, name):
                found[name] = getattr(thing, name)
    return found


def closure_of(function: FunctionType) -> list[object]:
    """The values of the outer variables that a function has captured."""
    values = []
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):  # the variable is not set yet
            values.append(cell.cell_contents)
    return values


def _class_of(holder: object) -> type:
    return holder if isinstance(holder, type) else type(holder)


def _package(module: str) -> str:
    return module.partition(".")[0]


def _is_arenas(module: str) -> bool:
    return _package(module) == "ocrs_arena"
