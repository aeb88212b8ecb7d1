"""One run over many values of a parameter."""

import inspect
import os

from ocrs_arena._errors import InputError
from ocrs_arena._files.scenario import builtin_families
from ocrs_arena._model.settings import parse_sweep, with_setting
from ocrs_arena._plugins.registry import Registry, Sort


def swept(
    registry: Registry,
    sweeps: list[str],
    scenarios: list[str],
    schemes: list[str],
    adversaries: list[str],
) -> list[list[str]]:
    """Repeat each scenario family and player that takes a swept parameter, once for each value."""

    def takes(sort: Sort | None, spec: str, key: str) -> bool:
        if sort is not None:
            return key in inspect.signature(registry.find(sort, spec)[0]).parameters
        family = None if os.path.isfile(spec) else builtin_families().get(spec.partition(":")[0])
        return family is not None and key in inspect.signature(family).parameters

    sorts: tuple[Sort | None, ...] = None, "scheme", "adversary"
    groups = [scenarios, schemes, adversaries]
    for key, values in map(parse_sweep, sweeps):
        longer = [
            [
                each
                for spec in specs
                for each in (
                    [with_setting(spec, key, v) for v in values]
                    if takes(sort, spec, key)
                    else [spec]
                )
            ]
            for sort, specs in zip(sorts, groups, strict=True)
        ]
        if longer == groups:
            raise InputError(
                f"no scenario or player that you named has the parameter {key!r}. "
                "'ocrs-arena list' shows the parameters."
            )
        groups = longer
    return groups
