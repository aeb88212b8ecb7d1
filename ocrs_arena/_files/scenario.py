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

from ocrs_arena._constraints.base import table_of
from ocrs_arena._errors import InputError
from ocrs_arena._files.documents import check_format, read_document
from ocrs_arena._model.instance import Instance, amended, given_names, outcomes_of, rule_of
from ocrs_arena._model.settings import check_settings, parse_settings
from ocrs_arena._suggest import suggestion
from ocrs_arena._text import unpacked_name, within_memory, write_file

FORMAT = 1
_NEEDS_KIND = "this is a data file. Say what it is, as in --constraint matching."
_SCENARIO_SUFFIXES = (".toml", ".json")
_DATA_SUFFIXES = (
    ".csv",
    ".tsv",
    ".gml",
    ".graphml",
    ".mtx",
    ".edges",
    ".edgelist",
    ".adjlist",
    ".gexf",
    ".net",
    ".col",
    ".clq",
    ".dimacs",
    ".g6",
    ".s6",
    ".xlsx",
)


def load_scenario(
    source: str | os.PathLike[str],
    *,
    constraint: str | None = None,
    x: str | None = None,
    normalize: bool = False,
    **table: Any,
) -> Instance:
    """Read a TOML or JSON scenario file, a built-in by its name, or a data file.

    A data file needs its kind of `constraint`, and takes that table's other keys, such as
    `columns`, `bipartite`, `simple`, `outcomes`, `encoding` and `capacity`. `x` and `normalize`
    override a scenario's own.
    """
    from ocrs_arena._files.constraint_tables import located

    path, notes, spec = Path(source), list[str](), str(source)
    overrides = {key: value for key, value in (("x", x), ("normalize", normalize)) if value}
    with located(source), within_memory():
        if is_data_file(source, constraint is not None):
            if constraint is None:
                raise InputError(_NEEDS_KIND)
            document = {"constraint": {"kind": constraint, "file": path.name, **table}}
            return instance_from(document | overrides, path, notes, place="")
        if constraint is not None or table:
            raise InputError(
                f"{next(iter(table), 'constraint')} is for data files, and this is none."
            )
        if not os.path.isfile(path) and spec in builtin_scenarios():
            path = builtin_scenarios()[spec]
        elif not os.path.isfile(path) and spec.partition(":")[0] in builtin_families():
            member = _family_member(spec)
            return (
                instance_from(scenario_document(member), path, notes, overrides=overrides)
                if overrides
                else member
            )
        elif not os.path.exists(path):
            known = [
                *builtin_scenarios(),
                *builtin_families(),
                *map(str, path.parent.glob("*.toml")),
            ]
            hint = suggestion(spec.partition(":")[0], known)
            raise InputError(
                f"there is no such file or built-in scenario.{hint} "
                "'ocrs-arena list scenarios' shows the built-ins."
            )
        document = _scenario_file(path, notes)
        return instance_from(document, path, notes, overrides=overrides)


def _scenario_file(path: Path, notes: list[str]) -> dict[str, Any]:
    try:
        document = read_document(path, notes)
    except InputError as error:
        if _suffix(path) in _SCENARIO_SUFFIXES:
            raise
        raise InputError(f"{error} If this is a data file, give its --constraint.") from None
    if "nodes" in document and "constraint" not in document:
        raise InputError(_NEEDS_KIND)
    is_certificate = "weights" in document and isinstance(document.get("scenario"), dict)
    return document["scenario"] if is_certificate else document


def is_data_file(source: str | os.PathLike[str], has_kind: bool) -> bool:
    """A file of an unknown type is one if the user gave it a kind of constraint."""
    suffix = _suffix(Path(source))
    if suffix in _DATA_SUFFIXES:
        return True
    if not has_kind or suffix == ".toml" or not os.path.exists(source):
        return False
    try:
        keys = read_document(Path(source), []) if suffix == ".json" else {}
    except InputError:
        return True
    return "constraint" not in (key.strip().casefold() for key in keys)


def _suffix(path: Path) -> str:
    return unpacked_name(path).suffix.lower()


def _family_member(spec: str) -> Instance:
    name, _, listed = spec.partition(":")
    family, settings = builtin_families()[name], parse_settings(listed, spec)
    check_settings(name, family, settings)
    instance = family(**settings)
    return amended(instance, name=spec.replace(" ", ""), description=inspect.getdoc(family))


