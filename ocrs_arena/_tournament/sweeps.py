"""Sweeps: one run over many values of a parameter.

`--sweep n=2..4` replaces each scenario family, scheme and adversary that takes `n` by three copies,
one for each value. Several sweeps multiply, so the copies are counted before any is made.
"""

import inspect
import math
import os
from collections.abc import Callable, Collection
from itertools import product

from ocrs_arena._errors import InputError
from ocrs_arena._files.catalogue import builtin_families
from ocrs_arena._model.settings import MAX_SWEPT_VALUES, parse_sweep, with_setting
from ocrs_arena._plugins.registry import Registry

# Every match is planned, and its result kept, in memory. This allows the longest sweep to be
# played by ten pairs of players.
MAX_SWEPT_MATCHES = 10 * MAX_SWEPT_VALUES

_SweepValues = tuple[str, list[str]]  # a key and its values


def swept(
    registry: Registry,
    sweeps: list[str],
    scenarios: list[str],
    schemes: list[str],
    adversaries: list[str],
) -> list[list[str]]:
    """The specs of the scenarios, the schemes and the adversaries, with the sweeps applied."""
    if not sweeps:
        return [scenarios, schemes, adversaries]
    parsed = list(map(parse_sweep, sweeps))

    def applying(spec: str, parameters: Collection[str]) -> tuple[str, list[_SweepValues]]:
        return spec, [(key, values) for key, values in parsed if key in parameters]

    groups = [
        [applying(spec, _family_parameters(spec)) for spec in scenarios],
        [applying(spec, _parameters(registry.find("scheme", spec)[0])) for spec in schemes],
        [applying(spec, _parameters(registry.find("adversary", spec)[0])) for spec in adversaries],
    ]
    used_keys = {key for group in groups for _, applied in group for key, _ in applied}
    for key, _ in parsed:
        if key not in used_keys:
            raise InputError(
                f"no scenario or player that you named has the parameter {key!r}. "
                "'ocrs-arena list' shows the parameters."
            )
    _check_size([[_copy_count(applied) for _, applied in group] for group in groups])
    return [
        [copy for spec, applied in group for copy in _copies(spec, applied)] for group in groups
    ]


def _parameters(function: Callable[..., object]) -> Collection[str]:
    return inspect.signature(function).parameters


def _family_parameters(spec: str) -> Collection[str]:
    """The parameters of the family that the spec names. A file or a plain scenario has none."""
    family = None if os.path.isfile(spec) else builtin_families().get(spec.partition(":")[0])
    return () if family is None else _parameters(family)


def _copy_count(sweeps: list[_SweepValues]) -> int:
    return math.prod(len(values) for _, values in sweeps)


def _check_size(copy_counts: list[list[int]]) -> None:
    """Refuse sweeps that give too much, from the number of copies of each spec in each group."""
    most_copies = max(count for group in copy_counts for count in group)
    if most_copies > MAX_SWEPT_VALUES:
        raise InputError(
            f"the sweeps give {most_copies:,} combinations of values, and the limit is "
            f"{MAX_SWEPT_VALUES:,}. Use fewer values, or split the run."
        )
    # An empty group stands for the default players, of which there is one at least.
    matches = math.prod(max(sum(group), 1) for group in copy_counts)
    if matches > MAX_SWEPT_MATCHES:
        raise InputError(
            f"the sweeps give {matches:,} matches or more, and the limit is "
            f"{MAX_SWEPT_MATCHES:,}. Use fewer values, or split the run."
        )


def _copies(spec: str, sweeps: list[_SweepValues]) -> list[str]:
    """The spec with each combination of the values. The last sweep varies fastest."""
    copies = [spec]
    for key, values in sweeps:
        copies = [with_setting(copy, key, value) for copy, value in product(copies, values)]
    return copies
