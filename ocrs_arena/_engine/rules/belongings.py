"""What a plugin's code can reach: places to keep state in, and random generators.

Sampled games miss what a plugin does only after a rare history, so its code is read instead.
"""

import dis
import gc
import random
import sys
from collections.abc import Iterator
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ocrs_arena._engine.rules.purity import global_generators
from ocrs_arena._model.fingerprint import fingerprint
from ocrs_arena._model.libraries import is_user_module

_PLAIN = (type(None), int, float, complex, str, bytes, range, np.generic, np.ufunc)
_UNCHANGING = (tuple, frozenset, property, MethodType)
_CODE = (type, FunctionType, BuiltinFunctionType, ModuleType)
_GENERATORS = (random.Random, np.random.Generator, np.random.RandomState)
_WRITES = frozenset({"STORE_ATTR", "DELETE_ATTR", "STORE_GLOBAL", "DELETE_GLOBAL", "IMPORT_NAME"})
_WRITERS = frozenset({"setattr", "__setattr__", "vars", "__dict__", "globals"})
_BOOKKEEPING = ("_abc_", "_arena_", "__")


class Belongings:
    """Both flags err on the side of True."""

    def __init__(self, player: object) -> None:
        self.can_keep_state = self.may_draw_unseen = False
        self._player, self._generators = player, list[object]()
        self._packages = {sort.__module__.partition(".")[0] for sort in type(player).__mro__}
        self._packages -= {"builtins", "abc", "typing"}
        met, pending = dict[int, object](), [player]
        while pending:
            if not isinstance(thing := pending.pop(), _PLAIN) and id(thing) not in met:
                met[id(thing)] = thing
                pending += self._parts(thing)

    def generator_states(self) -> object:
        """Changes with every draw that bypasses `view.rng`, unless its generator is brand new."""
        return self.may_draw_unseen and (global_generators(), fingerprint(self._generators))

    def _parts(self, thing: Any) -> Iterator[object]:
        if thing is self._player and hasattr(thing, "__dict__"):
            yield from (type(thing), *vars(thing).values())
        elif isinstance(thing, _GENERATORS):
            self.may_draw_unseen = True
            self._generators += [thing] * (not isinstance(thing, random.SystemRandom))
        elif isinstance(thing, staticmethod | classmethod):
            yield thing.__func__
        elif isinstance(thing, _CODE):
            yield from self._parts_of_code(thing)
        else:
            self.can_keep_state |= not isinstance(thing, _UNCHANGING)
            if not _is_engines(type(thing).__module__):
                yield from gc.get_referents(thing)

    def _parts_of_code(self, thing: Any) -> Iterator[object]:
        module = str(thing.__name__ if isinstance(thing, ModuleType) else thing.__module__)
        self.may_draw_unseen |= "random" in module.split(".")
        if isinstance(thing, BuiltinFunctionType):
            yield thing.__self__
        elif not self._is_own(module):
            return
        elif isinstance(thing, FunctionType):
            yield from self._parts_of_function(thing)
        else:
            yield from getattr(thing, "__bases__", ())
            for name, value in vars(thing).items():
                is_method = isinstance(value, FunctionType) and not name.endswith("init__")
                if is_method or not name.startswith(_BOOKKEEPING):
                    yield value

    def _parts_of_function(self, function: FunctionType) -> Iterator[object]:
        steps, shared = list(_instructions(function.__code__)), function.__code__.co_freevars
        names = [step.argval for step in steps if step.opcode in dis.hasname]
        self.can_keep_state |= not _WRITERS.isdisjoint(names) or any(
            step.opname in _WRITES or (step.opname == "STORE_DEREF" and step.argval in shared)
            for step in steps
        )
        pairs = zip(["", *names], names, strict=False)
        self.may_draw_unseen |= any(name == "random" and of != "rng" for of, name in pairs)
        yield from (function.__globals__.get(name) for name in names)
        yield from gc.get_referents(*function.__closure__ or ())
        yield from (function.__defaults__, *(function.__kwdefaults__ or {}).values())
        yield from vars(function).values()

    def _is_own(self, module: str) -> bool:
        is_near = module.partition(".")[0] in self._packages or module not in sys.modules
        return (is_near or is_user_module(sys.modules[module])) and not _is_engines(module)


def _is_engines(module: str) -> bool:
    return module == "ocrs_arena" or module.startswith("ocrs_arena._")


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _instructions(inner)