def as_instance(scenario: Instance | str | os.PathLike[str]) -> Instance:
    if isinstance(scenario, Instance):
        return scenario
    if not isinstance(scenario, str | os.PathLike):
        raise InputError(f"{scenario!r:.60} is no scenario. Give an Instance, a path or a name.")
    if is_data_file(scenario, has_kind=False):
        raise InputError(
            f"{scenario}: this is a data file. Make a scenario of it first, with "
            "'ocrs-arena convert' or with load_scenario and its constraint."
        )
    return load_scenario(scenario)


def instance_from(
    document: dict[str, Any],
    path: Path,
    notes: list[str],
    place: str = "constraint.",
    overrides: dict[str, Any] | None = None,
) -> Instance:
    """`path` gives the default name, and the folder of data files."""
    from ocrs_arena._files import schema
    from ocrs_arena._files.constraint_tables import Context, build_constraint

    document = schema.tidy_keys(document, "")
    own_x = document.get("x")  # even if overridden, it may be all that gives the size
    document |= overrides or {}
    check_format(document, FORMAT)
    if (
        "x" not in document
        and isinstance(table := document.get("constraint"), dict)
        and "x" in table
    ):
        raise InputError("x is inside the constraint table. Move it above the line [constraint].")
    keys = schema.validate(schema.ScenarioKeys, document)
    x: Any = keys.x
    if x is not None:
        x = (
            schema.tidy_word(x)
            if isinstance(x, str)
            else schema.validate(schema.PointKeys, {"x": x}).x
        )
    names = None if keys.elements is None else list(map(str, keys.elements))
    lists = x, names, keys.value, keys.probability, own_x
    size = next((len(each) for each in lists if isinstance(each, list)), None)
    if size == 0:
        raise InputError("x is empty. Give one probability for each element.")
    context = Context(path.parent, size, names, notes)
    constraint = build_constraint(keys.constraint, context, place)
    columns = context.given
    own = {"x": x, "value": keys.value, "probability": keys.probability, "batches": keys.batches}
    notes += [f"the file's {role} is overridden" for role in columns if own.get(role) is not None]
    own = columns | {role: given for role, given in own.items() if given is not None}
    if "x" not in own:
        hint = '; x = "lp" would maximise the value' * ("value" in own)
        notes.append(f'no x was given, so it is "uniform"{hint}')
    instance = Instance(
        constraint,
        own.get("x", "uniform"),
        values=own.get("value"),
        probabilities=own.get("probability"),
        names=context.names,
        batches=own.get("batches", ()),
        name=keys.name or unpacked_name(path).stem,
        description=keys.description,
        normalize=keys.normalize,
        seed=keys.seed,
    )
    return amended(instance, notes=(*instance.notes, *notes))


def scenario_document(instance: Instance) -> dict[str, Any]:
    """The instance as a scenario that needs no other file."""
    document: dict[str, Any] = {"format": FORMAT, "name": instance.name}
    if instance.description:
        document["description"] = instance.description
    if names := given_names(instance):
        document["elements"] = list(names)
    lists = {"x": instance.x, "value": instance.values, "probability": instance.probabilities}
    document |= {key: own.tolist() for key, own in lists.items() if own is not None}
    if (outcomes := outcomes_of(instance)) and outcomes.has_several:
        for place, key in enumerate(("value", "probability")):
            listed = ([outcome[place] for outcome in law] for law in outcomes.laws())
            document[key] = [own if len(own) > 1 else own[0] for own in listed]
    if instance.batches:
        document["batches"] = list(map(list, instance.batches))
    return document | {"constraint": table_of(instance.constraint)}


def scenario_text(instance: Instance, headed: bool = True) -> str:
    """The instance as TOML, with a fraction such as "1/3" where that is exact and shorter."""
    import tomlkit

    def spelt(value: float) -> int | float | str:
        fraction = Fraction(value).limit_denominator(1000)
        if float(fraction) != value or (fraction.denominator > 1 and len(repr(value)) < 10):
            return value
        return int(value) if fraction.denominator == 1 else str(fraction)

    document = scenario_document(instance)
    # A rule stays a rule, so that x follows when the file is edited.
    document["x"] = (headed and rule_of(instance)) or list(map(spelt, instance.x.tolist()))
    if instance.batches and (names := given_names(instance)):
        document["batches"] = [[names[e] for e in batch] for batch in instance.batches]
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
    suites = {path.stem: read_document(path, []) for path in paths}
    for suite in suites.values():
        paired = (scenario for pairs in suite.get("pairs", {}).values() for scenario, _ in pairs)
        suite.setdefault("scenarios", list(dict.fromkeys(paired)))
    return suites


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
