"""What tells one player or instance from another, for labels and seeds."""

import hashlib
import inspect
import json
from fractions import Fraction

from ocrs_arena._constraints.base import table_of
from ocrs_arena._model.instance import Instance


def name_of(plugin: object) -> str:
    sort = plugin if isinstance(plugin, type) else type(plugin)
    return str(getattr(plugin, "name", sort.__name__))


def label_of(plugin: object) -> str:
    """The name, and the parameters that differ from their defaults, as the command line has it."""
    settings = getattr(plugin, "_arena_settings", None)
    if type(plugin).__init__ is object.__init__:
        return name_of(plugin)
    if settings is None:
        settings = {
            key: getattr(plugin, key)
            for key, parameter in inspect.signature(type(plugin)).parameters.items()
            if key != "name"
            and isinstance(getattr(plugin, key, None), bool | int | float | str | Fraction)
            and getattr(plugin, key) != parameter.default
        }
    listed = ",".join(f"{key}={_spelling(value)}" for key, value in sorted(settings.items()))
    return f"{name_of(plugin)}:{listed}" if listed else name_of(plugin)


def instance_digest(instance: Instance) -> bytes:
    """Covers x, the constraint and the batches, and no name."""
    table = json.dumps(table_of(instance.constraint), sort_keys=True)
    table += json.dumps(instance.batches) if instance.batches else ""
    return hashlib.sha256(instance.x.astype("<f8").tobytes() + table.encode()).digest()


def _spelling(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)
