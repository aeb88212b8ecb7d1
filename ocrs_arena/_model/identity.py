"""What tells one player or instance from another, for labels and seeds."""

import hashlib
import inspect
import json
from fractions import Fraction

from ocrs_arena._constraints.base import table_of
from ocrs_arena._model.instance import Instance

_SPELLABLE = (bool, int, float, str, Fraction)  # the parameters that a command line can hold


def name_of(plugin: object) -> str:
    """The `name` of a plugin or of its class, or else the class's name in Python."""
    plugin_class = plugin if isinstance(plugin, type) else type(plugin)
    return str(getattr(plugin, "name", plugin_class.__name__))


def label_of(plugin: object) -> str:
    """The name, and the parameters that differ from their defaults, as the command line has it."""
    if type(plugin).__init__ is object.__init__:
        return name_of(plugin)
    settings = getattr(plugin, "_arena_settings", None)  # set where the arena built the plugin
    if settings is None:
        settings = _settings_from_attributes(plugin)
    listed = ",".join(f"{key}={_spelling(value)}" for key, value in sorted(settings.items()))
    return f"{name_of(plugin)}:{listed}" if listed else name_of(plugin)


def instance_digest(instance: Instance) -> bytes:
    """A hash of x, the constraint and the batches. Renaming the instance leaves it as it is."""
    text = json.dumps(table_of(instance.constraint), sort_keys=True)
    if instance.batches:
        text += json.dumps(instance.batches)
    return hashlib.sha256(instance.x.astype("<f8").tobytes() + text.encode()).digest()


def _settings_from_attributes(plugin: object) -> dict[str, object]:
    """The changed parameters of a plugin that the user built, read from like-named attributes."""
    settings: dict[str, object] = {}
    for key, parameter in inspect.signature(type(plugin)).parameters.items():
        value = getattr(plugin, key, None)
        if key != "name" and isinstance(value, _SPELLABLE) and value != parameter.default:
            settings[key] = value
    return settings


def _spelling(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)
