"""Scenario files, and the built-in scenarios."""

import importlib
import inspect
import json
import os
from collections.abc import Callable
from fractions import Fraction
from importlib.resources import files
from pathlib import Path
from typing import Any

from ocrs_arena._errors import InputError
from ocrs_arena._files.documents import check_format, read_document
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.settings import check_settings, parse_settings
from ocrs_arena._suggest import suggestion
from ocrs_arena._text import write_file

FORMAT = 1


def load_scenario(source: str | os.PathLike[str]) -> Instance:
    """Read a TOML or JSON scenario file, or a built-in scenario by its name."""
    from ocrs_arena._files.constraint_tables import located

    path = Path(source)
    if not os.path.isfile(path):
        built_ins = builtin_scenarios()
        if str(source) in built_ins:
            path = built_ins[str(source)]
        elif str(source).partition(":")[0] in builtin_families():
            with located(source):
                return _family_member(str(source))
        elif not os.path.exists(path):
            nearby = [str(each) for each in path.parent.glob("*.toml")]
            hint = suggestion(
                str(source).partition(":")[0], [*built_ins, *builtin_families(), *nearby]
            )
            raise InputError(
                f"{source}: there is no such file or built-in scenario.{hint} "
                "'ocrs-arena list scenarios' shows the built-ins."
            )
    notes: list[str] = []
    with located(source):
        return instance_from(read_document(path, notes), path, notes)


def _family_member(spec: str) -> Instance:
    name, _, listed = spec.partition(":")
    family, settings = builtin_families()[name], parse_settings(listed, spec)
    check_settings(name, family, settings)
    instance = family(**settings)
    vars(instance).update(name=spec.replace(" ", ""), description=inspect.getdoc(family))
    return instance


def as_instance(scenario: Instance | str | os.PathLike[str]) -> Instance:
    if isinstance(scenario, Instance):
        return scenario
    if not isinstance(scenario, str | os.PathLike):
        raise InputError(f"{scenario!r:.60} is no scenario. Give an Instance, a path or a name.")
    return load_scenario(scenario)


def instance_from(document: dict[str, Any], path: Path, notes: list[str]) -> Instance:
    """`path` gives the default name, and the folder of data files."""
    from ocrs_arena._files import schema
    from ocrs_arena._files.constraint_tables import Context, build_constraint

    document = schema.tidy_keys(document, "")
    check_format(document, FORMAT)
    if (
        "x" not in document
        and isinstance(table := document.get("constraint"), dict)
        and "x" in table
    ):
        raise InputError("x is inside the constraint table. Move it above the line [constraint].")
    keys = schema.validate(schema.ScenarioKeys, document)
    x: Any = keys.x
    x = schema.tidy_word(x) if isinstance(x, str) else schema.validate(schema.PointKeys, {"x": x}).x
    names = None if keys.elements is None else list(map(str, keys.elements))
    size = len(x) if isinstance(x, list) else len(names) if names else None
    if size == 0:
        raise InputError("x is empty. Give one probability for each element.")
    context = Context(path.parent, size, names, notes)
    instance = Instance(
        build_constraint(keys.constraint, context, "constraint."),
        x,
        names=context.names,
        name=keys.name or path.stem,
        description=keys.description,
        normalize=keys.normalize,
        seed=keys.seed,
    )
    for note in notes:
        instance._note(note)
    return instance


def scenario_document(instance: Instance) -> dict[str, Any]:
    """The instance as a scenario that needs no other file."""
    document: dict[str, Any] = {"format": FORMAT, "name": instance.name}
    if instance.description:
        document["description"] = instance.description
    if instance._names:
        document["elements"] = list(instance._names)
    return document | {"x": instance.x.tolist(), "constraint": instance.constraint._table()}


def scenario_text(instance: Instance, headed: bool = True) -> str:
    """The instance as TOML, with a fraction such as "1/3" where that is exact and shorter."""
    import tomlkit

    def spelt(value: float) -> int | float | str:
        fraction = Fraction(value).limit_denominator(1000)
        if float(fraction) != value or (fraction.denominator > 1 and len(repr(value)) < 10):
            return value
        return int(value) if fraction.denominator == 1 else str(fraction)

    document = scenario_document(instance) | {"x": list(map(spelt, instance.x.tolist()))}
    for key in () if headed else ("format", "name", "description"):
        document.pop(key, None)
    return tomlkit.dumps(document)


def save_scenario(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Write a scenario file that needs no other file: TOML, or JSON if the name ends in .json."""
    is_json = Path(path).suffix.lower() == ".json"
    text = json.dumps(scenario_document(instance)) + "\n" if is_json else scenario_text(instance)
    write_file(Path(path), text)


def builtin_scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_builtin_folder().glob("*.toml"))}


def builtin_families() -> dict[str, Callable[..., Instance]]:
    return dict(importlib.import_module("ocrs_arena.scenarios.families").FAMILIES)


def builtin_suites() -> dict[str, dict[str, Any]]:
    paths = sorted((_builtin_folder() / "suites").glob("*.toml"))
    return {path.stem: read_document(path, []) for path in paths}


def builtin_suite(name: str) -> list[Instance]:
    if name not in (suites := builtin_suites()):
        raise InputError(
            f"there is no suite {name!r}.{suggestion(name, suites)} "
            f"Choose from: {', '.join(suites)}."
        )
    return list(map(builtin_scenario, suites[name]["scenarios"]))


def builtin_scenario(spec: str) -> Instance:
    """A file in the working folder never stands in for it."""
    path = builtin_scenarios().get(spec)
    return _family_member(spec) if path is None else load_scenario(path)


def _builtin_folder() -> Path:
    return Path(str(files("ocrs_arena.scenarios")))
